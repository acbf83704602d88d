"""The time and memory of a whole command."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
GRIDSTOCK = [sys.executable, "-u", "-c", "from pipelines.cli import main; main()"]
IMPORTS = [sys.executable, "-c", "import dagster, duckdb, polars, pyomo.environ, highspy"]


@dataclass(frozen=True)
class Cost:
    """Of a command and its workers together. Windows reports no processor time."""

    seconds: float
    processor_seconds: float
    gigabytes: float


def cost_of(command: list[str], checkout: Path = ROOT) -> Cost:
    peaks, before, started = [0, 0], os.times(), time.perf_counter()
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, cwd=checkout, env=environment)
    threading.Thread(target=watch_memory, args=(process, peaks), daemon=True).start()
    output, _ = process.communicate()
    seconds, after = time.perf_counter() - started, os.times()
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} ended {process.returncode}:\n{output.decode(errors='replace')[-2000:]}")
    busy = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(seconds, busy, peaks[0] / 1e9)


def watch_memory(process: psutil.Popen, peaks: list[int]) -> None:
    """Keeps in `peaks` the greatest resident bytes of all its processes together, and of one worker."""
    while process.is_running():
        with suppress(psutil.Error):
            workers = [child.memory_info().rss for child in process.children(recursive=True)]
            peaks[:] = max(peaks[0], process.memory_info().rss + sum(workers)), max([peaks[1], *workers])
        time.sleep(0.25)
