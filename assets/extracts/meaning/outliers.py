"""Values that are possible, but more likely a slip: prices of nothing or far from their rivals, and days to come."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

import polars as pl

from assets.extracts.findings import Row, place, quoted
from assets.runtime.case_tables import Tables, for_each_material

# A warehouse's price is often several times a supplier's, so the two must be further apart to be odd.
FAR_AMONG_PEERS, FAR = 10, 80
# Users write "never" as a row of nines or a round number, at least this large.
NEVER = r"^(?:9{4,}|10{6,})$"
SILENT_DAYS = 2 * 366
PLACES = ("supplier", "warehouse")
PRICED = ("suppliers", "warehouses", "prices")


def odd_prices(tables: Tables) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each table's rows with an odd price, with a `doubt` that says why."""
    costs = [cost for table in PRICED for cost in tables[table]["unit_cost"].drop_nulls().unique()]
    if not costs or 0 < max(costs) <= FAR_AMONG_PEERS * min(costs):
        return
    origin = ("material", "unit_cost", "source_file", "source_row")
    listed = [
        tables[f"{kind}s"].select(*origin, location=kind, table=pl.lit(f"{kind}s"), kind=pl.lit(kind))
        for kind in PLACES
    ]
    kinds = pl.concat(listed).select("location", "kind").unique("location")
    dated = (
        tables["prices"]
        .select(*origin, "location", table=pl.lit("prices"))
        .join(kinds, on="location", maintain_order="left")
    )
    # A material that has no row of its own is priced by the rows for all, like this one.
    materials = pl.concat(
        [pl.DataFrame({"material": [""]}), *(each.select("material").drop_nulls() for each in (*listed, dated))]
    )
    rows = pl.concat(for_each_material(each, materials, ["location"]) for each in (*listed, dated))
    cost = pl.col("unit_cost")
    is_never = cost.cast(pl.Int64, strict=False).cast(pl.String).str.contains(NEVER) & (
        cost >= 1000 * cost.min().over("material")
    )
    rows = rows.drop_nulls("unit_cost").filter(~is_never).sort("material", "unit_cost", "source_file", "source_row")

    # Where no place has a price, the lanes may hold the whole cost.
    is_free = (cost == 0) & ((cost.max().over("material") > 0) | tables["lanes"].is_empty())
    found = [
        (
            row,
            f"{quoted(row['location'])} has a price of 0, so a plan takes all that it can from there. "
            "Give its price, or remove the row.",
        )
        for row in _once(rows.filter(is_free))
    ]
    for group, factor in ((["material", "kind"], FAR_AMONG_PEERS), (["material"], FAR)):
        rival = {f"rival_{name}": pl.col(name).shift(-1).over(group) for name in ("location", *origin[1:])}
        gaps = rows.filter(cost > 0).with_columns(**rival).filter(pl.col("rival_unit_cost") > factor * cost)
        found += [(row, _far_apart(row)) for row in _once(gaps)]
    for table in PRICED:
        doubts = {
            (row["source_file"], row["source_row"]): doubt for row, doubt in reversed(found) if row["table"] == table
        }
        schema = {"source_file": pl.String, "source_row": pl.Int64, "doubt": pl.String}
        yield table, pl.DataFrame([(*where, doubt) for where, doubt in sorted(doubts.items())], schema, orient="row")


def _once(rows: pl.DataFrame) -> list[Row]:
    return rows.unique(["table", "source_file", "source_row"], keep="first", maintain_order=True).to_dicts()


def _far_apart(row: Row) -> str:
    of_what = f" of {quoted(row['material'])}" if row["material"] else ""
    rival = place({name: row[f"rival_{name}"] for name in ("source_file", "source_row")})
    return (
        f"{quoted(row['location'])} asks {row['unit_cost']:,.6g} a unit{of_what}, and "
        f"{quoted(row['rival_location'])} {row['rival_unit_cost']:,.6g} ({rival}). Check that both are for one unit "
        "and in one currency: price_unit and currency are the columns that say otherwise."
    )


def last_real_day(days: pl.Series, today: date) -> date | None:
    """The last of these days that is not still to come, nor a stray one years after the rest."""
    past = [day for day in days.unique().drop_nulls().sort() if day <= today]
    for at, (before, after) in enumerate(pairwise(past), 1):
        if (after - before).days > SILENT_DAYS and len(past) - at <= min(2, at // 6):
            return before
    return past[-1] if past else None
