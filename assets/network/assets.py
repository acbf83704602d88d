"""Dagster's view of the network tables."""

from assets.network.steps import STEPS
from assets.runtime.derived import step_assets

tables = step_assets(STEPS, "network")
