"""What each of a pool's possible levels would fill and hold, when stock is ordered monthly and a shortage is lost.

Up to a level S, with D the demand over a lead time and D' that over a month more, E(S - D)+ is on hand as a delivery
has come and E(S - D')+ as the next does. That is so if demand waits. Demand that is lost is not ordered again, so more
is on hand: both are raised until stock and orders add up to S again (Bijvank and Johansen, 2012). For Poisson demand
and a short month, this is Erlang's loss formula.
"""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from solver.problem import Floats

RUNGS = 64
_PLACES_IN_A_LOT = (np.arange(4) + 0.5) / 4


@frozen(eq=False)
class Ladder:
    """[pool, rung], from the least level to the greatest."""

    fill: Floats  # the share of demand that is met at once
    held: Floats  # on hand, on average
    safety: Floats  # the safety stock


def lost_sales(level: Floats, after: Floats, before: Floats, monthly: Floats, span: Floats) -> tuple[Floats, Floats]:
    """The fill, and the mean stock. `monthly` is a month's mean demand, and `span` the mean of D'."""
    fill = ((after - before) / monthly).clip(0, 1)
    accounted = span * fill + before
    raised = np.divide(level, accounted, out=np.zeros_like(accounted), where=accounted > 1e-9 * span)
    return np.minimum(fill * raised, 1), raised * (after + before) / 2


def in_lots(outcome: Callable[[Floats], tuple[Floats, Floats]], lot: Floats) -> tuple[Floats, Floats]:
    """Orders are rounded up to a lot, which leaves stock anywhere from its level to a lot above it."""
    above = np.floor(np.multiply.outer(_PLACES_IN_A_LOT, lot))
    fill, held = np.mean([outcome(each) for each in above], axis=0)
    return fill, held
