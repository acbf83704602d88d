"""Problems and warnings, gathered so that a user hears of them all at once."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import polars as pl

from assets.runtime.grouping import MOST_APART, by_cause, summary

SHOWN = 10
Row = dict[str, Any]


class Messages:
    """Messages by kind. Past the first few of a kind, they are only counted."""

    largest_first = False

    def __init__(self) -> None:
        self._shown: dict[Hashable, list[str]] = {}
        self._counts: Counter[Hashable] = Counter()

    def add(self, message: str, kind: Hashable = None) -> None:
        shown = self._shown.setdefault(kind or message, [])
        if message not in shown:
            self._counts[kind or message] += 1
            if len(shown) < SHOWN:
                shown.append(message)

    def add_rows(self, rows: pl.DataFrame, kind: Hashable, describe: Callable[[Row], str]) -> None:
        for row in rows.head(SHOWN).iter_rows(named=True):
            self.add(describe(row), kind)
        self._counts[kind] += max(0, len(rows) - SHOWN)

    def lines(self, kind: Hashable = None) -> list[str]:
        """The messages of one kind, or of all."""
        kinds = [each for each in self._shown if kind in (None, each)]
        return [line for each in kinds for line in self._told(self._shown[each], self._counts[each])]

    def _told(self, shown: list[str], count: int) -> list[str]:
        more = count - len(shown)
        return [*shown[:-1], shown[-1] + (f" There are {more:,} more like this." if more else "")]


class Warnings(Messages):
    """A problem is mended cell by cell, but many warnings of one cause are read as one."""

    largest_first = True

    def _told(self, shown: list[str], count: int) -> list[str]:
        causes = [[text for _, text in alike] for alike in by_cause((None, text) for text in shown)]
        if len(causes) == 1 and count > MOST_APART:
            return [summary(shown, count)]
        lines = [line for each in causes for line in (each if len(each) <= MOST_APART else [summary(each, len(each))])]
        return super()._told(lines, len(lines) + count - len(shown))


class Findings:
    def __init__(self) -> None:
        self.problems = Messages()
        self.warnings = Warnings()


def quoted(value: object) -> str:
    """A user's value, safe to print on one line."""
    text = f"{value:.15g}" if isinstance(value, float) else "" if value is None else str(value)
    text = "".join(each if each.isprintable() else " " for each in text[:81]).strip()
    return f'"{text[:80]}…"' if len(text) > 80 else f'"{text}"'


def listed(values: Iterable[object], most: int = 8) -> str:
    names = [quoted(value) for value in values]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def place(row: Row, header: str | None = None) -> str:
    """Where a row or a cell is, as the user sees it."""
    return f"{row['source_file']}, row {row['source_row']}" + (f", column {quoted(header)}" if header else "")
