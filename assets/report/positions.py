"""What each material's plans start from, summed so that a wrong start shows at a glance."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from duckdb import DuckDBPyConnection

from assets.network.ledger import OPENING_PARTS
from assets.report.by_material import Groups, Row, derived_rows, grouped, total

# Those with a warning come first, so that they are never among the rows left off the page.
ENTRIES = "FROM own ORDER BY warning IS NULL, abs(quantity) DESC NULLS LAST, location, site, date, source_row"


@dataclass(frozen=True)
class Position:
    as_of: date
    demand_through: date | None
    parts: Groups  # the rows of `derived.position`

    def quantity(self, *parts: str) -> float:
        return total(row for part in parts for row in self.parts[part])

    def span(self, part: str) -> tuple[date, date] | None:
        days = [row["date"] for row in self.parts[part] if row["date"]]
        return (min(days), max(days)) if days else None

    def warned(self, *parts: str) -> bool:
        return any(row["warning"] for part in parts for row in self.parts[part])

    def listed(self, part: str) -> list[Row]:
        """Without the many places that hold nothing, and of which there is nothing to say."""
        return [row for row in self.parts[part] if row["quantity"] != 0 or row["warning"] or part != "stock"]

    def arriving(self, months: Iterable[date]) -> list[float]:
        return [total(row for row in self.parts["arriving"] if row["date"].replace(day=1) == each) for each in months]

    @property
    def opening_stock(self) -> float:
        """A location that nets below 0 starts with nothing, and takes nothing from the others."""
        places = grouped((row for part in OPENING_PARTS for row in self.parts[part]), "location")
        return sum(max(total(rows), 0.0) for rows in places.values())

    @property
    def uncounted(self) -> float:
        """What rests on an `opening_stock`, which has no date."""
        return total(row for row in self.parts["stock"] if row["date"] is None)

    @property
    def contracts(self) -> int:
        """Those with something left, which a bar never has."""
        return sum(bool(row["quantity"]) for row in self.parts["contract"])


def read_positions(connection: DuckDBPyConnection, plan_month: date) -> dict[str, Position]:
    materials = derived_rows(connection, "materials", "FROM own", plan_month)
    return {
        material: Position(row["as_of"], row["demand_through"], grouped(entries, "part"))
        for material, entries in derived_rows(connection, "position", ENTRIES, plan_month).items()
        for row in materials[material]
    }
