"""Signed contracts: when each runs, which orders used it, and what is left."""

from collections import defaultdict
from datetime import date

import polars as pl

from assets.demand.cut_off import month_end
from assets.demand.history import stable_sum
from assets.network.as_of import Known, known_of
from assets.network.ledger import KEY, PAIR, SOURCE, entries, is_carried
from assets.network.materials import planned_locations
from assets.network.orders import known_orders
from assets.runtime.case_tables import BAND
from assets.runtime.months import contract_year_opening, horizon
from assets.runtime.steps import Month

# For a contract that gives no start, or no end.
NO_START, NO_END = date(1900, 1, 1), date(9999, 12, 31)
CONTRACT = (*PAIR, "valid_to", "valid_from", "contract")


def contract_periods(month: Month) -> pl.DataFrame:
    """Each supplier's twelve months: its signed contracts, and the stretches in which none runs."""
    known, terms = known_of(month), _suppliers(planned_locations(month))
    contracts, orders = _called_off(month, known)
    signed = (
        contracts.filter(_in_view(known))
        .join(terms, on=PAIR, suffix="_listed")
        .with_columns(pl.coalesce(name, f"{name}_listed") for name in BAND)
        .pipe(_with_band)
        .with_columns(signed=True, capacity=_left("max_take"), must_take=_left("min_take"))
    )
    # What this month's plan told the buyer to order uses the supplier's capacity, though the contract is not entered.
    placed = orders.filter(pl.col("id").is_null(), pl.col("date") >= known.plan_month, _is_call_off())
    placed = placed.group_by(PAIR).agg(ordered=stable_sum(pl.col("quantity")).clip(lower_bound=0))
    unsigned = (
        _stretches(terms, signed, known, month.settings.plan.contract_year_start)
        .join(terms, on=PAIR)
        .join(placed.with_columns(valid_from=known.plan_month), on=[*PAIR, "valid_from"], how="left")
        .pipe(_with_band)
        .with_columns(pl.col("ordered").fill_null(0), signed=False, must_take=0.0)
        .with_columns(capacity=(pl.col("capacity") - pl.col("ordered")).clip(lower_bound=0))
    )
    figures = ("signed", "quantity", "ordered", "capacity", "must_take", *BAND)
    return (
        pl.concat([signed, unsigned], how="diagonal")
        .sort(*PAIR, "valid_from", "valid_to", "contract")
        .with_columns(period=pl.int_range(pl.len()).over(PAIR))
        .select(*PAIR, "period", "contract", "valid_from", "valid_to", *figures, *SOURCE)
    )


def contract_entries(month: Month, known: Known, carriers: pl.DataFrame) -> pl.DataFrame:
    """What is left of each contract, the call-offs that used the rest, and the contracts and orders with no use."""
    contracts, orders = _called_off(month, known)
    contracts = contracts.with_columns(location="supplier")
    contracts = contracts.with_columns(carried=is_carried(contracts, carriers.filter(kind="supplier")))
    in_use = _in_view(known) & pl.col("carried")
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
                .otherwise(
                    pl.format("has a contract for {} {}, with {} ordered.", "quantity_text", span, "ordered_text")
                ),
            ),
            entries(call_offs, "called_off", location=pl.col("supplier"), contract=pl.col("under")),
            _unused(contracts.filter(~in_use), month, known, span),
            _unmatched(orders.filter(pl.col("id").is_null()), month, known, carriers),
        ]
    )


def _suppliers(carriers: pl.DataFrame) -> pl.DataFrame:
    return carriers.filter(kind="supplier").select("material", "capacity", *BAND, supplier="location")


def _with_band(rows: pl.DataFrame) -> pl.DataFrame:
    """A contract's own share may cross the supplier's other one."""
    most = pl.col("max_take").fill_null(1)
    return rows.with_columns(most, min_take=pl.min_horizontal(pl.col("min_take").fill_null(0), most))


def _left(share: str) -> pl.Expr:
    return (pl.col(share) * pl.col("quantity") - pl.col("ordered")).round(9).clip(lower_bound=0)


def _is_call_off() -> pl.Expr:
    """An order into a warehouse that names no contract may be a plain purchase."""
    at_supplier = pl.col("location").is_null() | (pl.col("location") == pl.col("supplier"))
    return pl.col("supplier").is_not_null() & (at_supplier | pl.col("contract").is_not_null())


def _has_ended(known: Known) -> pl.Expr:
    return pl.col("valid_to") < max(known.plan_month, known.as_of)


def _in_view(known: Known) -> pl.Expr:
    """Hindsight cannot tell whether a later contract was signed yet, so it takes it as not. A bar is a decision."""
    later = (pl.col("valid_from") > month_end(known.plan_month)) & (pl.col("quantity") > 0)
    return ~_has_ended(known) & (pl.col("valid_from") <= known.last_day) & ~(later & known.in_hindsight)


def _called_off(month: Month, known: Known) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Every contract, with `id` and `ordered`, and every known order, with the `id` of its contract or else null."""
    opening = pl.date("year", month.settings.plan.contract_year_start, 1)
    closing = opening.dt.offset_by("11mo").dt.month_end()
    dated = pl.col("valid_from").is_not_null() | pl.col("valid_to").is_not_null()
    contracts = (
        month.tables["contracts"]
        .with_columns(
            valid_from=pl.when(dated).then("valid_from").otherwise(opening).fill_null(NO_START),
            valid_to=pl.when(dated).then("valid_to").otherwise(closing).fill_null(NO_END),
        )
        .sort(SOURCE)
        .group_by(CONTRACT)
        .agg(stable_sum(pl.col("quantity")), pl.col(BAND).max(), pl.col(SOURCE).first())
        .sort(CONTRACT)
        .with_row_index("id")
    )
    orders = known_orders(month.tables, known).filter(~pl.col("transfer"))
    orders = _without_purchases(orders, planned_locations(month)).with_row_index("order")
    orders = orders.join(_candidates(orders, contracts), on="order", how="left")
    ordered = _filled(orders.drop_nulls("ids"), contracts["quantity"].to_list())
    return (
        contracts.with_columns(ordered=pl.Series(ordered, dtype=pl.Float64).round(9).clip(lower_bound=0)),
        orders.with_columns(id=pl.col("ids").list.first()),
    )


def _without_purchases(orders: pl.DataFrame, carriers: pl.DataFrame) -> pl.DataFrame:
    """A warehouse's vendor may be a supplier too. Where call-offs are told apart, its other orders use no contract."""
    if not orders.select(_is_call_off().any()).item():
        return orders
    vendors = carriers.select(*KEY, supplier="vendor", unnamed=True)
    unnamed = orders.with_columns(unnamed=pl.col("contract").is_null())
    return unnamed.join(vendors, on=vendors.columns, how="anti").drop("unnamed")


def _candidates(orders: pl.DataFrame, contracts: pl.DataFrame) -> pl.DataFrame:
    """The contracts that each order may be against, first to end first: by its number, else by its date."""
    theirs = contracts.select("id", *PAIR, "valid_from", "valid_to", number="contract", bars=pl.col("quantity") == 0)
    ours = orders.select("order", *PAIR, "contract", "date")
    runs = pl.col("date").is_between("valid_from", "valid_to")
    by_number = ours.join(theirs, left_on=["material", "contract"], right_on=["material", "number"]).filter(
        pl.col("supplier").is_null() | (pl.col("supplier") == pl.col("supplier_right"))
    )
    by_date = (
        ours.join(by_number, on="order", how="anti")
        .join(theirs, on=PAIR)
        .filter(pl.col("contract").is_null() | pl.col("number").is_null(), runs)
    )
    return (
        pl.concat(
            [
                each.select("order", "id", rank=2 * pl.col("bars").cast(pl.Int8) - runs.cast(pl.Int8))
                for each in (by_number, by_date)
            ]
        )
        .filter(pl.col("rank") == pl.col("rank").min().over("order"))
        .group_by("order")
        .agg(ids=pl.col("id").sort())
    )


def _filled(orders: pl.DataFrame, quantities: list[float]) -> list[float]:
    """Orders that fit several contracts fill the one that ends first, and then the next."""
    sums = orders.group_by("ids").agg(stable_sum(pl.col("quantity"))).rows()
    ordered: dict[int, float] = defaultdict(float)
    for ids, quantity in sorted(sums, key=lambda row: (len(row[0]), row[0])):
        for each in ids[:-1]:
            taken = min(quantity, max(quantities[each] - ordered[each], 0))
            ordered[each] += taken
            quantity -= taken
        ordered[ids[-1]] += quantity
    return [ordered[each] for each in range(len(quantities))]


def _stretches(terms: pl.DataFrame, signed: pl.DataFrame, known: Known, year_start: int) -> pl.DataFrame:
    years = [contract_year_opening(each, year_start) for each in known.months]
    grid = terms.select(PAIR).join(pl.DataFrame({"month": known.months, "year": years}).with_row_index(), how="cross")
    running = grid.join(signed, on=PAIR).filter(
        pl.col("valid_from") <= pl.col("month").dt.month_end(), pl.col("valid_to") >= pl.col("month")
    )
    return (
        grid.join(running, on=[*PAIR, "month"], how="anti")
        .sort(*PAIR, "month")
        .with_columns(stretch=pl.col("index") - pl.int_range(pl.len()).over(PAIR))
        .group_by(*PAIR, "year", "stretch")
        .agg(valid_from=pl.col("month").min(), valid_to=pl.col("month").max().dt.month_end())
    )


def _unused(contracts: pl.DataFrame, month: Month, known: Known, span: pl.Expr) -> pl.DataFrame:
    materials = month["materials"]
    replaced = pl.col("material").is_in(materials.drop_nulls("successor")["material"].to_list())
    planned = pl.col("material").is_in(materials.filter("planned")["material"].to_list())
    # Whoever plans a past month by hand may well have entered such a contract for that plan.
    year_ends = horizon(known.plan_month, month.settings.plan.contract_year_start)[-1]
    hidden = ~_has_ended(known) & ~_in_view(known) & (pl.col("valid_from") <= month_end(year_ends))
    hindsight = (
        "has a contract {}, which the plan leaves out: the extracts reach past the planning month, so it is planned as "
        "it stood then, when that contract may not have been signed."
    )
    why = (
        pl.when(_has_ended(known))
        .then(pl.format("had a contract {}. What was left of it has lapsed.", span))
        .when(hidden)
        .then(pl.format(hindsight, span))
        .when(~_in_view(known))
        .then(pl.format("has a contract {}, which a later month's plan will use.", span))
        .when(replaced)
        .then(pl.lit("has a contract for a material that is replaced, and is bought no more."))
        .when(planned)
        .then(
            pl.lit("has a contract, but no row for this material in suppliers, so the plan leaves that contract out.")
        )
        .otherwise(pl.lit("has a contract for a material with no past demand and no forecast, which gets no plan."))
    )
    unexpected = _in_view(known) & (planned | (not known.looks_back)) | hidden & planned & (not month.given_as_of)
    left = contracts.with_columns(left=pl.col("quantity") - pl.col("ordered")).filter(pl.col("left") > 0)
    return entries(
        left.filter(pl.col("valid_to") >= known.plan_month.replace(year=known.plan_month.year - 1)),
        "left_out",
        date=pl.when(pl.col("valid_to") < NO_END).then("valid_to"),
        quantity=pl.col("left"),
        note=why,
        warning=pl.when(unexpected).then(pl.lit("unused_records")),
    )


def _unmatched(orders: pl.DataFrame, month: Month, known: Known, carriers: pl.DataFrame) -> pl.DataFrame:
    """This contract year's call-offs that fit no contract, summed. Earlier ones are history, unless they are open."""
    opening = contract_year_opening(known.plan_month, month.settings.plan.contract_year_start)
    recent = pl.col("date") >= opening
    rows = (
        orders.filter(_is_call_off() | pl.col("contract").is_not_null(), recent | (pl.col("open") != 0))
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
