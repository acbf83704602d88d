"""Many solves that answer one question: living through a year, comparing plans, and what-ifs."""
