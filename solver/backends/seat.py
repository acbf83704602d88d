"""A seat on Gurobi's licence: taken with a bounded wait, held for one plan, and given back."""

import re
import time
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from weakref import WeakValueDictionary

import gurobipy
from gurobipy import GRB

from solver.backends.interface import SIZE_LIMIT, LicenceError, NoSeat

# A token server or the web licence service says that it is full only in words.
_FULL = re.compile(r"use limit|tokens? (are )?(in use|available)|too many sessions|single-use|overage", re.IGNORECASE)
_LEAST_QUEUE_SECONDS, _NETWORK_SECONDS = 2.0, 15
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0


class Seat:
    """One Gurobi environment. `tuned` names, in lower case, the parameters that `gurobi.env` sets."""

    def __init__(self, threads: int | None, patience: float) -> None:
        """Waits up to `patience` seconds while every seat is taken. Raises `LicenceError`."""
        self.tuned = _parameters_in(Path("gurobi.env"))
        self._models: WeakValueDictionary[int, gurobipy.Model] = WeakValueDictionary()
        deadline, pause = time.monotonic() + patience, _FIRST_PAUSE
        while True:
            try:
                self._environment = self._start(threads, deadline - time.monotonic())
                return
            except gurobipy.GurobiError as error:
                refused = refusal(error)
                if not isinstance(refused, NoSeat) or time.monotonic() + pause > deadline:
                    raise refused from error
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    def new_model(self) -> gurobipy.Model:
        model = gurobipy.Model(env=self._environment)
        self._models[id(model)] = model
        return model

    @cached_property
    def is_size_limited(self) -> bool:
        """Gurobi tells only by refusing a model."""
        try:
            with self.new_model() as model:
                model.addMVar(SIZE_LIMIT + 1)
                model.optimize()
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                return True
            raise refusal(error) from error
        return False

    def release(self) -> None:
        """The seat is free only once every model is disposed of too."""
        held: list[gurobipy.Model | gurobipy.Env] = [*self._models.values(), self._environment]
        for each in held:
            with suppress(gurobipy.GurobiError):
                each.dispose()

    def _start(self, threads: int | None, patience: float) -> gurobipy.Env:
        """Started empty, so that no banner is printed. What is set here overrides `gurobi.env`."""
        defaults = {
            "LogToConsole" if "logfile" in self.tuned else "OutputFlag": 0,
            "Threads": 1,
            "CSQueueTimeout": max(patience, _LEAST_QUEUE_SECONDS),  # Gurobi's own default is to queue for ever
            "ServerTimeout": _NETWORK_SECONDS,
        }
        chosen = {name: value for name, value in defaults.items() if name.lower() not in self.tuned}
        environment = gurobipy.Env(empty=True)
        try:
            for name, value in (chosen | ({"Threads": threads} if threads else {})).items():
                environment.setParam(name, value)
            environment.start()
        except gurobipy.GurobiError:
            environment.dispose()
            raise
        return environment


def refusal(error: gurobipy.GurobiError) -> LicenceError:
    said = one_line(error)
    if error.errno == GRB.Error.JOB_REJECTED or _FULL.search(said):
        return NoSeat(f"Every seat of Gurobi's licence was taken ({said})")
    if error.errno == GRB.Error.NETWORK:
        return LicenceError(f"Gurobi's server could not be reached ({said})")
    return LicenceError(f"Gurobi has no usable licence ({said})")


def one_line(error: gurobipy.GurobiError) -> str:
    return " ".join(str(error).split()).rstrip(".")


def _parameters_in(file: Path) -> frozenset[str]:
    try:
        lines = file.read_text(encoding="utf-8-sig", errors="replace").lower().splitlines()
    except OSError:
        return frozenset()
    return frozenset(line.split()[0] for line in lines if line.strip())
