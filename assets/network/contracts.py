"""Signed contracts: when each runs, and what is left."""

import polars as pl

from assets.demand.as_of import KnownDays, known_of
from assets.demand.cut_off import month_end
from assets.demand.history import stable_sum
from assets.demand.horizons import each_month
from assets.network.call_offs import called_off, is_call_off
from assets.network.ledger import PAIR, SOURCE
from assets.network.materials import planned_locations
from assets.runtime.case_tables import BAND
from assets.runtime.steps import Month


def contract_periods(month: Month) -> pl.DataFrame:
    """Each supplier's horizon: its signed contracts, and the stretches in which none runs."""
    known, terms = known_of(month), _suppliers(planned_locations(month))
    contracts, orders = called_off(month, known)
    signed = with_terms(contracts.filter(in_view(known)), month).with_columns(
        signed=True, capacity=_left("max_take"), must_take=_left("min_take").fill_null(0)
    )
    # What this month's plan told the buyer to order uses the supplier's capacity, though the contract is not entered.
    placed = orders.filter(pl.col("id").is_null(), pl.col("date") >= known.plan_month, is_call_off())
    placed = placed.group_by(PAIR).agg(ordered=stable_sum(pl.col("quantity")).clip(lower_bound=0))
    unsigned = (
        _stretches(terms, signed, month)
        .join(terms, on=PAIR)
        .join(placed.with_columns(valid_from=known.plan_month), on=[*PAIR, "valid_from"], how="left")
        .pipe(_with_band)
        .with_columns(pl.col("ordered").fill_null(0), signed=False, must_take=0.0)
        .with_columns(capacity=(pl.col("capacity") - pl.col("ordered")).clip(lower_bound=0))
    )
    figures = ("signed", "quantity", "ordered", "capacity", "must_take", *BAND, "unit_cost")
    return (
        pl.concat([signed, unsigned], how="diagonal")
        .sort(*PAIR, "valid_from", "valid_to", "contract")
        .with_columns(period=pl.int_range(pl.len()).over(PAIR))
        .select(*PAIR, "period", "contract", "valid_from", "valid_to", *figures, *SOURCE)
    )


def with_terms(contracts: pl.DataFrame, month: Month) -> pl.DataFrame:
    """Those of the plan's suppliers, each with its own band or else its supplier's."""
    return (
        contracts.join(_suppliers(planned_locations(month)), on=PAIR, suffix="_listed")
        .with_columns(pl.coalesce(name, f"{name}_listed") for name in BAND)
        # A contract with no quantity has no limit, and so no band.
        .with_columns(pl.when(pl.col("quantity").is_not_null()).then(name) for name in BAND)
        .pipe(_with_band)
    )


def _suppliers(carriers: pl.DataFrame) -> pl.DataFrame:
    return carriers.filter(kind="supplier").select("material", "capacity", *BAND, supplier="location")


def _with_band(rows: pl.DataFrame) -> pl.DataFrame:
    """A contract's own share may cross the supplier's other one."""
    most = pl.col("max_take").fill_null(1)
    return rows.with_columns(most, min_take=pl.min_horizontal(pl.col("min_take").fill_null(0), most))


def _left(share: str) -> pl.Expr:
    return (pl.col(share) * pl.col("quantity") - pl.col("ordered")).round(9).clip(lower_bound=0)


def has_ended(known: KnownDays) -> pl.Expr:
    return pl.col("valid_to") < max(known.plan_month, known.as_of)


def in_view(known: KnownDays) -> pl.Expr:
    """Hindsight cannot tell whether a later contract was signed yet, so it takes it as not. A bar is a decision."""
    later = (pl.col("valid_from") > month_end(known.plan_month)) & pl.col("quantity").ne_missing(0)
    return ~has_ended(known) & (pl.col("valid_from") <= pl.col("horizon_end")) & ~(later & known.in_hindsight)


def _stretches(terms: pl.DataFrame, signed: pl.DataFrame, month: Month) -> pl.DataFrame:
    start = month.settings.plan.contract_year_start
    year = pl.date(pl.col("month").dt.year() - (pl.col("month").dt.month() < start), start, 1)
    grid = each_month(terms.select(PAIR), month).with_columns(year=year, final=pl.col("month").max().over("material"))
    running = grid.join(signed, on=PAIR).filter(
        pl.col("valid_from") <= pl.col("month").dt.month_end(), pl.col("valid_to") >= pl.col("month")
    )
    return (
        grid.join(running, on=[*PAIR, "month"], how="anti")
        .sort(*PAIR, "month")
        .with_columns(stretch=pl.col("index") - pl.int_range(pl.len()).over(PAIR))
        .group_by(*PAIR, "year", "stretch")
        .agg(valid_from=pl.col("month").min(), last=pl.col("month").max(), final=pl.col("final").first())
        # A contract that would be signed for the horizon's last month runs on to the end of its year.
        .with_columns(
            valid_to=pl.when(pl.col("last") == pl.col("final"))
            .then(pl.col("year").dt.offset_by("11mo"))
            .otherwise("last")
            .dt.month_end()
        )
    )
