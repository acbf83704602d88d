"""The most that a case may hold. Each limit is far above real use, and is checked before the work that it guards."""

FILE_BYTES = 2 * 2**30  # also after gunzip
WORKBOOK_BYTES = 2**30  # unpacked
SHEET_CELLS = 50_000_000
ROWS = 20_000_000  # of a table
COLUMNS = 5_000
HEADER_ROW = 100  # the header must be among this many first rows
NUMBER = 1e15


def size(count: int) -> str:
    return f"{count / 2**30:.3g} GB"
