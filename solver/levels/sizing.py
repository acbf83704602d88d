"""Every pool's level, from its demand and its terms, within one budget."""

from collections.abc import Callable, Mapping

import numpy as np
from attrs import evolve, field, frozen

from solver.levels import slow
from solver.levels.busy import Busy
from solver.levels.choosing import Steps
from solver.levels.ladder import RUNGS, Ladder
from solver.levels.pools import MONTH_DAYS, NEVER_DAYS, Pools
from solver.levels.projects import allowance
from solver.problem import Flags, Floats

_FAR_OFF = 120  # months, after which an end of the demand makes no difference
_CHUNK = 4096


@frozen(eq=False, kw_only=True)
class Risks:
    """Of each pool's own sites. Arrays are [pool]."""

    months: int  # the longest horizon
    is_slow: Flags
    issues: slow.Issues  # read where it is slow
    # Elsewhere: a pool's paths [path, month], and their mean without projects.
    courses: Callable[[int], tuple[Floats, Floats]]
    ends: Floats  # in months from now, when the demand stops; inf if it goes on
    service_level: Floats  # 0: none
    unsure: Mapping[int, Floats] = field(factory=dict)  # by pool: its projects that may not go ahead, [path, month]


@frozen(eq=False, kw_only=True)
class Sized:
    """Arrays are [pool]. The first three are those of `Levels`, and the others are of a pool's own sites alone."""

    level: Floats  # [pool, month]
    price: Floats
    provided: Floats
    safety: Floats
    for_projects: Floats  # what today's level has on top of that
    reorder_point: Floats
    max_level: Floats
    fill: Floats
    varies: Flags  # with no safety stock, some demand would go short
    for_service: Flags  # costs alone would hold less
    tapered: Flags  # it is lower because the demand ends
    cramped: Flags  # or for want of room
    cut: Flags  # it is lower because of the budget
    service_money: float  # what the service levels need, beyond the floors
    curve: tuple[Floats, Floats, int]  # money beyond the floors, the fill by value, and which point is chosen


def size(pools: Pools, risks: Risks, budget: float | None = None) -> Sized:
    """`budget` is for the floors too."""
    count, lead = len(pools), np.minimum(pools.lead_days, NEVER_DAYS) / MONTH_DAYS
    risks = evolve(risks, ends=np.where(pools.lead_days > NEVER_DAYS, 0.0, risks.ends))
    every, rungs = np.arange(count), np.zeros((count, RUNGS))
    ladder = Ladder(*np.zeros((3, count, RUNGS)))
    most = np.full((count, risks.months), np.inf)
    slow_rows = np.flatnonzero(risks.is_slow)
    for rows in np.split(slow_rows, range(_CHUNK, len(slow_rows), _CHUNK)):
        rungs[rows], most[rows], own = _slow(pools, risks, rows, lead[rows])
        ladder.fill[rows], ladder.held[rows], ladder.safety[rows] = own.fill, own.held, own.safety
    busy, in_lead, in_span = {}, pools.wanted * lead, pools.wanted * (lead + 1)
    for pool in np.flatnonzero(~risks.is_slow):
        each = _busy(pools, risks, int(pool), lead[pool])
        busy[pool], own = each.ladder()
        ladder.fill[pool], ladder.held[pool], ladder.safety[pool] = own.fill, own.held, own.safety
        in_lead[pool], in_span[pool] = each.regular_over(each.lead), each.regular_over(each.lead + 1)

    # A unit that is bought for a rate that proves too high cannot be sent back, and lies there for years.
    caution = np.sqrt(risks.issues.chance_doubt + risks.issues.size_doubt).clip(max=1) * risks.is_slow
    holding = pools.holding * (1 + caution)
    steps = Steps.of(ladder, pools, risks.service_level, holding)
    taken = steps.wanted if budget is None else steps.within(budget - pools.floors_value)
    rung, wanted_rung = taken.sum(axis=1), steps.wanted.sum(axis=1)
    safety, base_stock = ladder.safety[every, rung], rungs[every, rung]
    level = np.minimum(base_stock[:, np.newaxis], most)
    for pool, levels in busy.items():
        level[pool, : levels.shape[1]] = levels[rung[pool]]
    for_projects = _for_projects(pools, risks, lead, in_span - in_lead, holding)
    spare = np.inf if budget is None else budget - pools.floors_value - steps.money[taken].sum()
    if pools.price @ for_projects[:, 0].clip(min=0) > spare:
        for_projects = for_projects.clip(max=0)
    level = np.maximum(level + for_projects, np.minimum(level, pools.floor[:, np.newaxis]))
    reorder_point = np.where(risks.is_slow, np.ceil(base_stock - 1).clip(min=0), np.ceil(safety + in_lead - 1e-6))
    order = np.where(risks.is_slow, base_stock > 0, np.ceil(in_span - in_lead - 1e-6))
    value = pools.price * pools.wanted
    money, filled, chosen = steps.curve(taken)

    def differ(one: np.ndarray, other: np.ndarray) -> Flags:
        return np.asarray((ladder.safety + rungs)[every, one] > (ladder.safety + rungs)[every, other])

    is_top = safety >= ladder.safety[:, -1]
    total = np.minimum(pools.with_inner(level), np.maximum(pools.room, pools.with_inner(pools.floor))[:, np.newaxis])
    return Sized(
        level=total,
        price=_price_of_lacking(pools, total.max(axis=1) > 0, risks),
        provided=np.where(risks.is_slow, np.minimum(base_stock / in_span.clip(min=1e-12), 1), 1.0),
        safety=safety,
        for_projects=for_projects[:, 0].clip(min=0),
        reorder_point=reorder_point,
        max_level=reorder_point + np.maximum(order, pools.least_order) * (order > 0),
        fill=ladder.fill[every, rung],
        varies=ladder.fill[:, 0] < 1 - 1e-6,
        for_service=differ(rung, steps.pays.sum(axis=1)),
        tapered=np.where(risks.is_slow, base_stock >= most[:, 0], (risks.ends <= lead + 3) & is_top),
        cramped=np.where(risks.is_slow, base_stock, safety + pools.wanted * (lead % 1)) > pools.room - 1,
        cut=differ(wanted_rung, rung),
        service_money=float(steps.money[steps.for_service].sum()),
        curve=(money, (value @ ladder.fill[:, 0] + filled) / max(value.sum(), 1e-300), chosen),
    )


def _slow(pools: Pools, risks: Risks, rows: np.ndarray, lead: Floats) -> tuple[Floats, Floats, Ladder]:
    """The rungs, the most that a level may be in each month since the demand ends, and the ladder."""
    unit, issues = np.minimum(pools.pack[rows], 1.0), risks.issues[rows]  # a pack under one is what is counted
    issues = evolve(issues, size=issues.size / unit, least=issues.least / unit)
    floor = np.ceil(pools.floor[rows] / unit - 1e-9)
    rungs, most = slow.rungs(issues, lead, floor), np.full((len(rows), risks.months), np.inf)
    rungs = np.minimum(rungs, np.maximum(np.floor(pools.room[rows] / unit), floor)[:, np.newaxis])
    for month in range(risks.months):
        left = risks.ends[rows] - month
        ending = np.flatnonzero((left > lead) & (left < _FAR_OFF))
        terms = pools.saved[rows[ending]], pools.price[rows[ending]]
        if len(ending):
            most[ending, month] = slow.last_buy(issues[ending], rungs[ending], left[ending], *terms)
        most[left <= lead, month] = floor[left <= lead]
    rungs = np.minimum(rungs, most[:, :1])
    ladder = slow.ladder(issues, rungs, lead, pools.spread_days[rows] / MONTH_DAYS, pools.lot[rows] / unit)
    # The first rung is the floor, and all of that is safety stock.
    unit = unit[:, np.newaxis]
    safety = np.maximum(ladder.safety * unit * (rungs > rungs[:, :1]), pools.floor[rows, np.newaxis])
    return rungs * unit, most * unit, Ladder(ladder.fill, ladder.held * unit, safety)


def _busy(pools: Pools, risks: Risks, pool: int, lead: float) -> Busy:
    paths, regular = risks.courses(pool)
    return Busy(
        paths=paths,
        regular=regular,
        lead=lead,
        spread=pools.spread_days[pool] / MONTH_DAYS,
        ends=risks.ends[pool],
        lot=pools.lot[pool],
        grain=min(pools.pack[pool], 1.0),
        floor=pools.floor[pool],
        room=pools.room[pool],
        saved=pools.saved[pool],
        price=pools.price[pool] + pools.holding[pool],
    )


def _for_projects(pools: Pools, risks: Risks, lead: Floats, use: Floats, holding: Floats) -> Floats:
    """[pool, month]. A slow mover's level goes by the month of the order, and any other by that of its arrival."""
    found = np.zeros((len(pools), risks.months))
    for pool, draws in risks.unsure.items():
        placed = np.maximum(np.arange(draws.shape[1]) - int(np.ceil(lead[pool])) * (not risks.is_slow[pool]), 0)
        found[pool, : len(placed)] = allowance(draws, pools, pool, lead[pool], use[pool], holding[pool])[placed]
    return found


def _price_of_lacking(pools: Pools, has_level: Flags, risks: Risks) -> Floats:
    """High enough that a plan buys a least order to keep the level, though most of it is left when the horizon ends."""
    half_life = pools.least_order / pools.wanted / 2
    is_used_up = risks.ends > np.maximum(pools.lead_days / MONTH_DAYS + 2 * half_life, 12)
    lot_pays = ~risks.is_slow & is_used_up & (pools.least_order > 1) & (pools.holding * half_life < pools.saved)
    times = np.where(is_used_up, half_life.clip(1, 12), 1.0)
    return np.maximum(pools.shortage_cost, 2 * pools.landed) * times * (has_level | lot_pays)
