"""A synthetic case with a position and terms of supply, planned for July 2025, under names that would break a page.

Every material that is in use needs a steady 100 a month, half at each site, so its forecast is 100.
"""

from datetime import date

from tests.assets.report.hostile_case import BOLT, CHEAP, DEAR, DEPOT, SIGNED, SITES, write_tables

JULY = date(2025, 7, 1)
LATE, IDLE, YOUNG, SURGED = "late", "idle", "young", "surged"
BAND = ("min_take", "max_take", "shortfall_cost")
NUMBER = "<img src=c>"


def write_case(folder):
    months = [f"{year}-{month:02d}-15" for year in (2023, 2024, 2025) for month in range(1, 13)][:30]
    issues = {
        BOLT: dict.fromkeys(months, 50),
        LATE: dict.fromkeys(months, 50),
        IDLE: dict.fromkeys(months[:8], 50),
        YOUNG: dict.fromkeys(months[-4:], 50),
        SURGED: dict.fromkeys(months[:-3], 10) | dict.fromkeys(months[-3:], 50),
    }
    tables = {
        "sites": [["site"], *([site] for site in SITES)],
        "materials": [["material", "name", "unit"], [BOLT, "<i>螺栓</i>", "<u>pc"]],
        "demand": [["date", "site", "material", "quantity"]]
        + [[day, site, name, used] for name, own in issues.items() for day, used in own.items() for site in SITES],
        "suppliers": [
            ["supplier", "material", "fixed_cost", "unit_cost", "capacity", "pack_size"],
            [SIGNED, BOLT, 9000, 3, 5000, 25],
            [DEAR, BOLT, 9000, 1, 5000, 1],
            [CHEAP, YOUNG, 5, 2, 5000, 1],
        ],
        "warehouses": [
            ["warehouse", "material", "unit_cost", "holding_cost", "lead_time_days"],
            [DEPOT, "", 10, 1, 0],
            [DEPOT, LATE, 10, 1, 62],
        ],
        "lanes": [["origin", "destination", "unit_cost"]]
        + [[origin, site, 0.5] for origin in (CHEAP, SIGNED, DEAR, DEPOT) for site in SITES],
        "stock": [
            ["date", "location", "material", "quantity", "kind"],
            ["2025-06-30", DEPOT, BOLT, 30, "free"],
            ["2025-06-30", DEPOT, BOLT, 7, "project"],
            ["2025-06-30", DEPOT, IDLE, 60, "free"],
        ],
        "contracts": [
            ["supplier", "material", "contract", "valid_from", "valid_to", "quantity", *BAND],
            [SIGNED, BOLT, NUMBER, "2025-01-01", "2025-09-30", 5000, 0.8, 1.2, 0.01],
            [DEAR, BOLT, "", "2025-01-01", "2026-12-31", 0, "", "", ""],
        ],
        "orders": [
            ["date", "supplier", "material", "quantity", "delivery_date", "open_quantity"],
            ["2025-03-05", SIGNED, BOLT, 600, "2025-03-20", 0],
            ["2025-06-20", SIGNED, BOLT, 50, "2025-08-10", 50],
        ],
        "firm": [["date", "location", "material", "quantity"], ["2025-07-01", DEPOT, BOLT, 20]],
    }
    return write_tables(folder, tables, "[plan]\nshortage_cost = 40\n[solver]\ngap = 0\n")
