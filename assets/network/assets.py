"""Dagster's view of the network tables."""

from assets.network.steps import STEPS
from assets.runtime.derived import step_asset

tables = [step_asset(step, "network") for step in STEPS]
