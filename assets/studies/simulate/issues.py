"""The case's demand as a storeroom meets it: by the day."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import numpy.typing as npt
import polars as pl

from assets.demand.cut_off import month_end
from assets.demand.past import under_successors
from assets.runtime.months import months_from
from assets.runtime.steps import Case
from solver.problem import Floats

Positions = npt.NDArray[np.int64]
CELL = ("material", "site")


@dataclass(frozen=True)
class Issues:
    """A cell is a material at a site. A replaced material's demand is its successor's."""

    cells: pl.DataFrame  # material, site, and `cell`, which is the row's number
    observed: list[date]  # the months that the extract covers
    monthly: Floats  # [cell, observed month]
    rows: dict[date, pl.DataFrame]  # of each simulated month: cell, day, by_month, quantity

    @classmethod
    def of(cls, case: Case, materials: pl.Series, observed: list[date], months: list[date]) -> "Issues":
        monthly = under_successors(case.monthly, case.tables).filter(
            pl.col("material").is_in(materials.implode()), pl.col("month").is_in(observed)
        )
        cells = monthly.select(CELL).unique().sort(CELL).with_columns(cell=pl.int_range(pl.len()))
        monthly, totals = monthly.join(cells, on=CELL), np.zeros((cells.height, len(observed)))
        column = np.searchsorted(np.array(observed, "datetime64[D]"), monthly["month"].to_numpy())
        np.add.at(totals, (monthly["cell"].to_numpy(), column), monthly["quantity"].to_numpy())

        rows = under_successors(case.issues(months[0], month_end(months[-1])), case.tables)
        are_totals = _dated_as_totals(pl.concat([case.monthly["last_day"], rows.filter(~_by_month())["date"]]))
        rows = rows.join(cells, on=CELL).select(
            "cell",
            "quantity",
            month=pl.col("date").dt.month_start(),
            day=pl.col("date").dt.day(),
            by_month=_by_month() | are_totals,
        )
        return cls(cells, observed, totals, {month: rows.filter(month=month) for month in months})

    def history(self, before: date) -> Floats:
        """[cell, observed month]."""
        return self.monthly[:, : sum(month < before for month in self.observed)]

    def by_day(self, month: date) -> tuple[Positions, Floats]:
        """The cells that have a row in the month, and their demand [day, cell]. A reversal undoes the latest issues."""
        rows, days = self.rows[month], month_end(month).day
        cells, column = np.unique(rows["cell"].to_numpy(), return_inverse=True)
        # Row 0 takes the totals of the month.
        given = np.zeros((days + 1, len(cells)))
        day = np.where(rows["by_month"].to_numpy(), 0, rows["day"].to_numpy())
        np.add.at(given, (day, column), rows["quantity"].to_numpy())
        evenly = np.minimum(np.floor(np.outer(np.arange(1, days + 1) / days, given[0]) + 0.5), given[0])
        evenly[-1] = given[0]
        so_far = np.minimum.accumulate((evenly + given[1:].cumsum(axis=0))[::-1])[::-1].clip(min=0)
        return cells, np.diff(so_far, axis=0, prepend=0).round(9)

    def uncovered(self) -> list[date]:
        """The simulated months that the extract leaves out."""
        return [month for month in months_from(min(self.rows), max(self.rows)) if month not in self.observed]


def _by_month() -> pl.Expr:
    return pl.col("by_month").fill_null(False)


def _dated_as_totals(days: pl.Series) -> bool:
    """Monthly totals are often dated on the month's first day, or on its last."""
    return bool((days.dt.day() == 1).all() or (days == days.dt.month_end()).all())
