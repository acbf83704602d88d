"""Telling the user how far the solves have got."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from math import sqrt

from assets.runtime.log import PROGRESS, log

LOG_EVERY_SECONDS = 15
# A run is long if it is on course for the first, or if its time limits let it take the second.
LONG_SECONDS, LONG_AT_WORST_SECONDS = 600, 3600


_stage = ContextVar("stage", default="")


@contextmanager
def during(stage: str) -> Iterator[None]:
    """Where the solves are one of many rounds, each line of their progress says which."""
    token = _stage.set(f"{stage}: ")
    try:
        yield
    finally:
        _stage.reset(token)


def duration(seconds: float) -> str:
    if seconds > 5400:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 60:.0f} min" if seconds > 90 else f"{max(seconds, 1):.0f} s"


class Line:
    """Each replaces the last on a terminal. Now and then one is logged."""

    def __init__(self) -> None:
        self._logged = time.monotonic()

    def show(self, text: str) -> None:
        text = _stage.get() + text
        if (now := time.monotonic()) - self._logged >= LOG_EVERY_SECONDS:
            self._logged = now
            log.info(text)
        else:
            log.log(PROGRESS, text)


class Progress:
    """A task counts by the root of its effort: large ones meet the time limit, and small ones have fixed costs."""

    def __init__(self, noun: str, efforts: Sequence[float], at_worst: float, if_long: str) -> None:
        self._noun, self._count, self._work = noun, len(efforts), sum(map(sqrt, efforts))
        self._at_worst, self._if_long = at_worst, if_long
        self._done, self._work_done = 0, 0.0
        self._started, self._line = time.monotonic(), Line()

    def advance(self, effort: float) -> None:
        self._done += 1
        self._work_done += sqrt(effort)

    def show(self, workers: int) -> None:
        if self._at_worst / workers > LONG_AT_WORST_SECONDS:
            self._advise(f"These {self._noun} can take up to {duration(self._at_worst / workers)}.")
        text, elapsed = f"{self._done} of {self._count} {self._noun} done", time.monotonic() - self._started
        if self._work_done and self._done < self._count:
            left = elapsed * (self._work / self._work_done - 1)
            text += f", about {duration(left)} left"
            if left > LONG_SECONDS and elapsed >= LOG_EVERY_SECONDS:  # Before then, starting up swamps the estimate.
                self._advise(f"These {self._noun} will take about {duration(left)} more.")
        self._line.show(text)

    def _advise(self, how_long: str) -> None:
        if self._if_long:
            log.info(f"{how_long} {self._if_long}")
        self._if_long = ""
