"""Which solver one plan runs on, and how much time it has left."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import TYPE_CHECKING, Self

from attrs import define

from solver.backends.interface import SIZE_LIMIT, Backend, LicenceError, NoSeat, OutOfTime, SolverError, TooLarge
from solver.settings import SolverSettings

if TYPE_CHECKING:
    from solver.backends.seat import Seat

# A refusal that was slow to come is remembered for ten times as long, so that a dead server cannot hold up every plan.
_SLOW_REFUSAL, _REMEMBERED, _LONGEST_MEMORY = 1.0, 10, 120.0
# Beyond this many columns, a model with every lane would not fit in a worker's memory.
_MOST_HANDED_OVER = 2_000_000
_LEAST_TO_FINISH = 1.0  # seconds
OVERTIME = 60.0  # seconds past the limit that a first plan may take


@define
class _Refusal:
    error: LicenceError | None = None
    until: float = 0.0


_last_refusal = _Refusal()


@define
class _State:
    """What an engine shares with its twins."""

    name: str
    started: float
    reason: str = ""
    seat: "Seat | None" = None
    ran_out: bool = False
    is_excused: Callable[[], bool] | None = None


class Engine:
    """Under `auto` it starts on Gurobi, and moves to HiGHS for the rest of the plan if Gurobi falls short.

    Use it in a `with` block, whose end gives the licence's seat back.
    """

    def __init__(self, settings: SolverSettings) -> None:
        self.settings = settings
        self._state = _State("highs" if settings.name == "highs" else "gurobi", time.perf_counter())
        self._kept_back = min(0.05 * settings.time_limit, 3.0)  # to tidy and verify the plan in
        self._deadline = settings.time_limit

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._release()

    @property
    def name(self) -> str:
        return self._state.name

    @property
    def reason(self) -> str:
        """Why Gurobi was left, if that is worth telling."""
        return self._state.reason

    @property
    def elapsed(self) -> float:
        """Without any wait for a seat."""
        return time.perf_counter() - self._state.started

    @property
    def ran_out(self) -> bool:
        """Whether the time limit has cut anything short."""
        return self._state.ran_out

    @property
    def is_in_overtime(self) -> bool:
        return self._deadline > self.settings.time_limit

    def note_ran_out(self) -> None:
        self._state.ran_out = True

    def seconds_left(self) -> float:
        """Raises `OutOfTime` when there are none."""
        left = self._deadline - self._kept_back - self.elapsed
        if self._state.is_excused and self._state.is_excused():
            left += OVERTIME / 2
        if left <= 0:
            self.note_ran_out()
            raise OutOfTime
        return left

    def finishing(self) -> "Engine":
        """The same, with the seconds that were kept back. A late plan has its moment too."""
        twin = copy(self)
        twin._kept_back = min(self._deadline - self.elapsed - _LEAST_TO_FINISH, 0.0)
        return twin

    def in_overtime(self, gap: float) -> "Engine":
        """The same, with time past the limit. It is for a first plan alone: a late one is better than none."""
        twin = copy(self)
        twin.settings = self.settings.model_copy(update={"gap": gap, "method": "direct"})
        twin._deadline = self.settings.time_limit + OVERTIME
        return twin

    @contextmanager
    def running_on_while(self, condition: Callable[[], bool]) -> Iterator[None]:
        """Past the limit, into the first half of the overtime."""
        self._state.is_excused = condition
        try:
            yield
        finally:
            self._state.is_excused = None

    def with_gap(self, gap: float) -> "Engine":
        twin = copy(self)
        twin.settings = self.settings.model_copy(update={"gap": gap})
        return twin

    def hands_over(self, size: int) -> bool:
        """Whether a gap that rounding leaves goes to the solver's own branch and cut, for so many columns or rows."""
        if self.settings.method != "auto":
            return self.settings.method == "mip"
        if self.name != "gurobi" or size > _MOST_HANDED_OVER:
            return False
        try:
            return size <= SIZE_LIMIT or not self._seat().is_size_limited
        except LicenceError as error:
            self.leave_gurobi(error)
            return False

    def new_backend(self, size: int = 0) -> Backend:
        """For a model with so many columns or rows."""
        if self.name == "highs":
            from solver.backends.highs import HighsBackend

            return HighsBackend(self.settings.threads or 1)
        seat = self._seat()
        if size > SIZE_LIMIT and seat.is_size_limited:
            raise TooLarge
        from solver.backends.gurobi import GurobiBackend

        return GurobiBackend(seat)

    def leave_gurobi(self, why: SolverError) -> None:
        """Raises `SolverError` if the settings allow no other solver."""
        said = str(why).rstrip(".")
        seats = "Set solver.workers to the number of seats"
        if self.settings.name == "gurobi":
            remedies: dict[type, str] = {
                NoSeat: f'{seats}, or solver.name to "auto".',
                TooLarge: 'Set solver.name to "auto" or "highs", or install a full licence.',
            }
            remedy = remedies.get(type(why), 'Set solver.name to "auto" to let HiGHS carry on.')
            raise SolverError(f"{said}. {remedy}") from why
        self._release()
        self._state.name = "highs"
        # Most users have only the size-limited licence, and `licence_note` tells them so.
        if not isinstance(why, TooLarge):
            self._state.reason = f"{said}, so HiGHS was used." + (f" {seats}." if isinstance(why, NoSeat) else "")

    def _seat(self) -> "Seat":
        if self._state.seat:
            return self._state.seat
        try:
            from solver.backends.seat import Seat
        except ImportError as error:
            raise LicenceError(f"Gurobi cannot be loaded ({error})") from error
        insists, asked = self.settings.name == "gurobi", time.perf_counter()
        if not insists and asked < _last_refusal.until and _last_refusal.error:
            raise copy(_last_refusal.error)
        try:
            self._state.seat = Seat(self.settings.threads, patience=self.settings.time_limit if insists else 0.0)
        except LicenceError as error:
            if (waited := time.perf_counter() - asked) > _SLOW_REFUSAL:
                _last_refusal.error = copy(error)
                _last_refusal.until = asked + waited + min(_REMEMBERED * waited, _LONGEST_MEMORY)
            raise
        finally:
            self._state.started += time.perf_counter() - asked
        return self._state.seat

    def _release(self) -> None:
        if self._state.seat:
            self._state.seat.release()
            self._state.seat = None


def licence_note(settings: SolverSettings) -> str:
    """What a user should know of this machine's Gurobi licence, in one line. Empty if it is full, or not wanted."""
    if settings.name == "highs":
        return ""
    with Engine(settings.model_copy(update={"name": "auto"})) as engine:
        try:
            engine.new_backend(SIZE_LIMIT + 1)
        except TooLarge:
            rest = "fail" if settings.name == "gurobi" else "go to HiGHS"
            return (
                f"Gurobi has only its size-limited licence, which is not for production use. Models of over "
                f'{SIZE_LIMIT:,} variables {rest}. Install a full licence, or set solver.name = "highs".'
            )
        except LicenceError as error:
            return f"{error}. " + ("Plans will fail." if settings.name == "gurobi" else "HiGHS will be used.")
    return ""
