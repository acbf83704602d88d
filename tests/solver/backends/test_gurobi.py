"""How the Gurobi back end ends, other than with a solution."""

import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csc_array, csr_array

from solver.backends.gurobi import GurobiBackend
from solver.backends.interface import Columns, Rows, SolverError
from solver.backends.seat import Seat


def market_split():
    """A small model that branching cannot finish, and which of its columns are whole."""
    weights = np.random.default_rng(0).integers(0, 100, (8, 70)).astype(float)
    halves, whole = weights.sum(axis=1) // 2, np.arange(86) < 70
    backend = GurobiBackend(Seat(None, patience=0))
    backend.add_columns(Columns(csc_array((0, 86)), 1.0 * ~whole, np.zeros(86), np.where(whole, 1, np.inf)))
    backend.add_rows(Rows(csr_array(np.hstack([weights, np.eye(8), -np.eye(8)])), halves, halves))
    return backend, whole


def run_python(code, **environment):
    command, root = [sys.executable, "-c", code], Path(__file__).parents[3]
    ended = subprocess.run(command, cwd=root, env=os.environ | environment, capture_output=True, text=True)
    return ended.stdout + ended.stderr


def test_ctrl_c_is_not_taken_for_numerical_trouble():
    code = """
import signal, threading
from tests.solver.backends.test_gurobi import market_split
backend, whole = market_split()
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits "ignore".
threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
backend.solve_integer(whole, 30, 0, None)
"""
    assert "KeyboardInterrupt" in run_python(code)


def test_an_unexpected_status_is_named():
    backend, whole = market_split()
    backend.set_costs(-1.0 * ~whole)
    with pytest.raises(SolverError, match="UNBOUNDED"):
        backend.solve_linear(30, "dual")


def test_a_token_server_that_hangs_up_is_reported_without_its_password(tmp_path):
    def hang_up():
        while True:
            try:
                server.accept()[0].close()
            except OSError:
                return

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=hang_up, daemon=True).start()
        licence = tmp_path / "gurobi.lic"
        licence.write_text(f"TOKENSERVER=127.0.0.1\nPORT={server.getsockname()[1]}\nPASSWORD=hunter2\n", "utf-8")
        code = "from solver.backends.seat import Seat; Seat(None, patience=0)"
        output = run_python(code, GRB_LICENSE_FILE=str(licence))
    assert "Gurobi has no usable licence" in output
    assert "hunter2" not in output
