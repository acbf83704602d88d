"""The sums that size stock levels, as arrays."""
