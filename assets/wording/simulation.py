"""What the simulation's page and command say."""

from collections.abc import Mapping
from typing import Any

POLICIES = {"rolling": "Gridstock", "textbook": "Textbook", "own_levels": "Your own levels"}
IN_A_SENTENCE = {"textbook": "A textbook safety stock", "own_levels": "Your own levels"}
STOCK_AXIS = "Mean value of the stock"
FILL_AXIS = "Demand filled at once, by value"


def verdict(ours: Mapping[str, Any]) -> str:
    stock = f"stock worth {ours['stock_value']:,.0f}"
    if ours["fill"] is None:
        return f"There was no demand, and Gridstock would have held {stock}"
    return f"Gridstock would have filled {ours['fill']:.1%} of the demand at once, with {stock}"


def beside(ours: Mapping[str, Any], other: Mapping[str, Any]) -> str:
    filled = "held" if other["fill"] is None else f"filled {other['fill']:.1%} with"
    saved = round(other["cost"] - ours["cost"])
    cost = f"{abs(saved):,} {'more' if saved > 0 else 'less'} than" if saved else "the same as"
    name = IN_A_SENTENCE[other["policy"]]
    return f"{name} {filled} stock worth {other['stock_value']:,.0f}, and cost {cost} Gridstock's orders."
