"""How much a set of plans could still be bettered, in all."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import isfinite

from assets.report.by_material import Row, total


@dataclass(frozen=True)
class Gap:
    """Over the plans that have a bound. `unbounded` counts the others, of which nothing is proven."""

    money: float | None
    share: float | None
    unbounded: int


def summed_gap(plans: Iterable[Row]) -> Gap:
    costed = [plan for plan in plans if plan["total_cost"] is not None]
    bounded = [plan for plan in costed if plan["lower_bound"] is not None and isfinite(plan["lower_bound"])]
    if not bounded:
        return Gap(None, None, len(costed))
    money = sum(max(plan["total_cost"] - plan["lower_bound"], 0.0) for plan in bounded)
    return Gap(money, money / (total(bounded, "total_cost") or 1), len(costed) - len(bounded))
