"""Whether the shelves would have been kept full, and with how much stock: a storeroom lived day by day."""
