"""What people read: the CSV files, the workbook and the pages. Nothing here writes to the warehouse."""
