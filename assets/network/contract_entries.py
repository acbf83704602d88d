"""The position's rows for contracts and their call-offs."""

import polars as pl

from assets.demand.as_of import KnownDays
from assets.demand.cut_off import month_end
from assets.demand.history import stable_sum
from assets.network.call_offs import NO_END, NO_START, called_off, is_call_off
from assets.network.contracts import has_ended, in_view
from assets.network.ledger import KEY, SOURCE, entries, is_carried
from assets.runtime.months import contract_year_opening, horizon
from assets.runtime.steps import Month


def contract_entries(month: Month, known: KnownDays, carriers: pl.DataFrame) -> pl.DataFrame:
    """What is left of each contract, the call-offs that used the rest, and the contracts and orders with no use."""
    contracts, orders = called_off(month, known)
    contracts = contracts.with_columns(location="supplier")
    contracts = contracts.with_columns(carried=is_carried(contracts, carriers.filter(kind="supplier")))
    in_use = in_view(known) & pl.col("carried")
    span = pl.format(
        "from {} to {}",
        pl.when(pl.col("valid_from") > NO_START)
        .then(pl.col("valid_from").cast(pl.String))
        .otherwise(pl.lit("any day")),
        pl.when(pl.col("valid_to") < NO_END).then(pl.col("valid_to").cast(pl.String)).otherwise(pl.lit("no end")),
    )
    number = pl.col("quantity", "ordered").round(6).cast(pl.String).str.strip_suffix(".0").name.suffix("_text")
    signed = month["contract_periods"].filter("signed").with_columns(number, location="supplier")
    call_offs = orders.join(contracts.filter(in_use).select("id", under="contract"), on="id")
    return pl.concat(
        [
            entries(
                signed,
                "contract",
                date=pl.when(pl.col("valid_to") < NO_END).then("valid_to"),
                quantity=pl.col("capacity"),
                note=pl.when(pl.col("quantity") == 0)
                .then(pl.format("is barred {}, by a contract of quantity 0.", span))
                .when(pl.col("quantity").is_null())
                .then(pl.format("has a contract with no limit {}, with {} ordered.", span, "ordered_text"))
                .otherwise(
                    pl.format("has a contract for {} {}, with {} ordered.", "quantity_text", span, "ordered_text")
                ),
            ),
            entries(call_offs, "called_off", location=pl.col("supplier"), contract=pl.col("under")),
            _unused(contracts.filter(~in_use), month, known, span),
            _unmatched(orders.filter(pl.col("id").is_null()), month, known, carriers),
        ]
    )


def _unused(contracts: pl.DataFrame, month: Month, known: KnownDays, span: pl.Expr) -> pl.DataFrame:
    materials = month["materials"]
    replaced = pl.col("material").is_in(materials.drop_nulls("successor")["material"].to_list())
    planned = pl.col("material").is_in(materials.filter("planned")["material"].to_list())
    # Whoever plans a past month by hand may well have entered such a contract for that plan.
    year_ends = horizon(known.plan_month, month.settings.plan.contract_year_start)[-1]
    hidden = ~has_ended(known) & ~in_view(known) & (pl.col("valid_from") <= month_end(year_ends))
    hindsight = (
        "has a contract {}, which the plan leaves out: the extracts reach past the planning month, so it is planned as "
        "it stood then, when that contract may not have been signed."
    )
    why = (
        pl.when(has_ended(known))
        .then(pl.format("had a contract {}. What was left of it has lapsed.", span))
        .when(hidden)
        .then(pl.format(hindsight, span))
        .when(~in_view(known))
        .then(pl.format("has a contract {}, which a later month's plan will use.", span))
        .when(replaced)
        .then(pl.lit("has a contract for a material that is replaced, and is bought no more."))
        .when(planned)
        .then(
            pl.lit("has a contract, but no row for this material in suppliers, so the plan leaves that contract out.")
        )
        .otherwise(pl.lit("has a contract for a material with no past demand and no forecast, which gets no plan."))
    )
    unexpected = in_view(known) & (planned | (not known.looks_back)) | hidden & planned & (not month.given_as_of)
    left = contracts.with_columns(left=pl.col("quantity") - pl.col("ordered")).filter(pl.col("left").fill_null(1) > 0)
    return entries(
        left.filter(pl.col("valid_to") >= known.plan_month.replace(year=known.plan_month.year - 1)),
        "left_out",
        date=pl.when(pl.col("valid_to") < NO_END).then("valid_to"),
        quantity=pl.col("left"),
        note=why,
        warning=pl.when(unexpected).then(pl.lit("unused_records")),
    )


def _unmatched(orders: pl.DataFrame, month: Month, known: KnownDays, carriers: pl.DataFrame) -> pl.DataFrame:
    """This contract year's call-offs that fit no contract, summed. Earlier ones are history, unless they are open."""
    opening = contract_year_opening(known.plan_month, month.settings.plan.contract_year_start)
    recent = pl.col("date") >= opening
    rows = (
        orders.filter(is_call_off() | pl.col("contract").is_not_null(), recent | (pl.col("open") != 0))
        .join(carriers, on="material", how="semi")
        .with_columns(location=pl.coalesce("supplier", "location"))
        .sort(SOURCE)
        .group_by(*KEY, "contract")
        .agg(stable_sum(pl.col("quantity")), pl.col("date").max(), pl.col(SOURCE).first())
    )
    unknown = pl.format("has orders against contract {}, which is not in contracts, so they use up none.", "contract")
    undated = "has orders, but no row in contracts for their dates, so the plan takes it as not signed then."
    advice = " If a contract is signed, add it there."
    return entries(rows, "no_contract", note=pl.coalesce(unknown, pl.lit(undated)) + advice, warning="unused_records")
