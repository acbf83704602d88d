"""What a planner should know of the start. Each check gives rows of material and message."""

from datetime import date

import polars as pl

from assets.demand.as_of import DAY, KnownDays
from assets.network.call_offs import NO_END, NO_START
from assets.network.ledger import KEY
from assets.runtime.months import add_months, months_from
from assets.runtime.steps import findings

STALE_AFTER_DAYS = 31
PACE_TOLERANCE = 0.1


def stale_snapshots(state: pl.DataFrame, known: KnownDays) -> pl.DataFrame:
    """Planning ahead does not age a count. A location's newer list may have passed over some of its materials."""
    start = min(known.plan_month, known.as_of + DAY)
    until = "the plan starts" if start == known.plan_month else "the as-of day ends"
    taken = pl.col("snapshot_date")
    dates = state.group_by("location").agg(newest=taken.max(), oldest=taken.filter(pl.col("opening_stock") > 0).min())
    found: list[tuple[str | None, str]] = []
    for location, newest, oldest in dates.drop_nulls("newest").sort("location").iter_rows():
        if (age := (start - newest).days) > STALE_AFTER_DAYS:
            what = f"The latest stock snapshot of {location} is of {newest}"
        elif oldest and (age := (start - oldest).days) > STALE_AFTER_DAYS:
            what = f"Some of the stock at {location} was last counted on {oldest}"
        else:
            continue
        found.append((None, f"{what}, {age} days before {until}. The plan goes by that count: export a newer one."))
    return findings(found)


def contract_pace(periods: pl.DataFrame, state: pl.DataFrame, arrivals: pl.DataFrame, known: KnownDays) -> pl.DataFrame:
    """Contracts whose orders, kept up at the same monthly rate, end outside their band, or with none, well off."""
    found: list[tuple[str | None, str]] = []
    # What still waits at the supplier, or is on its way, was called off once as a reserve. It sets no monthly rate.
    held = pl.concat([state.select(*KEY, quantity="opening_stock"), arrivals.select(*KEY, "quantity")])
    waiting = held.group_by("material", supplier="location").agg(waiting=pl.col("quantity").sum())
    periods = periods.join(waiting, on=["material", "supplier"], how="left", maintain_order="left")
    now = min(known.plan_month, (max(known.as_of, known.demand_through or known.as_of) + DAY).replace(day=1))
    for row in periods.filter("signed", pl.col("quantity") > 0).iter_rows(named=True):
        quantity, ordered, first, last = row["quantity"], row["ordered"], row["valid_from"], row["valid_to"]
        least, most = row["min_take"], row["max_take"]
        if (least, most) == (0, 1):
            least, most = 1 - PACE_TOLERANCE, 1 + PACE_TOLERANCE
        elapsed = _months_between(first, now) if first > NO_START and last < NO_END else 0
        # The order of a month that has only begun may be placed already, or still to come.
        begun = elapsed + (known.as_of >= now and not known.as_month_opened)
        length = _months_between(first, last + DAY) if elapsed else 0
        used = max(ordered - (row["waiting"] or 0), 0)
        if ordered > row["max_take"] * quantity * (1 + 1e-9):
            verdict = "is overdrawn already"
        elif elapsed >= 1 and (projected := ordered - used + used * length / begun) > most * quantity:
            verdict = f"is on course to be overdrawn, at {projected:,.0f} by its end, {last}"
        elif elapsed >= 1 and (projected := ordered * length / elapsed) < least * quantity:
            verdict = f"is on course to be underdrawn, at {projected:,.0f} by its end, {last}"
        else:
            continue
        name = f"contract {row['contract']}" if row["contract"] else "the contract"
        so_far = f"{ordered:,.0f} of {quantity:,.0f} ordered" + (f" in {elapsed:.0f} month(s)" if elapsed else "")
        found.append((row["material"], f"{row['material']}: {name} with {row['supplier']} {verdict} ({so_far})."))
    return findings(found)


def cut_off_locations(state: pl.DataFrame, lanes: pl.DataFrame) -> pl.DataFrame:
    origins = lanes.select("material", location="origin").unique()
    reason = "has no lane out, so it delivers nothing. List its lanes, or give it coordinates and set transport.rate"
    cut_off = state.join(origins, on=KEY, how="anti").select(KEY).sort(KEY)
    return findings([(material, f"{material}: {location} {reason}.") for material, location in cut_off.iter_rows()])


def _months_between(first: date, last: date) -> float:
    """With parts of a month, and 0 if `last` is the earlier."""

    def into_month(day: date) -> float:
        return (day.day - 1) / (add_months(day, 1) - DAY).day

    return max(len(months_from(first, last)) - 1 + into_month(last) - into_month(first), 0)
