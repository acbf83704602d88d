"""A synthetic case whose right position can be worked out by eye: S1 uses 100 of each material a month."""

import csv
from datetime import date

import polars as pl

from assets.extracts.case import read_case
from assets.network.steps import STEPS
from assets.runtime.case_tables import TABLES
from assets.runtime.months import months_from
from assets.runtime.settings import load_settings
from assets.solutions.deriving import STEPS as ALL_STEPS
from assets.solutions.deriving import case_of, derive_month

JULY = date(2024, 7, 1)
HEADERS = {
    "stock": "date,location,material,quantity,kind,job,expiry_date",
    "orders": "date,supplier,location,material,quantity,delivery_date,open_quantity,contract,"
    "received_date,document,job",
    "contracts": "supplier,material,quantity,valid_from,valid_to,contract,min_take,max_take",
    "prices": "date,location,material,unit_cost,valid_to",
    "firm": "date,location,material,quantity",
    "materials": "material,successor,active_until,criticality,service_level",
    "projects": "date,site,material,quantity,probability,open_quantity,name,job",
    "reservations": "date,site,material,quantity,open_quantity,job,known_from",
    "receipts": "date,material,quantity,document,location,supplier",
    "forecasts": "date,material,quantity,site",
    "one_offs": "date,material,site,quantity",
    "lanes": "origin,destination,unit_cost",
    "suppliers": "supplier,unit_cost,capacity,lead_time_days,material,pack_size,min_order,fixed_cost,min_take,max_take",
    "warehouses": "warehouse,unit_cost,opening_stock,material,holding_cost,lead_time_days,pack_size,vendor,min_stock,"
    "capacity",
}
PLACES = {"suppliers": ["V1,10", "V2,12"], "warehouses": ["W1,50", "W2,50", "W3,50"]}


def write_start(folder, through="2024-06", names=("M1",), usual=True, issues=(), toml="", **tables):
    """Each table is a list of lines under its HEADERS, whose last empty cells may be left off."""
    folder.mkdir(exist_ok=True)
    months = months_from(date(2023, 1, 1), date.fromisoformat(f"{through}-01"))
    demand = [f"{month:%Y-%m},S1,{name},100" for month in months for name in names if usual]
    files = {
        "demand": ["date,site,material,quantity", *demand, *issues],
        "sites": ["site", "S1", "S2"],
    }
    for name, lines in (PLACES | tables).items():
        files[name] = [HEADERS[name], *(line + "," * (HEADERS[name].count(",") - line.count(",")) for line in lines)]
    places = {line.split(",")[0] for name in PLACES for line in files[name][1:]}
    free = [f"{place},{site},0" for place in sorted(places) for site in ("S1", "S2")]
    files.setdefault("lanes", [HEADERS["lanes"], *free])
    for name, lines in files.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", "utf-8")
    (folder / "gridstock.toml").write_text(toml, "utf-8")
    return folder


def read_tables(folder, settings):
    return read_case(folder, settings).tables


def as_written(folder, _):
    """The same tables for a small part of the work, since these files need no interpreting."""
    tables = {}
    for name, table in TABLES.items():
        path, rows = folder / f"{name}.csv", []
        for number, row in enumerate(csv.DictReader(path.read_text("utf-8").splitlines() if path.exists() else ()), 2):
            typed = {column: _typed(text, table.schema[column]) for column, text in row.items() if text}
            noted = {"by_month": len(row.get("date", "")) == 7, "source_file": path.name, "source_row": number}
            rows.append({"kind": "free"} | typed | noted)
        tables[name] = pl.DataFrame(rows, schema=table.schema)
    return tables


def _typed(text, kind):
    if kind == pl.Date:
        return date.fromisoformat(f"{text}-01"[:10])
    return float(text) if kind == pl.Float64 else text


class Start:
    """The network's tables of such a case."""

    def __init__(self, folder, month=JULY, as_of=None, read=as_written, **case):
        settings = load_settings(write_start(folder, **case), ())
        self.month = derive_month(case_of(read(folder, settings)), month, settings, as_of)

    def __getitem__(self, name):
        return self.month[name]

    def stock(self, material="M1"):
        rows = self["opening_state"].filter(pl.col("opening_stock") != 0, material=material)
        return {location: round(quantity, 3) for location, quantity in rows.select("location", "opening_stock").rows()}

    def by_month(self, table):
        rows = self[table].select("location", "month", "quantity").rows()
        return {(location, f"{month:%Y-%m}"): quantity for location, month, quantity in rows}

    def periods(self, *columns, supplier="V1"):
        return self["contract_periods"].filter(supplier=supplier).select(columns).rows()

    def warned(self, check):
        (found,) = (step.checks[check] for step in ALL_STEPS.values() if check in step.checks)
        return "\n".join(found.find(self.month)["message"])

    @property
    def warnings(self):
        found = {name: check.find(self.month) for step in STEPS for name, check in step.checks.items()}
        return {name: "\n".join(rows["message"]) for name, rows in found.items() if rows.height}
