"""Which solver one plan runs on, and how much time it has left."""

import time
from copy import copy

from solver.backends.interface import Backend, LicenceError, OutOfTime, SolverError
from solver.settings import SolverSettings


class Engine:
    """Under `auto` it starts on Gurobi, and moves to HiGHS for good the first time the licence falls short."""

    def __init__(self, settings: SolverSettings) -> None:
        self.settings = settings
        self.name = "highs" if settings.name == "highs" else "gurobi"
        self.reason = "Gurobi's licence holds this model." if settings.name == "auto" else "solver.name asks for it."
        self._started = time.perf_counter()
        self._kept_back = min(0.1 * settings.time_limit, 3.0)  # to tidy and verify the plan in

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def seconds_left(self) -> float:
        """Raises `OutOfTime` when there are none."""
        left = self.settings.time_limit - self._kept_back - self.elapsed
        if left <= 0:
            raise OutOfTime
        return left

    def finishing(self) -> "Engine":
        """The same, with the seconds that were kept back."""
        twin = copy(self)
        twin._kept_back = 0.0
        return twin

    def new_backend(self) -> Backend:
        if self.name == "highs":
            from solver.backends.highs import HighsBackend

            return HighsBackend()
        try:
            from solver.backends.gurobi import GurobiBackend
        except ImportError as error:
            raise LicenceError(f"Gurobi cannot be loaded ({error})") from error
        return GurobiBackend()

    def leave_gurobi(self, why: LicenceError) -> None:
        if self.settings.name == "gurobi":
            raise SolverError(f'{why}. Set solver.name to "auto" or "highs", or install a full licence.') from why
        if self.name == "gurobi":
            self.name, self.reason = "highs", f"{why}, so HiGHS was used."
