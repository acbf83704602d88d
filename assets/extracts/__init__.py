"""Reading a case's extracts. `case.read_case` is the way in, and `table.read_table` lists the steps for a table."""
