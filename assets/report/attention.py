"""What a planner should look at first, each with the sum of money that hangs on it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from assets.report.by_material import Row, total
from assets.report.outlooks import Outlook
from assets.report.plan_sheets import Sheet
from assets.report.positions import Position
from assets.report.wording import STATUS_TITLES, counted, number

TITLES = {
    "no_plan": "No plan",
    "outdated": "Out of date",
    "shortage": "Likely shortage",
    "band": "Outside its band",
    "sign": "Contract to sign",
    "far_off": "Forecast far off",
    "new": "New",
    "dormant": "Dormant",
    "unproven": STATUS_TITLES["feasible"],
}
# Orders are whole, so a plan may leave a fraction unmet. That is no shortage to tell of.
LEAST_SHORT_UNITS, LEAST_SHORT_SHARE = 0.5, 0.01
# Stock under this share of the reserve would not stand an ordinary error of the forecast.
THIN = 0.5
YEAR_OF_DEMAND = "a year's demand"


@dataclass(frozen=True)
class Matter:
    kind: str
    material: str
    text: str
    money: float | None
    money_is: str

    @property
    def title(self) -> str:
        return TITLES[self.kind]


def largest_first(matters: Iterable[Matter]) -> list[Matter]:
    return sorted(matters, key=lambda matter: (-(matter.money or 0), matter.material))


def matters_of(
    material: str, sheet: Sheet | None, outlook: Outlook | None, position: Position | None, told: list[Row]
) -> list[Matter]:
    """`told` has the warnings that the recommendation is missing or out of date."""
    outlook = outlook or Outlook([], [], {}, None)
    found = [*_of_the_plan(sheet, outlook, told), *_of_the_demand(outlook, position)]
    if sheet and sheet.usable:
        found += [*_shortage(sheet, outlook), *_contracts(sheet, outlook)]
    return largest_first(Matter(kind, material, text, money, money_is) for kind, text, money, money_is in found)


_Found = Iterator[tuple[str, str, float | None, str]]


def _of_the_plan(sheet: Sheet | None, outlook: Outlook, told: list[Row]) -> _Found:
    said = " ".join(row["message"].removeprefix(f"{row['material']}: ") for row in told)
    year = outlook.worth(outlook.expected)
    if sheet is None:
        yield "no_plan", said or "It was not planned, so no orders are listed for it.", year, YEAR_OF_DEMAND
        return
    plan, finished_with = sheet.plan, outlook.accuracy.get("standing") in ("replaced", "ended")
    if said:
        yield "outdated", said[0].upper() + said[1:], total(sheet.purchases, "value"), "orders listed"
    if plan["status"] == "feasible":
        text = f"It keeps every rule, but a cheaper plan may exist. {plan['message'] or ''}"
        yield "unproven", text, sheet.gap.money, "gap"
    elif not sheet.usable and not (plan["status"] == "no_history" and finished_with):
        yield "no_plan", f"{STATUS_TITLES[plan['status']]}. {plan['message'] or ''}", year, YEAR_OF_DEMAND


def _of_the_demand(outlook: Outlook, position: Position | None) -> _Found:
    accuracy, year = outlook.accuracy, outlook.worth(outlook.expected)
    if accuracy.get("far_off"):
        text = "Lately its demand missed the forecast by over half. If you know why, add a one-off or a project."
        yield "far_off", text, year, YEAR_OF_DEMAND
    if accuracy.get("standing") == "new" and outlook.expected:
        rests_on = f"{counted(accuracy['months'], 'month')} of history" if accuracy["months"] else "what you gave it"
        yield "new", f"Its forecast rests on only {rests_on}.", year, YEAR_OF_DEMAND
    elif accuracy.get("standing") == "dormant":
        last, held = accuracy["last_month"], position.opening_stock + position.quantity("arriving") if position else 0
        text = f"It was last issued in {last:%B %Y}" if last else "It has never been issued"
        yield "dormant", f"{text}, and {number(held)} is on hand or on order.", outlook.worth(held), "idle stock"


def _shortage(sheet: Sheet, outlook: Outlook) -> _Found:
    months = sheet.months
    short = [row for row in months if row["short"] > LEAST_SHORT_SHARE * row["expected"]]
    # Only the months that today's orders provide for: the next plan can still mend the later ones.
    settled = max((row["delivery_date"] for row in sheet.purchases), default=months[0]["month"])
    thin = [row for row in months if row["month"] <= settled and THIN * row["reserve"] - row["stock"] >= 1]
    if total(short, "short") >= LEAST_SHORT_UNITS:
        text = (
            f"{number(total(months, 'short'))} of the {number(total(months, 'expected'))} expected goes unmet, "
            f"first in {short[0]['month']:%B %Y}."
        )
        supplied = next((row["month"] for row in months if row["bought"]), None)
        if supplied and supplied > short[0]["month"]:
            text += f" No new order arrives before {supplied:%B}."
        yield "shortage", text, sheet.cost("shortage"), "cost of shortage"
    elif thin:
        worst = max(thin, key=lambda row: row["reserve"] - row["stock"])
        text = (
            f"{worst['month']:%B %Y} ends with {number(worst['stock'])} against a reserve of "
            f"{number(worst['reserve'])}, so demand above the forecast could go unmet."
        )
        yield "shortage", text, outlook.worth(worst["reserve"] - worst["stock"]), "reserve lacking"


def _contracts(sheet: Sheet, outlook: Outlook) -> _Found:
    if sheet.to_sign:
        text = ", and with ".join(f"{row['supplier']} for {number(row['signed_for'])}" for row in sheet.to_sign)
        yield "sign", f"With {text}.", total(sheet.to_sign, "value"), "contract value"
    for row, band in sheet.bands:
        if row["action"] == "signed" and (outside := band.under or band.over):
            side = f"under its least of {number(band.least)}" if band.under else f"over its most of {number(band.most)}"
            heading = number(band.heading or band.ordered)
            text = f"Under this plan, the contract with {row['supplier']} is heading for {heading}, {side}."
            money = row["value"] * outside / row["signed_for"] if row["value"] else outlook.worth(outside)
            yield "band", text, money, "outside the band"
