"""Dagster's view of the levels' tables."""

from assets.levels.steps import STEPS
from assets.runtime.derived import step_assets

tables = step_assets(STEPS, "levels")
