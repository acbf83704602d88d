"""The as-of day: a plan knows what had happened by then, and nothing later."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from assets.demand.cut_off import month_end, month_under_way
from assets.demand.history import demand_through, last_days_known, stated_through
from assets.runtime.months import this_month
from assets.runtime.steps import Month, once

DAY = timedelta(days=1)
READS = ("derived.monthly_demand", "extracts.stock", "extracts.orders", "extracts.receipts")


@dataclass(frozen=True)
class KnownDays:
    """How far a plan sees into each extract."""

    plan_month: date
    as_of: date
    demand_through: date | None
    counts_through: date
    orders_through: date
    imposed: bool  # the day was given, or is the first because the demand covers the month
    extracted: date  # the latest day that the extracts tell of, if it is later than an imposed as-of day

    @property
    def order_day(self) -> date:
        """On which this plan's orders are placed."""
        return max(self.as_of, self.plan_month)

    @property
    def eve(self) -> date:
        """The day before the planning month."""
        return self.plan_month - DAY

    @property
    def receipts_through(self) -> date:
        return self.eve if self.as_month_opened else self.as_of

    @property
    def first_open_month(self) -> date:
        """The first whose issues are not all known."""
        return ((self.demand_through or self.as_of) + DAY).replace(day=1) if self.plans_ahead else self.plan_month

    @property
    def as_month_opened(self) -> bool:
        """As in a backfill: the plan is made before anything has happened in its month."""
        return self.imposed and self.as_of == self.plan_month

    @property
    def looks_back(self) -> bool:
        """The extracts hold what nobody knew on the as-of day."""
        return self.extracted > self.as_of

    @property
    def in_hindsight(self) -> bool:
        """The extracts were made after the planning month, and not just some days after the as-of day."""
        return self.looks_back and self.extracted >= month_end(self.plan_month)

    @property
    def plans_ahead(self) -> bool:
        """Whether some of the demand before the planning month can only be expected."""
        return not self.as_month_opened and (self.demand_through or self.as_of) < self.eve


def row_day() -> pl.Expr:
    """A row dated by month stands for the month's last day."""
    return pl.when("by_month").then(pl.col("date").dt.month_end()).otherwise("date")


@once
def known_of(month: Month) -> KnownDays:
    first, last = month.plan_month, month_end(month.plan_month)
    today = max(date.today(), this_month(month.settings.schedule.timezone))
    through = demand_through(month)
    dated = [month.tables[name].select(row_day().unique()).to_series() for name in ("stock", "orders")]
    received = [month.tables["orders"]["received_date"].unique(), month.tables["receipts"]["date"].unique()]
    days = pl.concat([month.case.monthly["last_day"].unique(), *dated, *received])
    days = days.filter(days <= today)
    if through == last and not month.given_as_of and not stated_through(month.settings):
        counts = dated[0].filter(dated[0] <= today).to_list()
        through = month_under_way(last_days_known(month), max(counts, default=date.min)) or through

    if month.given_as_of or (through and through >= last):
        as_of = min(month.given_as_of or first, last)
        through = through and min(through, as_of - DAY if as_of == first else as_of)
        return KnownDays(first, as_of, through, as_of, as_of, imposed=True, extracted=max([as_of, *days]))

    seen = days.filter(days <= last).to_list()
    if through and (through >= first or stated_through(month.settings)):
        seen.append(through)
    as_of = max(seen, default=min(first, today))
    # A row dated after today moves no day. But an order that is entered is placed, and a count may be projected.
    return KnownDays(first, as_of, through, max(as_of, first), last, imposed=False, extracted=as_of)
