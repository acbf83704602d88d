"""A small synthetic case, and ways to run the command on it and read what it published."""

import contextlib
import io
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import psutil
import pytest

from assets.runtime.warehouse.tables import PUBLISHED
from pipelines.cli import main

# -P keeps the working folder off the import path, as the installed script does.
COMMAND = [sys.executable, "-P", "-c"]
SITES = {"North": 100, "South": 40, "东站": 70}
FILES = {
    "gridstock.toml": "[plan]\nshortage_cost = 40\n[transport]\nrate = 0.02\n[report]\ncompare = false\n",
    "sites.csv": "site,latitude,longitude\nNorth,33,119\nSouth,31,119.5\n东站,32,121\n",
    "suppliers.csv": "supplier,fixed_cost,unit_cost,capacity,latitude,longitude\n"
    "Acme,300,10,900,32.5,119\nBolt,5000,10.5,900,31.2,120\n",
    "warehouses.csv": "warehouse,unit_cost,holding_cost,capacity,opening_stock,latitude,longitude\n"
    "Hub,13,0.4,200,50,32,119.8\nYard,13.2,0.3,150,20,31.5,120.5\n",
}


def write_case(folder, materials=("cable",), years=(2022, 2023, 2024), **files):
    """`files` add to or replace the case's own, as in `stock="date,location,..."`."""
    folder.mkdir(parents=True, exist_ok=True)
    demand = "date,site,material,quantity\n" + "".join(
        f"{year}-{month:02}-15,{site},{material},{size + (year * 7 + month * 13 + size + n) % 31}\n"
        for n, material in enumerate(materials)
        for year in years
        for month in range(1, 13)
        for site, size in SITES.items()
    )
    for name, text in (FILES | {"demand.csv": demand} | {f"{name}.csv": text for name, text in files.items()}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def append_to(path, text):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def gridstock(*arguments, expect=0):
    """Run the command in this process, which saves importing Dagster each time."""
    output = io.StringIO()
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        patch.setattr(sys, "argv", ["gridstock", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
    assert ended.value.code == expect, output.getvalue()
    return output.getvalue()


def start(*arguments, prelude="", **options):
    """Start the command as a process of its own. `prelude` is Python that runs in it first."""
    command = [*COMMAND, f"{prelude}\nfrom pipelines.cli import main; main()", *map(str, arguments)]
    return psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", **options)


def finish(process, expect=0):
    output = process.communicate(timeout=600)[0]
    assert process.returncode == expect, output
    assert "Traceback" not in output, output
    return output


def sql(out, query, *parameters):
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as connection:
        return connection.execute(query, parameters).fetchall()


def published_tables(out):
    """All that is published, but for the seconds taken."""
    return {
        name: sql(out, f"SELECT * {'EXCLUDE (seconds)' * (name == 'summary')} FROM published.{name} ORDER BY ALL")
        for name in PUBLISHED
    }


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def wait_until(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
