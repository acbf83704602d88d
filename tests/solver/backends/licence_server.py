"""A stand-in for Gurobi's licence servers. It counts seats and drops connections; gurobipy does the solving."""

from types import SimpleNamespace

import gurobipy
from gurobipy import GRB, GurobiError

from solver.backends.interface import SIZE_LIMIT


class LicenceServer:
    """A token server refuses when it is full. A Compute Server `queues`, for ever unless told otherwise."""

    def __init__(self, seats=1, queues=False, frees_a_seat_at=None, lost_at=None):
        self.seats, self.queues, self.frees_a_seat_at, self.lost_at = seats, queues, frees_a_seat_at, lost_at
        self.taken = self.requests = 0
        self.calls = []  # the names of the methods that models were asked for
        self.integer_solves = []  # the threads of each, and whether it had a start

    def as_gurobipy(self):
        return SimpleNamespace(
            Env=lambda empty: _Environment(self), Model=lambda env: _Model(self, env), GurobiError=GurobiError
        )

    def admit(self, queue_timeout):
        self.requests += 1
        self.seats += self.requests == self.frees_a_seat_at
        if self.taken < self.seats:
            self.taken += 1
        elif self.queues:
            assert queue_timeout >= 0, "this would queue for ever"
            raise GurobiError(GRB.Error.JOB_REJECTED, "Job rejected from server")
        else:
            raise GurobiError(GRB.Error.NO_LICENSE, f"Request denied: use limit ({self.seats}) exceeded")

    def call(self, name):
        self.calls.append(name)
        if self.lost_at is not None and len(self.calls) > self.lost_at:
            raise GurobiError(GRB.Error.NETWORK, "Connection reset by peer")


class _Environment:
    def __init__(self, server):
        self._server, self._queue_timeout, self._seated = server, -1, False
        self.real = gurobipy.Env(empty=True)

    def setParam(self, name, value):
        self.real.setParam(name, value)
        if name == "CSQueueTimeout":
            self._queue_timeout = value

    def start(self):
        self._server.admit(self._queue_timeout)
        self._seated = True
        self.real.start()

    def dispose(self):
        self._server.taken -= self._seated
        self._seated = False
        self.real.dispose()


class _Model:
    def __init__(self, server, environment):
        server.call("Model")
        self._server, self._real = server, gurobipy.Model(env=environment.real)

    def __getattr__(self, name):
        self._server.call(name)
        return getattr(self._real, name)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._real.dispose()

    def optimize(self):
        self._server.call("optimize")
        real = self._real
        real.update()
        if real.NumVars > SIZE_LIMIT and not real.NumConstrs:
            return  # Asked only to learn the licence's size, and a server's is full.
        if real.IsMIP:
            self._server.integer_solves.append((real.Params.Threads, real.getVars()[0].Start != GRB.UNDEFINED))
        real.optimize()
