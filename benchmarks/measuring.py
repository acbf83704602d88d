"""Run solves, each in a fresh process on a core of its own, and measure their time and peak memory."""

import json
import math
import pickle
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

import psutil

from solver import Problem

DEMO = "gridstock demo"
CAN_PIN = hasattr(psutil.Process, "cpu_affinity")  # macOS cannot
_SAMPLE_SECONDS = 0.1


class Job(NamedTuple):
    case: str  # a demand seed, or a material
    model: str
    contestant: str
    scenarios: int | None = None

    def __str__(self) -> str:
        sampled = f" at {self.scenarios} scenarios" if self.scenarios else ""
        return f"{self.case}, {self.model}{sampled}, {self.contestant}"


@dataclass(frozen=True)
class Measurement:
    """`finished` is false when the time cap came first, or there is an `error`."""

    seconds: float
    peak_bytes: int
    finished: bool
    cost: float | None = None
    bound: float | None = None
    error: str = ""


def usable_cores() -> list[int]:
    return psutil.Process().cpu_affinity() if CAN_PIN else list(range(psutil.cpu_count() or 1))


def measure_all(
    work: Mapping[Job, tuple[Problem | None, float]], side_by_side: int
) -> Iterator[tuple[Job, Measurement]]:
    """`work` has each job's problem and time cap. They start in that order, and are yielded as they finish."""
    free: SimpleQueue[int] = SimpleQueue()
    for core in usable_cores()[-side_by_side:]:
        free.put(core)

    def on_a_free_core(job: Job) -> tuple[Job, Measurement]:
        core = free.get()
        try:
            with tempfile.TemporaryDirectory() as folder:
                return job, _measure(job, *work[job], core, Path(folder))
        finally:
            free.put(core)

    pool = ThreadPoolExecutor(side_by_side)
    try:
        for done in as_completed([pool.submit(on_a_free_core, job) for job in work]):
            yield done.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _measure(job: Job, problem: Problem | None, cap: float, core: int, folder: Path) -> Measurement:
    if job.contestant == DEMO:
        installed = shutil.which("gridstock", path=sysconfig.get_path("scripts"))
        if not installed:
            return Measurement(math.nan, 0, False, error="the gridstock command is not installed")
        return _run([installed, "demo", "--out", str(folder)], core, folder)
    file = folder / "job.pickle"
    file.write_bytes(pickle.dumps((job.contestant, problem, cap)))
    process = _run([sys.executable, "-m", "benchmarks.contestants", str(file)], core, folder)
    if process.error:
        return process
    return Measurement(peak_bytes=process.peak_bytes, **json.loads(file.with_suffix(".json").read_bytes()))


def _run(command: list[str], core: int, folder: Path) -> Measurement:
    log, peak = folder / "output.txt", 0
    with log.open("wb") as output:
        started = time.perf_counter()
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, cwd=Path(__file__).parents[1])
        if CAN_PIN:
            process.cpu_affinity([core])
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            time.sleep(_SAMPLE_SECONDS)
        seconds = time.perf_counter() - started
    if process.returncode:
        last_lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()[-1:]
        return Measurement(math.nan, peak, False, error=" ".join([f"exit status {process.returncode}.", *last_lines]))
    return Measurement(seconds, peak, True)
