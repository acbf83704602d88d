"""Workers on a Dask cluster."""

import logging
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from assets.runtime.errors import GridstockError
from assets.runtime.log import log
from assets.runtime.workers.process import perform

PATIENCE_SECONDS = 10
# Longer, since workers that were there may be restarting.
REJOIN_SECONDS = 60


class ClusterWorkers:
    """Dask itself runs a lost worker's tasks elsewhere."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise GridstockError(
                "solver.scheduler is set, but Dask is not installed. Install Gridstock with its `dask` extra."
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._name = f"The Dask scheduler at {address.rpartition('@')[2]}"
        self._checked: set[str] = set()
        try:
            with warnings.catch_warnings(action="ignore"):  # Dask's table of versions; ours is checked below.
                self._client = Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise GridstockError(
                f"{self._name} cannot be reached. Start it with `dask scheduler`, or correct or unset solver.scheduler."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        try:
            log.info(f"{self._name} has {self.size()} worker(s).")
        except GridstockError:
            self.close()
            raise

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        return self._executor.submit(perform, task)

    def size(self) -> int:
        """How many workers there are now. Raises if there are none, or one has other code."""
        patience = REJOIN_SECONDS if self._checked else PATIENCE_SECONDS
        deadline = time.monotonic() + patience
        while not (threads := self._threads()):
            if time.monotonic() > deadline:
                raise GridstockError(
                    f"{self._name} has had no workers for {patience} s. Start some with `dask worker ADDRESS`."
                )
            time.sleep(0.2)
        for address in threads.keys() - self._checked:
            self._check(address, threads[address])
        return len(threads)

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()

    def _threads(self) -> dict[str, int]:
        try:
            if self._client.status == "running":
                return self._client.nthreads()
        except OSError:
            pass
        raise GridstockError(f"{self._name} stopped answering. The plans solved so far are kept: run again.")

    def _check(self, address: str, threads: int) -> None:
        # Nested, so that it travels as code and also runs where Gridstock is not installed.
        def installed() -> str:
            try:
                from assets.runtime.version import code_version
            except ImportError:
                return "not installed"
            return f"{code_version('solver')}.{code_version('assets').rpartition('+')[2]}"

        try:
            theirs = self._client.run(installed, workers=[address])[address]
        except OSError:
            return  # It left since it was listed.
        if theirs != (ours := installed()):
            raise GridstockError(
                f"Gridstock is version {ours} here, but {theirs} on the Dask worker {address}. "
                "Install the same version there and restart the worker."
            )
        if threads > 1:
            log.warning(
                f"The Dask worker {address} has {threads} threads but solves one plan at a time. "
                f"Start it with `--nworkers {threads} --nthreads 1` to use them all."
            )
        self._checked.add(address)
