"""How late each order comes."""

from datetime import date

import numpy as np
import polars as pl

from assets.runtime.settings import Settings
from assets.runtime.steps import Case
from assets.studies.simulate.issues import Positions


def lateness(case: Case, settings: Settings, places: pl.DataFrame, months: list[date]) -> Positions:
    """[month, place]."""
    return np.zeros((len(months), places.height), dtype=np.int64)
