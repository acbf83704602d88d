"""Dagster's web server and daemon for one case."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
from sqlalchemy.exc import SQLAlchemyError

from assets.demand.history import months_of
from assets.extracts.case import read_case
from assets.runtime.errors import GridstockError, InputError
from assets.runtime.log import log
from assets.runtime.months import EARLIEST_MONTH, add_months, this_month
from assets.runtime.partitions import FIRST_MONTH_VARIABLE, MONTHS_AHEAD_VARIABLE
from assets.runtime.settings import Settings, load_settings
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.turns import take_turn
from pipelines.abandoned import end_abandoned_runs
from pipelines.console import stdout, working
from pipelines.instance import dagster_home, open_instance
from pipelines.locations import CASE_VARIABLE, OUT_VARIABLE
from pipelines.schedules import monthly_replan

STOP_SECONDS = 5
WATCH_SECONDS = 3


def serve(case: Path, out: Path, host: str, port: int, months_ahead: int, *, verbose: bool) -> None:
    """Runs until it is interrupted or told to terminate."""
    settings = load_settings(case)
    monthly_replan(settings.schedule)  # Refuses a bad cron line here, not in the server's log.
    _require_free(host, port)
    warehouse = Warehouse(out, settings.warehouse.lock_timeout)
    home = dagster_home(warehouse)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with working("Starting Dagster"):
        if not home.exists():
            with take_turn(warehouse):
                open_instance(warehouse).dispose()
        with open_instance(warehouse) as instance:
            end_abandoned_runs(instance, warehouse, start_seconds=0)  # Those that were starting died with their daemon.
        environment = os.environ | {
            "DAGSTER_HOME": str(home),
            CASE_VARIABLE: str(case),
            OUT_VARIABLE: str(out),
            FIRST_MONTH_VARIABLE: _first_month(case, settings),
            MONTHS_AHEAD_VARIABLE: str(months_ahead),
            "PYTHONIOENCODING": "utf-8",  # for the log: Windows would write it in a code page that lacks some names
        }

    log_path = home / "ui.log"
    # The modules behind `dagster-webserver` and `dagster-daemon`: those scripts need not be on PATH, as under pipx.
    commands = (["dagster_webserver", "--host", host, "--port", str(port)], ["dagster._daemon", "run"])
    services: list[psutil.Popen] = []
    try:
        with log_path.open("wb") as log_file:
            for command in commands:
                # Dagster imports from its working folder, where a case's own `assets` folder would shadow ours.
                service = psutil.Popen(
                    [sys.executable, "-m", *command, "--module-name", "pipelines.definitions"],
                    cwd=home,
                    env=environment,
                    stdout=None if verbose else log_file,
                    stderr=subprocess.STDOUT,
                )
                services.append(service)
        with working("Starting Dagster"):
            while _all_running(services) and not _is_listening(host, port):
                time.sleep(0.2)
        if _all_running(services):
            address = f"[{host}]" if ":" in host else host
            stdout.print(f"Dagster's UI is at http://{address}:{port}. Its log is {log_path}. Press Ctrl-C to stop.")
        _watch(services, warehouse)
        raise GridstockError(f"Dagster stopped by itself. See {log_path}, or run again with --verbose.")
    except KeyboardInterrupt:
        stdout.print("Stopping.")
    finally:
        _stop(services)


def _watch(services: list[psutil.Popen], warehouse: Warehouse) -> None:
    """While they run, free the queue of killed runs. If those fill it, no run starts that could do so."""
    with open_instance(warehouse) as instance:
        while _all_running(services):
            time.sleep(WATCH_SECONDS)
            try:
                end_abandoned_runs(instance, warehouse)
            except (OSError, SQLAlchemyError):
                continue  # A full disk or an absent database may come right, and the daemon's log tells of them.


def _first_month(case: Path, settings: Settings) -> str:
    """The first month of the history. A case with errors still gets its UI, where its runs list them."""
    current = this_month(settings.schedule.timezone)
    try:
        first = months_of(read_case(case, settings).tables["demand"])["month"].sort()[0]
    except InputError:
        log.warning("The case has errors, which `gridstock check` lists. Runs fail until they are mended.")
        first = add_months(current, -120)
    return f"{max(EARLIEST_MONTH, min(first, current)):%Y-%m}"


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        reason = str(error.strerror).partition(" (while")[0].rstrip(".")  # os.strerror knows no Windows socket error
        raise InputError(f"Cannot listen on {host}:{port}: {reason}. Give another --port or --host.") from None


def _is_listening(host: str, port: int) -> bool:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)  # Windows cannot connect to "every address".
    with suppress(OSError), socket.create_connection((host, port), timeout=1):
        return True
    return False


def _all_running(services: list[psutil.Popen]) -> bool:
    return all(service.poll() is None for service in services)


def _stop(services: list[psutil.Popen]) -> None:
    """Ask the services, their code servers and their runs to stop, then kill any that has not."""
    processes: list[psutil.Process] = []
    for service in services:
        with suppress(psutil.NoSuchProcess):
            processes += [service, *service.children(recursive=True)]
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                end(process)
        processes = psutil.wait_procs(processes, timeout=STOP_SECONDS)[1]
