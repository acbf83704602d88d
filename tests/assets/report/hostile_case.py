"""A synthetic case small enough to plan by hand, whose names would break a careless page or spreadsheet.

Each of two sites needs 10.2 a month in 2022 and 20.2 in 2023, of two materials: 30.4 a month on average. For BOLT,
CHEAP can supply 50.5 and SIGNED has 30 left of 100; the rest comes through DEPOT, which must be opened.
"""

import csv
from datetime import date

OCTOBER, NOVEMBER = date(2024, 10, 1), date(2024, 11, 1)
BOLT, CABLE, NEW = "</script><img src=x onerror=alert(1)>", "000123", "新材料 #1/2 100%"
CHEAP, SIGNED, DEAR = "=1+1", "@南京电瓷", "http://example.invalid/{{ 7*7 }}"
DEPOT, UNUSED = '<r>-depot & "co"</r>', "+unused"
SITES = ("<b>north</b>", "'=south")


def write_case(folder, coordinates=True):
    def place(latitude, longitude):
        return [latitude, longitude] if coordinates else ["", ""]

    tables = {
        "sites": [["site", "latitude", "longitude"], [SITES[0], *place(33, 119)], [SITES[1], *place(32, 120)]],
        "materials": [["material", "name", "unit"], [BOLT, "<i>螺栓</i>", "<u>pc"], [NEW, "", ""]],
        "demand": [["date", "site", "material", "quantity"]]
        + [
            [f"{year}-{month:02d}-15", site, material, quantity]
            for year, quantity in ((2022, 10.2), (2023, 20.2))
            for month in range(1, 13)
            for site in SITES
            for material in (BOLT, CABLE)
        ],
        "suppliers": [
            ["supplier", "fixed_cost", "unit_cost", "capacity", "latitude", "longitude"],
            [CHEAP, 5, 2, 50.5, *place(32.5, 118)],
            [SIGNED, 9000, 3, 500, *place(31, 119)],
            [DEAR, 9000, 4, 500, *place(31, 121)],
        ],
        "warehouses": [
            ["warehouse", "open_cost", "unit_cost", "holding_cost", "latitude", "longitude"],
            [DEPOT, 1, 10, 1, *place(32.4, 119.5)],
            [UNUSED, 9000, 10, 1, *place(34, 118)],
        ],
        "lanes": [["origin", "destination", "unit_cost"]]
        + [[origin, site, 0.5] for origin in (CHEAP, SIGNED, DEAR, DEPOT, UNUSED) for site in SITES],
        "contracts": [["supplier", "material", "year", "quantity"], [SIGNED, BOLT, 2024, 100]],
        "orders": [["date", "supplier", "material", "quantity"], ["2024-03-05", SIGNED, BOLT, 70]],
    }
    return write_tables(folder, tables, "[plan]\nshortage_cost = 12\n[solver]\ngap = 0\n")


def write_tables(folder, tables, settings):
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    (folder / "gridstock.toml").write_text(settings, encoding="utf-8")
    return folder
