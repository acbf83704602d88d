"""From rows to facts: movements, units, overlaps and checks across tables."""
