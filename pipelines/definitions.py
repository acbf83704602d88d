"""What Dagster loads: the case in GRIDSTOCK_CASE, or else the bundled example planned into the current folder."""

import os
from pathlib import Path

from assets.runtime.settings import load_settings
from pipelines.graph import build_definitions
from pipelines.locations import CASE_VARIABLE, EXAMPLE, OUT_VARIABLE

case = Path(os.environ.get(CASE_VARIABLE, EXAMPLE)).resolve()
out = Path(os.environ.get(OUT_VARIABLE) or os.environ.get(CASE_VARIABLE, ".")).resolve()

defs = build_definitions(case, out, load_settings(case).schedule)
