"""Making verified plans the current ones, as tables and files, and keeping the earlier ones."""
