"""The history that scenarios and forecasts are made from: under today's materials, and without what was exceptional."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import polars as pl

from assets.demand.history import history_months, stable_sum
from assets.runtime.case_tables import Tables, final_successors
from assets.runtime.steps import Month
from solver.problem import Floats

CELL = ("material", "site", "month")
USUAL_FROM_MONTHS = 12


def under_successors(rows: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    successors = final_successors(tables["materials"])
    return rows.with_columns(pl.col("material").replace(successors)) if successors else rows


def with_month(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(month=pl.col("date").dt.month_start())


def past_demand(month: Month) -> pl.DataFrame:
    """`left_out` is what one-offs and past projects took off the issues."""
    tables, months = month.tables, history_months(month)
    past = month.case.monthly.filter(pl.col("month").is_in(months)).select(*CELL, "quantity", left_out=pl.lit(0.0))
    one_offs, projects = (
        with_month(tables[name]).filter(pl.col("month").is_in(months)) for name in ("one_offs", "projects")
    )
    projects = projects.with_columns((pl.col("quantity") - pl.col("open_quantity").fill_null(0)).clip(lower_bound=0))
    # A one-off under a replaced material is that material's alone, unless its successor is named.
    is_replaced = pl.col("material").is_in(list(final_successors(tables["materials"])))
    past = _without(past, one_offs.filter(is_replaced), projects.clear(), months)
    if tables["materials"]["successor"].count():
        past = under_successors(past, tables).group_by(CELL).agg(stable_sum(pl.col("quantity", "left_out")))
    return _without(past, one_offs.filter(~is_replaced), under_successors(projects, tables), months).sort(CELL)


def by_site_and_month(rows: pl.DataFrame, sites: Sequence[str], months: Sequence[date], value: str) -> Floats:
    """Rows at other sites or in other months are left out, and rows of one cell are summed."""
    grid = np.zeros((len(sites), len(months)))
    if rows.height and grid.size:
        site = rows["site"].cast(pl.Enum(sites), strict=False).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
        days, wanted = rows["month"].to_numpy(), np.array(months, "datetime64[D]")
        column = np.searchsorted(wanted, days).clip(max=len(months) - 1)
        found = (site >= 0) & (wanted[column] == days)
        np.add.at(grid, (site[found], column[found]), rows[value].to_numpy()[found])
    return grid


def _without(past: pl.DataFrame, one_offs: pl.DataFrame, projects: pl.DataFrame, months: list[date]) -> pl.DataFrame:
    named = sorted({*one_offs["material"], *projects["material"]})
    if not named:
        return past
    touched = past.filter(pl.col("material").is_in(named)).partition_by("material", as_dict=True)
    cleaned = [
        _cleaned(rows, one_offs.filter(material=material), projects.filter(material=material), months)
        for (material,), rows in touched.items()
    ]
    return pl.concat([past.filter(~pl.col("material").is_in(named)), *cleaned])


def _cleaned(rows: pl.DataFrame, one_offs: pl.DataFrame, projects: pl.DataFrame, months: list[date]) -> pl.DataFrame:
    sites = sorted(rows["site"].unique())
    issued = by_site_and_month(rows, sites, months, "quantity")
    built = by_site_and_month(projects.sort("quantity"), sites, months, "quantity")
    marks = list(_marks(one_offs, sites, months))
    ordinary = (built == 0) & (np.cumsum(issued.sum(axis=0)) > 0)
    for where, column, _ in marks:
        ordinary[where, column] = False

    kept = issued.copy()
    for where, column, quantity in marks:
        now = kept[where, column]
        usual = np.minimum(now, _usual(issued[where], ordinary[where], column))
        if quantity is None:
            kept[where, column] = usual
        else:
            # Over the network, it comes first from the sites that were above their usual.
            above = _taken(now - usual, quantity)
            kept[where, column] = now - above - _taken(now - above, quantity - above.sum())
    for site, column in np.argwhere(built > 0):
        # A project that slipped or was dropped left nothing above the usual, and so takes nothing off.
        (usual_there,) = _usual(issued[[site]], ordinary[[site]], column)
        if not any(site in where and column == marked for where, marked, _ in marks):
            kept[site, column] -= np.clip(kept[site, column] - usual_there, 0, built[site, column])

    cells = [sites.index(site) for site in rows["site"]], [months.index(each) for each in rows["month"]]
    remaining, taken = (pl.Series(each[cells].clip(min=0).round(9)) for each in (kept, issued - kept))
    return rows.with_columns(quantity=remaining, left_out=pl.col("left_out") + taken)


def _marks(
    one_offs: pl.DataFrame, sites: list[str], months: list[date]
) -> Iterator[tuple[list[int], int, float | None]]:
    ordered = one_offs.sort("month", "site", "quantity", nulls_last=True)
    for site, month, quantity in ordered.select("site", "month", "quantity").iter_rows():
        yield [n for n, name in enumerate(sites) if site in (None, name)], months.index(month), quantity


def _usual(issued: Floats, ordinary: np.ndarray, column: int) -> Floats:
    """Each site's mean over its nearest ordinary months."""
    nearest = np.argsort(np.abs(np.arange(issued.shape[1]) - column), kind="stable")
    counted = ordinary[:, nearest] & (np.cumsum(ordinary[:, nearest], axis=1) <= USUAL_FROM_MONTHS)
    return (issued[:, nearest] * counted).sum(axis=1) / counted.sum(axis=1).clip(min=1)


def _taken(available: Floats, quantity: float) -> Floats:
    return available * min(1, quantity / available.sum()) if available.sum() > 0 else available
