"""A planning month, and the steps that derive its tables. Dagster's assets and the studies run the same steps."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import wraps
from typing import Any, TypeVar, cast

import polars as pl

from assets.runtime.case_tables import Tables
from assets.runtime.settings import Settings

# The rows of `demand` from one day to another, both included. The whole table is too large to keep in memory.
Issues = Callable[[date, date], pl.DataFrame]
FINDINGS = pl.Schema({"material": pl.String, "message": pl.String})
T = TypeVar("T")


@dataclass(frozen=True)
class Case:
    """The loaded extracts. `monthly` and `issues` stand for `demand`, which `tables` need not hold."""

    tables: Tables
    monthly: pl.DataFrame
    issues: Issues


@dataclass(frozen=True)
class Month:
    """What a step may read. `month["prices"]` is the table that the step of that name derived."""

    case: Case
    plan_month: date
    settings: Settings
    given_as_of: date | None  # by the user, a backfill or a backtest
    derived: Callable[[str], pl.DataFrame]
    for_paper: bool = True  # false leaves empty the tables that only the paper's models read
    worked_out: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)  # by `once`

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.derived(name)

    @property
    def tables(self) -> Tables:
        return self.case.tables


@dataclass(frozen=True)
class Check:
    """`find` is given the month, in which the step's own table can be read. It returns rows of FINDINGS."""

    description: str
    find: Callable[[Month], pl.DataFrame]


@dataclass(frozen=True)
class Step:
    """One table of the schema `derived`. `reads` names its sources, as `extracts.stock` or `derived.materials`."""

    name: str
    description: str
    reads: Sequence[str]
    derive: Callable[[Month], pl.DataFrame]
    checks: Mapping[str, Check] = field(default_factory=dict)


def once(work: Callable[[Month], T]) -> Callable[[Month], T]:
    """For what several steps need, and no table holds."""

    @wraps(work)
    def remembered(month: Month) -> T:
        if work not in month.worked_out:
            month.worked_out[work] = work(month)
        return cast(T, month.worked_out[work])

    return remembered


def findings(rows: Sequence[tuple[str | None, str]]) -> pl.DataFrame:
    """Rows of material and message. A finding about the whole case has no material."""
    return pl.DataFrame(rows, schema=FINDINGS, orient="row")


def worded(rows: pl.DataFrame, template: str) -> pl.DataFrame:
    """A finding for each row, whose columns fill the template."""
    return findings([(row["material"], template.format(**row)) for row in rows.iter_rows(named=True)])
