"""The terminal. Users' text is printed as it is, never read as Rich's markup."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from assets.runtime.log import PROGRESS, log

stdout = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)

SHOWN_LINES = 12


def print_table(columns: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> None:
    """The first `text_columns` are set left and the rest right. Nothing is cut to fit the terminal."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for n, column in enumerate(columns):
        table.add_column(column, justify="left" if n < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell) for cell in row))
    (stdout if stdout.is_terminal else Console(width=200, highlight=False)).print(table)


def print_lines(lines: Sequence[str], rest: str, style: str | None = None) -> None:
    """The first few of `lines`, and where the `rest` are."""
    for line in lines[:SHOWN_LINES]:
        stdout.print(line, style=style)
    if len(lines) > SHOWN_LINES:
        stdout.print(f"... and {len(lines) - SHOWN_LINES:,} more, {rest}.", style=style)


@contextmanager
def working(on: str) -> Iterator[None]:
    """Print what the run logs, under a line of progress if there is a terminal to show one."""
    with stdout.status(Text(on)) as status:

        class Print(logging.Handler):
            def emit(self, record: logging.LogRecord) -> None:
                if record.levelno == PROGRESS:
                    status.update(Text(f"{on}: {record.getMessage()}"))
                else:
                    stdout.print(record.getMessage(), style="yellow" if record.levelno > logging.INFO else None)

        outer = list(log.handlers)
        log.handlers[:] = [Print()]
        try:
            yield
        finally:
            log.handlers[:] = outer
