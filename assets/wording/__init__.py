"""What a planner reads, apart from the logic that chooses it."""
