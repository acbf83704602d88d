"""What was understood of each file, and where each of its rows went."""

from dataclasses import dataclass, field

from assets.extracts.findings import listed


@dataclass(frozen=True)
class LeftOut:
    reason: str
    rows: int
    quantity: float | None = None


@dataclass(frozen=True)
class SourceReport:
    """One file, sheet or query. Rows read are rows used plus rows left out, and so are their quantities.

    Those quantities are as the file writes them. `quantity_loaded` is that of the rows used once issues are positive,
    reversals negative and units converted.
    """

    source: str
    detected: dict[str, str] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    rows_read: int = 0
    rows_used: int = 0
    quantity_read: float | None = None
    quantity_used: float | None = None
    quantity_loaded: float | None = None
    left_out: tuple[LeftOut, ...] = ()
    unread: tuple[str, ...] = ()  # the headers of the other columns

    def lines(self) -> list[str]:
        """The report in plain words: the source's name, then indented details."""
        loaded = self.quantity_loaded
        details = [
            "; ".join(f"{what}: {found}" for what, found in self.detected.items()),
            "columns: "
            + ", ".join(ours if ours == theirs else f'{ours} = "{theirs}"' for ours, theirs in self.columns.items()),
            f"not read: {listed(self.unread, most=200)}" if self.unread else "",
            f"read {_amount(self.rows_read, self.quantity_read)}",
            f"used {_amount(self.rows_used, self.quantity_used)}"
            + (f", loaded as {_number(loaded)}" if loaded is not None and loaded != self.quantity_used else ""),
            *(f"left out {_amount(each.rows, each.quantity)}: {each.reason}" for each in self.left_out),
        ]
        return [self.source, *(f"  {line}" for line in details if line)]


def _amount(rows: int, quantity: float | None) -> str:
    count = f"{rows:,} row{'' if rows == 1 else 's'}"
    return count if quantity is None else f"{count} (quantity {_number(quantity)})"


def _number(quantity: float) -> str:
    return f"{round(quantity, 3) + 0.0:,.3f}".rstrip("0").rstrip(".")
