"""What a planner should look at first, each with the sum of money that hangs on it."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from assets.report.followed import Followed
from assets.report.grounds import Grounds
from assets.report.wording import STATUS_TITLES
from assets.runtime.months import add_months
from assets.wording.figures import about, day, exact, number
from assets.wording.report import say

# The list is not to be trusted; something is to be done this week; something is worth knowing.
URGENCIES = (
    ("no_plan", "outdated"),
    ("expedite", "runs_out", "late_work", "shortage", "chase", "doubt", "sign", "sign_soon", "band", "cancel"),
    ("defer", "thin", "excess", "far_off", "new", "unproven"),
)
URGENCY = {kind: n for n, kinds in enumerate(URGENCIES) for kind in kinds}
MATTERS = pl.Schema(
    {"material": pl.String, "kind": pl.String, "text": pl.String, "money": pl.Float64, "money_is": pl.String}
)
MOST_SHOWN, MOST_OF_A_KIND = 8, 4
# Orders are whole and come on a day, so a plan may leave a little unmet. That is no shortage to tell of.
LEAST_SHORT_UNITS, LEAST_SHORT_SHARE = 0.5, 0.1
# Stock under this share of the safety stock would not stand an ordinary error of the forecast.
THIN = 0.5
# A tender takes this long, so January's contracts are listed from October.
TENDER_MONTHS = 3
NOTICEABLE_GAP = 0.01
# The kind of warning that says that a recommendation is missing, out of date or held by an approval.
OF_THE_RECOMMENDATION = "recommendation"
# The warnings that only the planner can settle, and on which a material's orders hang.
DOUBTS = ("stock_outs", "doubtful_lead_times", "unkept_floors", "unused_reservations")

_Found = Iterator[tuple[str, str, str, float | None, str]]


def matters_of(
    followed: Followed, grounds: Grounds, shown: pl.Series, warnings: pl.DataFrame, month: date
) -> pl.DataFrame:
    """The most urgent first, and then the largest."""
    told = warnings.filter(kind=OF_THE_RECOMMENDATION)
    materials = (
        shown.to_frame()
        .join(grounds.materials, on="material", how="left")
        .join(followed.plans, on="material", how="left")
        .join(followed.cover.select("material", "slow", "runs_out", "back_on", "short"), on="material", how="left")
        .join(followed.purchases.group_by("material").agg(ordered=pl.col("value").sum()), on="material", how="left")
        .join(told.group_by("material").agg(told="message"), on="material", how="left")
        .with_columns(pl.col("slow").fill_null(False), year=pl.col("year") * pl.col("price"))
    )
    found = [
        *_of_the_plans(materials),
        *_advice(followed.advice),
        *_running_out(materials, followed.advice, grounds.work),
        *_months(materials, followed),
        *_contracts(materials, followed.contracts, month),
        *_of_the_forecasts(materials),
        *_doubts(materials, warnings),
    ]
    return pl.DataFrame(found, schema=MATTERS, orient="row").sort(
        pl.col("kind").replace_strict(URGENCY, return_dtype=pl.Int8),
        -pl.col("money").fill_null(0),
        "material",
        "kind",
        "text",
    )


def foremost(matters: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The few to open on, in which no kind crowds out the others, and the rest."""
    has_room = (pl.int_range(pl.len()).over("kind") < MOST_OF_A_KIND) | (pl.len() <= MOST_SHOWN)
    marked = matters.with_columns(first=has_room).with_columns(pl.col("first") & (pl.cum_sum("first") <= MOST_SHOWN))
    return marked.filter("first"), marked.filter(~pl.col("first"))


def _of_the_plans(materials: pl.DataFrame) -> _Found:
    status = pl.col("status")
    for row in materials.filter(status.ne_missing("optimal") | pl.col("told").is_not_null()).iter_rows(named=True):
        name = row["material"]
        said = " ".join(message.removeprefix(f"{name}: ") for message in row["told"] or ())
        if row["status"] is None:
            yield name, "no_plan", said or say("matter_not_planned"), row["year"], "year"
        elif not row["usable"]:
            # With no history and nothing asked of it, there is nothing to miss.
            if row["status"] != "no_history" or (row["year"] and row["standing"] not in ("replaced", "ended")):
                text = say("matter_no_plan", status=STATUS_TITLES[row["status"]], message=row["message"] or "")
                yield name, "no_plan", text, row["year"], "year"
        elif row["status"] == "feasible" and (row["gap"] is None or row["gap"] > NOTICEABLE_GAP):
            saving = None if row["gap"] is None else row["gap"] * row["total_cost"]
            yield name, "unproven", say("matter_unproven"), saving, "saving"
        if said and row["status"] not in (None, "failed", "infeasible"):
            yield name, "outdated", said[0].upper() + said[1:], row["ordered"] or 0.0, "orders"


def _advice(advice: pl.DataFrame) -> _Found:
    for row in advice.iter_rows(named=True):
        order = " ".join(filter(None, (row["document"], row["supplier"])))
        text = f"{order}: {row['reason']}" if order else row["reason"]
        yield row["material"], row["kind"], text, row["value"], "idle" if row["kind"] == "excess" else "order"


def _running_out(materials: pl.DataFrame, advice: pl.DataFrame, work: pl.DataFrame) -> _Found:
    """An order to expedite, or work that waits, tells of the same empty shelf."""
    late = work.filter("late").join(materials.select("material", "price"), on="material")
    for row in late.iter_rows(named=True):
        text = say(
            "matter_late_work",
            work=" ".join(filter(None, (say(f"work_{row['kind']}"), row["job"]))),
            quantity=number(row["quantity"]),
            site=row["site"],
            wanted=day(row["wanted_date"]),
            day=day(row["date"]),
        )
        yield row["material"], "late_work", text, _worth(row["quantity"], row["price"]), "waiting"
    waits = late.group_by("material").agg(waits_from=pl.col("wanted_date").min())
    untold = (
        materials.drop_nulls("runs_out")
        .join(advice.filter(kind="expedite"), on="material", how="anti")
        .join(waits, on="material", how="left")
        .filter((pl.col("runs_out") < pl.col("waits_from")).fill_null(True))
    )
    for row in untold.iter_rows(named=True):
        key = "matter_runs_out" if row["back_on"] else "matter_runs_out_for_good"
        text = say(key, day=day(row["runs_out"]), back_on=day(row["back_on"]), short=about(row["short"]))
        yield row["material"], "runs_out", text, _worth(row["short"], row["price"]), "unmet"


def _months(materials: pl.DataFrame, followed: Followed) -> _Found:
    """What the plan's own months show of a busy material, where the network's stock as a whole does not run out."""
    busy = materials.filter(~pl.col("slow"), pl.col("runs_out").is_null()).select("material", "price")
    months = followed.months.join(busy, on="material", maintain_order="left")
    is_short = pl.col("short") > LEAST_SHORT_SHARE * pl.col("expected")
    short = (
        months.group_by("material", "price")
        .agg(pl.sum("short", "expected"), pl.col("month").filter(is_short).min(), much=pl.col("short").dot(is_short))
        .filter(pl.col("much") >= LEAST_SHORT_UNITS)
    )
    for row in short.iter_rows(named=True):
        figures = {"short": about(row["short"]), "expected": about(row["expected"]), "month": f"{row['month']:%B %Y}"}
        yield (
            row["material"],
            "shortage",
            say("matter_shortage", **figures),
            _worth(row["short"], row["price"]),
            "unmet",
        )

    # Only the months that today's orders provide for: the next plan can still mend the later ones.
    settled = followed.purchases.group_by("material").agg(settled=pl.col("delivery_date").max())
    thin = (
        months.join(short, on="material", how="anti")
        .join(settled, on="material", how="left")
        .filter(pl.col("month") <= pl.coalesce("settled", pl.col("month").min()))
        .filter(THIN * pl.col("reserve") - pl.col("stock") >= 1)
        .with_columns(lacking=pl.col("reserve") - pl.col("stock"))
        .sort("lacking", "month", descending=[True, False])
        .unique("material", keep="first")
    )
    for row in thin.iter_rows(named=True):
        text = say("matter_thin", month=f"{row['month']:%B %Y}", stock=about(row["stock"]), level=about(row["reserve"]))
        yield row["material"], "thin", text, _worth(row["lacking"], row["price"]), "thin"


def _contracts(materials: pl.DataFrame, contracts: pl.DataFrame, month: date) -> _Found:
    ahead = add_months(month, TENDER_MONTHS + 1)
    for row in contracts.join(materials.select("material", "unit", "price"), on="material").iter_rows(named=True):
        name, start = row["material"], row["valid_from"]
        if row["action"] in ("sign_now", "sign_later"):
            by = row["sign_by"] or max(start, month)
            quantity = f"{exact(row['signed_for'])} {row['unit'] or ''}".rstrip()
            kind = "sign" if row["action"] == "sign_now" else "sign_soon"
            if kind == "sign" or by < ahead or month < start < ahead:
                text = say(f"matter_{kind}", supplier=row["supplier"], day=day(by), quantity=quantity)
                yield name, kind, text, row["value"], "contract"
        elif row["action"] == "signed" and (outside := row["under"] or row["over"]):
            text = say(
                "matter_band_under" if row["under"] else "matter_band_over",
                supplier=row["supplier"],
                heading=about(row["heading"] or row["ordered"]),
                least=number(row["least"]),
                most=number(row["most"]),
            )
            price = row["value"] / row["signed_for"] if row["value"] else row["price"]
            yield name, "band", text, _worth(outside, price), "band"


def _of_the_forecasts(materials: pl.DataFrame) -> _Found:
    """A slow mover's month is always far from its forecast, and a young one matters once money follows it."""
    for row in materials.filter("far_off", ~pl.col("slow")).iter_rows(named=True):
        yield row["material"], "far_off", say("matter_far_off"), row["year"], "year"
    for row in materials.filter(pl.col("ordered") > 0, pl.col("year") > 0, standing="new").iter_rows(named=True):
        text = say("matter_new", count=row["months"]) if row["months"] else say("matter_new_given")
        yield row["material"], "new", text, row["year"], "year"


def _doubts(materials: pl.DataFrame, warnings: pl.DataFrame) -> _Found:
    doubts = warnings.filter(pl.col("kind").is_in(DOUBTS)).join(materials.select("material", "year"), on="material")
    for row in doubts.iter_rows(named=True):
        yield row["material"], "doubt", row["message"].removeprefix(f"{row['material']}: "), row["year"], "year"


def _worth(quantity: float, price: float | None) -> float | None:
    return None if price is None else quantity * price
