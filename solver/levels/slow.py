"""A slow mover's ladder, in whole units: so many months with an issue, each of an uncertain size."""

from typing import Any

import numpy as np
from attrs import astuple, frozen
from scipy.special import ndtr

from solver.levels.ladder import RUNGS, Ladder, in_lots, lost_sales
from solver.problem import Floats

_GROWTH = 1.08  # from one rung to the next, once that is over a unit
_NEGLIGIBLE = 1e-5


@frozen(eq=False)
class Issues:
    """[material] or [pool]. A doubt or a spread is a variance, as a share of the squared mean."""

    chance: Floats  # that a month has an issue
    chance_doubt: Floats
    size: Floats  # the mean of such a month
    size_spread: Floats
    size_doubt: Floats
    least: Floats  # no issue is smaller

    def __getitem__(self, rows: Any) -> "Issues":
        return Issues(*(each[rows] for each in astuple(self, recurse=False)))

    @property
    def mean(self) -> Floats:
        return self.chance * self.size


def rungs(issues: Issues, lead: Floats, floor: Floats) -> Floats:
    """[pool, rung]. All are taken from one scale, so that a small change in a forecast seldom moves a level."""
    count, spread = issues.chance * (lead + 1), issues.size_spread + issues.size_doubt
    deviation = np.sqrt((count + 1) * (1 + spread) + count**2 * (issues.chance_doubt + issues.size_doubt))
    top = np.ceil(np.log(issues.size * (count + 1 + 7 * deviation)) / np.log(_GROWTH))
    steps = np.arange(RUNGS)
    levels = np.maximum(steps, np.round(_GROWTH ** (top[:, np.newaxis] - steps[::-1]))) * (steps > 0)
    return np.maximum(levels, np.ceil(floor - 1e-9)[:, np.newaxis])


def ladder(issues: Issues, levels: Floats, lead: Floats, spread: Floats, lot: Floats) -> Ladder:
    """`lead` and its `spread` are in months. The safety stock is what is on hand as a delivery comes."""

    def outcome(rows: Any, above: Floats) -> tuple[Floats, Floats]:
        stock, own = levels[rows] + above[:, np.newaxis] * (levels[rows] > 0), issues[rows]
        after, before = left_over(own, stock, np.array([lead[rows], lead[rows] + 1]), spread[rows])
        monthly = own.mean[:, np.newaxis]
        return lost_sales(stock, after, before, monthly, monthly * (lead[rows, np.newaxis] + 1))

    fill, held = outcome(slice(None), np.zeros(len(lot)))
    safety = np.maximum(np.round(held - fill * issues.mean[:, np.newaxis] / 2), levels > 0)
    packed = lot > 1
    fill[packed], held[packed] = in_lots(lambda above: outcome(packed, above), lot[packed])
    return Ladder(fill, held, np.maximum.accumulate(safety, axis=1))


def last_buy(issues: Issues, levels: Floats, months: Floats, saved: Floats, price: Floats) -> Floats:
    """The newsvendor's level, for demand that ends after so many months: what is left then has lost its price."""
    (left,) = left_over(issues, levels, months[np.newaxis], np.zeros(len(months)))
    gain = saved[:, np.newaxis] * (levels - left) - price[:, np.newaxis] * left
    return levels[np.arange(len(levels)), gain.argmax(axis=1)]


def left_over(issues: Issues, levels: Floats, months: Floats, spread: Floats) -> Floats:
    """E(level - demand)+ by span, pool and rung, for `months` [span, pool]."""
    chances = _counts(issues, months, spread)
    used = np.zeros((len(months), *levels.shape))
    for count, chance in enumerate(chances, 1):
        rows = np.flatnonzero(chance.max(axis=0) > _NEGLIGIBLE * issues.chance)
        used[:, rows] += chance[:, rows, np.newaxis] * _used(issues[rows], levels[rows], count)
    return np.maximum(levels - used, 0.0)


def _counts(issues: Issues, months: Floats, spread: Floats) -> Floats:
    """The chance of 1, 2, ... issues, by count, span and pool: binomial, Poisson or negative binomial, by Panjer."""
    mean = np.maximum(issues.chance * months, 1e-12)
    unsure = mean * issues.chance_doubt + issues.chance * spread**2 / np.maximum(months, 1)
    excess = np.maximum(unsure - issues.chance, -0.95)  # the variance over the mean, less 1
    most = int((mean + 8 * np.sqrt(mean * (1 + excess)) + 8 * excess.clip(min=0)).max(initial=0)) + 4
    counts = np.arange(1.0, most + 1)[:, np.newaxis, np.newaxis]
    chances = np.cumprod((mean + excess * (counts - 1)).clip(min=0) / ((1 + excess) * counts), axis=0)
    return chances * mean / (chances * counts).sum(axis=0)


def _used(issues: Issues, levels: Floats, count: int) -> Floats:
    """E min(level, the sum of so many issues), whose part above the least is lognormal."""
    more = np.maximum(issues.size - issues.least, 1e-9 * issues.size)
    least, mean = (count * each[:, np.newaxis] for each in (issues.least, more))
    variance = np.log1p((issues.size_spread / count + issues.size_doubt) * (issues.size / more) ** 2)[:, np.newaxis]
    deviation, spare = np.sqrt(variance + 1e-12), np.maximum(levels - least, 1e-100)
    above = np.log(spare / mean) / deviation + deviation / 2
    return np.minimum(levels, least) + mean * ndtr(above - deviation) + spare * ndtr(-above)
