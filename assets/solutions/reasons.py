"""What drove a purchase, as a sum that a buyer can check."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from assets.runtime.months import add_months
from assets.wording import reasons as words
from assets.wording.figures import day, exact
from solver import FirstStage, Flows, Problem
from solver.model.days import Days
from solver.model.need import pooled_reserve, scenario_needs
from solver.model.ordering import MONTH_END, SLOTS, Ordering, arrival_moments, least_orders, order_days
from solver.model.targets import UNDER_A_UNIT
from solver.problem import Flags, Levels

Terms = dict[str, float]  # by the keys of `words.TERMS`; what comes off the sum is negative

_MOST_NAMED = 3
_EXPECTED = ("demand", "safety", "lost", "reserve", "sent", "others")


class Reasons:
    def __init__(
        self, problem: Problem, levels: Levels | None, first: FirstStage, flows: Flows, ordering: Ordering
    ) -> None:
        self._problem, self._levels, self._flows, self._ordering = problem, levels, flows, ordering
        self._days, self._purchases = Days.of(problem, ordering), ordering.purchases(first)
        self._need, self._shortage = scenario_needs(problem)[1].mean(axis=0), flows.shortage.mean(axis=0)
        self._sent = (
            np.concatenate([flows.supplier_deliveries, flows.warehouse_deliveries], axis=1).sum(axis=2).mean(axis=0)
        )

    def of(self, origin: int, column: int) -> str:
        problem, quantity, last = self._problem, self._purchases[origin, column], self._next_delivery(origin, column)
        places, sites, pool = self._served_from(origin)
        # Stock is lowest just before some delivery, which may be an open order's.
        first = min(
            int(np.searchsorted(self._days.moments, self._ordering.arrives[origin, column], side="right")), last
        )
        sums = {
            moment: self._wanted(origin, moment, places, sites, pool) | self._had(origin, column, moment, places)
            for moment in range(last, first - 1, -1)
        }
        moment, terms = max(sums.items(), key=lambda each: round(sum(each[1].values()), 6))
        template = words.SUM if moment < len(self._days.moments) - 1 else words.SUM_TO_THE_END
        if "level" in terms:
            template = words.SUM_OF_A_LEVEL
        floor = self._for_the_floor(origin, moment)
        if floor and sum(floor.values()) > sum(terms.values()) - 1e-9:
            template, terms = words.SUM_OF_A_FLOOR, floor
        terms = {name: _shown(amount) if name in _EXPECTED else round(amount, 3) for name, amount in terms.items()}
        lacking = sum(terms.values())
        sentence = (template if lacking > 1e-9 else words.ENOUGH).format(
            until=day(self._day_of(moment)),
            place=(problem.suppliers.names + problem.warehouses.names)[origin],
            terms=_written(terms),
            lacking=exact(lacking),
            spare=exact(-lacking),
        )
        sentences = [sentence, self._jobs(moment, sites) if terms.keys() & {"project", "reservation"} else ""]
        if self._ordering.firm[origin, column]:
            sentences.append(words.FIRM)
        elif quantity > 2 * lacking and (onward := self._sent_on(origin, column, quantity)):
            sentences = [onward, *self._rounding(origin, quantity, lacking)]
        else:
            sentences += [self._difference(origin, column, moment, quantity - max(lacking, 0.0), sites)]
            sentences += self._rounding(origin, quantity, lacking)
        if self._levels and terms.keys() & {"safety", "level"}:
            sentences.append(self._levels.note)
        return " ".join(filter(None, sentences))

    def _next_delivery(self, origin: int, column: int) -> int:
        """The moment at which next month's order from here would come, or else the horizon's end."""
        following = self._ordering.arrives[origin, column + 1 : column + 2]
        moments = self._days.moments
        if not len(following):
            return len(moments) - 1
        return max(int(np.searchsorted(moments, following[0], side="right")) - 1, 0)

    def _day_of(self, moment: int) -> date:
        month, slot = divmod(int(self._days.moments[moment]), SLOTS)
        first = self._problem.months[month].replace(day=1)
        return add_months(first, 1) if slot == MONTH_END else first + timedelta(days=slot)

    def _served_from(self, origin: int) -> tuple[Flags, Flags, int | None]:
        """The smallest pool of the levels that it is in, or else its sites and every place that reaches them."""
        levels, reaches = self._levels, self._days.reaches
        if levels and len(pools := np.flatnonzero(levels.places[:, origin])):
            covers = (levels.sites[pools] >= reaches[origin]).all(axis=1)
            pool = int(min(pools[covers] if covers.any() else pools, key=lambda each: levels.places[each].sum()))
            return levels.places[pool], levels.sites[pool], pool
        sites = reaches[origin] if reaches[origin].any() else reaches.sum(axis=0) > 0
        return reaches[:, sites].any(axis=1) | (np.arange(len(reaches)) == origin), sites, None

    def _wanted(self, origin: int, moment: int, places: Flags, sites: Flags, pool: int | None) -> Terms:
        problem, days, levels, month = self._problem, self._days, self._levels, self._days.month[moment]
        terms: Terms = dict.fromkeys(("demand", "project", "reservation"), 0.0)
        for job in problem.demand.jobs:
            terms[job.kind] += job.quantity * bool(sites[job.site] and job.day < self._day_of(moment))
        if levels and levels.slow and pool is not None and self._is_due(levels, pool, moment):
            return {"level": levels.level[pool, 0]} | terms
        terms["demand"] = (
            self._need[sites, : month + 1].sum() - days.need_after[sites, moment].sum() - sum(terms.values())
        )
        # A quicker source only bridges the days until the main one's order comes, and that brings the safety stock.
        if levels and pool is not None and self._is_due(levels, pool, moment):
            floors = problem.floors @ places[len(problem.suppliers.names) :]
            terms["floor" if levels.level[pool, month] <= floors else "safety"] = levels.level[pool, month]
        arrival = self._ordering.arrives[origin, self._ordering.now[origin]].min()
        unmet = (days.wanted_before(sites) - days.given_before[places].sum(axis=0))[days.moments <= arrival]
        lost = min(self._shortage[sites, : arrival // SLOTS + 1].sum(), unmet.max(initial=0.0))
        return terms | {"reserve": pooled_reserve(problem)[month], "lost": -lost}

    def _is_due(self, levels: Levels, pool: int, moment: int) -> bool:
        comes = arrival_moments(self._problem, order_days(self._problem)[:1], levels.lead_days[pool])
        return bool(levels.price[pool] and comes[0] < self._days.moments[moment])

    def _had(self, origin: int, column: int, moment: int, places: Flags) -> Terms:
        days, on_hand = self._days, self._problem.stacked("opening_stock")[places].sum()
        given = days.given[places, -1] if self._levels and self._levels.slow else days.given_before[places, moment]
        others = (self._purchases * (self._ordering.arrives < days.moments[moment]))[places].sum()
        return {
            "on_hand": -on_hand,
            "on_order": on_hand - given.sum(),
            "others": self._purchases[origin, column] - others,
        }

    def _for_the_floor(self, origin: int, moment: int) -> Terms:
        """The warehouse's own sum, to the end of the month in which the order comes."""
        problem, j = self._problem, origin - len(self._problem.suppliers.names)
        if j < 0 or not problem.traits.keeps_levels or not problem.floors[j]:
            return {}
        month, on_hand = self._ordering.arrives[origin, 0] // SLOTS, problem.warehouses.opening_stock[j]
        moved = self._flows.transfers[0, j, :, : month + 1].sum() - self._flows.transfers[0, :, j, : month + 1].sum()
        sent = self._sent[origin, : month + 1].sum() + moved
        return {
            "floor": problem.floors[j],
            "sent": np.floor(sent + 1 - UNDER_A_UNIT) if self._levels and self._levels.slow else sent,
            "on_hand": -on_hand,
            "on_order": on_hand - self._days.given[origin, month],
        }

    def _sent_on(self, origin: int, column: int, quantity: float) -> str:
        """For a purchase that is mostly for other warehouses. A transfer leaves on the first day that it can."""
        problem, j = self._problem, origin - len(self._problem.suppliers.names)
        month = -(-self._ordering.arrives[origin, column] // SLOTS)
        if (
            j < 0
            or month >= len(problem.months)
            or 2 * (moved := self._flows.transfers[:, j, :, month].mean(axis=0)).sum() < quantity
        ):
            return ""
        to = [
            words.TO_A_PLACE.format(amount=exact(_shown(moved[n])), place=problem.warehouses.names[n])
            for n in np.argsort(-moved)[:_MOST_NAMED]
            if moved[n]
        ]
        return words.SENT_ON.format(
            amount=exact(_shown(moved.sum())),
            month=f"{problem.months[month]:%b %Y}",
            to=", ".join(to),
            on_hand=exact(problem.warehouses.opening_stock[j]),
        )

    def _jobs(self, moment: int, sites: Flags) -> str:
        due = [job for job in self._problem.demand.jobs if sites[job.site] and job.day < self._day_of(moment)]
        named = []
        for job in sorted(due, key=lambda each: -each.quantity)[:_MOST_NAMED]:
            text = (words.NAMED_JOB if job.name else words.JOB).format(
                amount=exact(job.quantity), name=job.name, day=day(job.day)
            )
            named.append(words.LATE_JOB.format(job=text, wanted=day(job.wanted)) if job.wanted < job.day else text)
        named += [words.MORE_JOBS.format(count=len(due) - _MOST_NAMED)] * (len(due) > _MOST_NAMED)
        return words.JOBS.format(jobs="; ".join(named)) if due else ""

    def _difference(self, origin: int, column: int, moment: int, extra: float, sites: Flags) -> str:
        """Why the order differs from the sum by more than rounding."""
        problem, suppliers, quantity = self._problem, self._problem.suppliers, self._purchases[origin, column]
        step = least_orders(problem)[origin] if problem.traits.whole_orders else 0.0
        is_call_off, month = origin < len(suppliers.names), self._ordering.arrives[origin, column] // SLOTS
        if abs(extra) <= step + 1:
            return ""
        if extra < 0:
            if is_call_off and suppliers.capacity[origin] - quantity < step + 1e-6:
                return words.CONTRACT_FULL
            if not is_call_off and self._fills_up(origin - len(suppliers.names), step):
                return words.WAREHOUSE_FULL
            if self._shortage[sites, month : self._days.month[moment] + 1].sum() > -extra / 2:
                return words.REST_GOES_SHORT
            return words.REST_LACKS
        figures = {"extra": exact(round(extra))}
        later, prices = slice(column + 1, None), problem.stacked("unit_cost")[origin]
        if (
            len(rises := np.flatnonzero(prices[later] > prices[column]))
            and not self._purchases[origin, later][rises[0]]
        ):
            rise = column + 1 + rises[0]
            now, then = exact(prices[column]), exact(prices[rise])
            return words.PRICE_RISE.format(**figures, now=now, later=then, month=f"{problem.months[rise]:%b %Y}")
        if is_call_off and 0 < self._purchases[origin].sum() < suppliers.must_take[origin] + step + 1:
            return words.BAND.format(**figures, due=exact(suppliers.must_take[origin]))
        if column + 1 < len(problem.months) and not self._ordering.possible[origin, column + 1]:
            return words.LAST_CALL_OFF.format(**figures, month=f"{problem.months[column + 1]:%b %Y}")
        delivered = exact(round(self._sent[origin, month], 1))
        return words.ELSEWHERE.format(**figures, delivered=delivered, month=f"{problem.months[month]:%b %Y}")

    def _fills_up(self, j: int, step: float) -> bool:
        return bool(self._flows.warehouse_stock[:, j].max() + step + 1e-6 > self._problem.warehouses.capacity[j])

    def _rounding(self, origin: int, quantity: float, lacking: float) -> Iterator[str]:
        problem = self._problem
        if not problem.traits.whole_orders:
            yield words.NOT_ROUNDED.format(model=problem.model)
            return
        pack, minimum = problem.stacked("pack_size")[origin], problem.stacked("min_order")[origin]
        if pack != 1:
            count = round(quantity / pack)
            yield words.PACKS.format(count=f"{count:,}", packs=words.PACK_WORDS[count != 1], size=exact(pack))
        if minimum > max(pack, lacking) and quantity < minimum + pack:
            yield words.MINIMUM.format(least=exact(minimum))


def _shown(expected: float) -> float:
    return round(expected, 0 if abs(expected) >= 1000 else 1 if abs(expected) >= 1 else 2)


def _written(terms: Terms) -> str:
    """What is on hand is shown even if it is nothing."""
    shown = [
        ("− " if amount < 0 or name == "on_hand" else "+ ")
        + words.TERM.format(words=words.TERMS[name], amount=exact(abs(amount)))
        for name, amount in terms.items()
        if amount or name == "on_hand" or (name == "demand" and max(terms.values()) <= 0)
    ]
    return " ".join(shown).removeprefix("+ ")
