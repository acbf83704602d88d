"""Sharing out `solver.run_time_limit`: first a plan for each, and then the rest to where most money is unproven."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isinf, sqrt
from typing import Generic, TypeVar

Key = TypeVar("Key")

# A shorter try would all go on building the model.
SHORTEST_TRY = 1.0
# A further try repeats the first steps of the last, so a few long ones gain more than many short ones.
SHORTEST_RETRY, RETRY_GROWTH = 10.0, 3
# Past the limit, plans that no material is to follow are still begun for this long. A small case then gets them all.
GRACE_SECONDS = 20.0


@dataclass
class Claim:
    """One plan's claim on the time. Every material has one that `leads`."""

    effort: float
    leads: bool = False
    unproven: float | None = None  # the money that more time could settle; None while there is no plan
    last_try: float = 0.0  # seconds
    retries: int = 0


class TimeShares(Generic[Key]):
    """Times are the caller's, in seconds from the start of solving."""

    def __init__(self, claims: Mapping[Key, Claim], seconds: float, longest_try: float) -> None:
        self._claims, self._ends, self._longest_try = claims, max(seconds, 0.0), longest_try
        new = sorted((key for key in claims if claims[key].unproven is None), key=lambda key: claims[key].effort)
        self._waiting = {leads: [key for key in new if claims[key].leads == leads] for leads in (True, False)}
        self._weights = {leads: sum(sqrt(claims[key].effort) for key in keys) for leads, keys in self._waiting.items()}
        self._stage_ends: dict[bool, float] = {}
        self._running: set[Key] = set()

    @property
    def not_begun(self) -> list[Key]:
        return [*self._waiting[True], *self._waiting[False]]

    @property
    def in_this_stage(self) -> int:
        """How many first tries are left of those that `take` is now giving."""
        return len(self._waiting[True] or self._waiting[False])

    def take(self, now: float, workers: int) -> tuple[Key, float] | None:
        """The plan to work on next, and for how long. None if there is none, at least until another reports."""
        left = self._ends - now
        if self._waiting[True] or (self._waiting[False] and left > -GRACE_SECONDS):
            key, seconds = self._first_try(bool(self._waiting[True]), now, workers)
        elif retry := self._retry(left, workers):
            key, seconds = retry
        else:
            return None
        if len(self._claims) <= workers:
            seconds = left  # Nothing waits for its worker, and a search that is stopped loses its tree.
        self._claims[key].last_try = min(max(round(min(seconds, left), 1), SHORTEST_TRY), self._longest_try)
        self._running.add(key)
        return key, self._claims[key].last_try

    def report(self, key: Key, unproven: float) -> None:
        """0 if more time would gain nothing, and infinity if the time was too short for any plan."""
        self._running.remove(key)
        self._claims[key].unproven = unproven

    def _first_try(self, leads: bool, now: float, workers: int) -> tuple[Key, float]:
        """The leading plans share half of the time, and the others half of what is then left.

        What one does not need goes to those after it. One that has no plan at its limit goes on until it has.
        """
        key = self._waiting[leads].pop()
        stage_ends = self._stage_ends.setdefault(leads, (now + self._ends) / 2)
        weight = sqrt(self._claims[key].effort)
        share = min(workers * weight / self._weights[leads], 1)
        self._weights[leads] -= weight
        return key, (stage_ends - now) * share

    def _retry(self, left: float, workers: int) -> tuple[Key, float] | None:
        money = {
            key: claim.unproven
            for key, claim in self._claims.items()
            if claim.unproven
            and key not in self._running
            and claim.last_try < self._longest_try
            and left >= max(claim.last_try / 2, SHORTEST_TRY)
        }
        if not money:
            return None
        # A gap that outlasts a try is less likely to yield to the next, which also takes longer.
        key = max(money, key=lambda key: money[key] / 4 ** self._claims[key].retries)
        claim = self._claims[key]
        claim.retries += 1
        share = 0.0 if isinf(money[key]) else workers * money[key] / sum(money.values())
        return key, max(share * left, RETRY_GROWTH * claim.last_try, SHORTEST_RETRY)
