"""A Dask scheduler and workers on loopback, started with Dask's own commands."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import psutil


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Cluster:
    """Its processes run in `folder`, until `close`."""

    def __init__(self, folder: Path) -> None:
        self.folder, port = folder, free_port()
        self.processes: list[psutil.Popen] = []
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self._dask("scheduler", "--port", str(port))

    def add_workers(self, count: int, **environment: str) -> list[psutil.Popen]:
        from distributed import Client  # an optional extra

        options = ("--nthreads", "1", "--no-nanny")
        workers = [self._dask("worker", self.address, *options, **environment) for _ in range(count)]
        with Client(self.address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return workers

    def close(self) -> None:
        for process in self.processes:
            if process.poll() is None:
                process.kill()
                process.wait()

    def _dask(self, *arguments: str, **environment: str) -> psutil.Popen:
        loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-m", "dask", *arguments, *loopback]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(psutil.Popen(command, cwd=self.folder, env=os.environ | environment, **quiet))
        return self.processes[-1]
