"""A synthetic case whose answers can be worked out on paper, and a way to run commands on it."""

from datetime import date

import duckdb
from typer.testing import CliRunner

from assets.runtime.months import months_from
from pipelines.cli import app


def write_case(folder, demand=(), settings=""):
    """Hill takes 10 bolts a month from 2021 to March 2023, but for `demand`: quantities by (YYYY-MM, material).

    A bolt costs 5 from Acme and 9 from Depot, and 1 to deliver. A quantity of None leaves its row out.
    """
    rows = {(f"{month:%Y-%m}", "bolt"): 10 for month in months_from(date(2021, 1, 1), date(2023, 3, 1))} | dict(demand)
    lines = [f"{month}-15,Hill,{material},{count}" for (month, material), count in rows.items() if count is not None]
    files = {
        "demand.csv": "\n".join(["date,site,material,quantity", *lines]),
        "sites.csv": "site\nHill",
        "suppliers.csv": "supplier,fixed_cost,unit_cost,capacity\nAcme,20,5,200",
        "warehouses.csv": "warehouse,unit_cost,holding_cost\nDepot,9,1",
        "lanes.csv": "origin,destination,unit_cost\nAcme,Hill,1\nDepot,Hill,1",
        "gridstock.toml": f"[solver]\nworkers = 1\ngap = 0\n[plan]\nshortage_cost = 40\n{settings}",
    }
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text + "\n", encoding="utf-8")
    return folder


def gridstock(command, case, options, status=0):
    """Returns what was printed. Bad input is raised."""
    result = CliRunner().invoke(app, [command, str(case), *options.split()], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def rows(case, sql):
    with duckdb.connect(case / "warehouse.duckdb", read_only=True) as connection:
        found = connection.execute(sql).fetchall()
    return [tuple(round(cell, 4) if isinstance(cell, float) else cell for cell in row) for row in found]
