"""The file `warehouse.duckdb`: opening it, its format, and writing frames into it."""
