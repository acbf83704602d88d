"""A synthetic case whose right position can be worked out by eye: S1 uses 100 of each material a month."""

from datetime import date

import polars as pl

from assets.extracts.case import read_case
from assets.network.steps import STEPS
from assets.runtime.months import months_from
from assets.runtime.settings import load_settings
from assets.solutions.deriving import case_of, derive_month

JULY = date(2024, 7, 1)
HEADERS = {
    "stock": "date,location,material,quantity,kind",
    "orders": "date,supplier,location,material,quantity,delivery_date,open_quantity,contract",
    "contracts": "supplier,material,quantity,valid_from,valid_to,contract,min_take,max_take",
    "prices": "date,location,material,unit_cost,valid_to",
    "firm": "date,location,material,quantity",
    "materials": "material,successor",
    "suppliers": "supplier,unit_cost,capacity,lead_time_days,material",
    "warehouses": "warehouse,unit_cost,opening_stock,material",
}
PLACES = {"suppliers": ["V1,10", "V2,12"], "warehouses": ["W1,50", "W2,50", "W3,50"]}


def write_start(folder, through="2024-06", names=("M1",), issues=(), toml="", **tables):
    """Each table is a list of lines under its HEADERS, whose last empty cells may be left off."""
    folder.mkdir(exist_ok=True)
    months = months_from(date(2023, 1, 1), date.fromisoformat(f"{through}-01"))
    demand = [f"{month:%Y-%m},S1,{name},100" for month in months for name in names]
    files = {
        "demand": ["date,site,material,quantity", *demand, *issues],
        "sites": ["site", "S1", "S2"],
        "lanes": ["origin,destination,unit_cost"],
    }
    for name, lines in (PLACES | tables).items():
        files[name] = [HEADERS[name], *(line + "," * (HEADERS[name].count(",") - line.count(",")) for line in lines)]
    places = {line.split(",")[0] for name in PLACES for line in files[name][1:]}
    files["lanes"] += [f"{place},{site},0" for place in sorted(places) for site in ("S1", "S2")]
    for name, lines in files.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", "utf-8")
    (folder / "gridstock.toml").write_text(toml, "utf-8")
    return folder


class Start:
    """The network's tables of such a case."""

    def __init__(self, folder, month=JULY, as_of=None, **case):
        settings = load_settings(write_start(folder, **case), ())
        self.month = derive_month(case_of(read_case(folder, settings).tables), month, settings, as_of)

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

    @property
    def warnings(self):
        found = {name: check.find(self.month) for step in STEPS for name, check in step.checks.items()}
        return {name: "\n".join(rows["message"]) for name, rows in found.items() if rows.height}
