"""Where the bundled example is, and how `gridstock ui` tells Dagster's processes which case to load."""

from pathlib import Path

EXAMPLE = Path(__file__).with_name("example")
EXAMPLE_MATERIAL = "insulator"
DISTRICT = EXAMPLE.with_name("district")
CASE_VARIABLE = "GRIDSTOCK_CASE"
OUT_VARIABLE = "GRIDSTOCK_OUT"
