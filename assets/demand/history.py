"""Demand by month, and which months and days it covers."""

from datetime import date, timedelta

import polars as pl

from assets.demand.cut_off import month_end, stops_short
from assets.runtime.errors import InputError
from assets.runtime.months import add_months, months_from, this_month
from assets.runtime.settings import Settings
from assets.runtime.steps import Month

DAY = timedelta(days=1)


def stable_sum(quantity: pl.Expr) -> pl.Expr:
    """A sum that does not depend on the order of the rows, so that equal inputs give equal fingerprints."""
    return quantity.sum().round_sig_figs(12).round(9)


def monthly_demand(demand: pl.DataFrame) -> pl.DataFrame:
    """Sum the rows by material, site and month. `quantity` counts a negative `net_quantity` as 0."""
    return (
        demand.lazy()
        .group_by("material", "site", month=pl.col("date").dt.month_start())
        .agg(net_quantity=stable_sum(pl.col("quantity")), latest=pl.col("date").max(), whole=_by_month(demand).any())
        .with_columns(quantity=pl.col("net_quantity").clip(lower_bound=0), last_day=_day("latest", pl.col("whole")))
        .drop("latest", "whole")
        .sort("material", "site", "month")
        .collect()
    )


def months_of(demand: pl.DataFrame) -> pl.DataFrame:
    """All that `covered_months` needs, for a small part of the work of `monthly_demand`."""
    if "last_day" in demand.columns:
        days = demand.select(pl.col("last_day").unique())
    else:
        dates = demand.lazy().select("date", whole=_by_month(demand)).unique().collect()
        days = dates.select(last_day=_day("date", pl.col("whole")))
    return days.with_columns(month=pl.col("last_day").dt.month_start())


def covered_months(monthly: pl.DataFrame, settings: Settings, before: date = date.max) -> list[date]:
    """The months, oldest first, that have ended and have a row of any material, but for one that is cut off."""
    return [month for month in _covered(_last_days(monthly, settings), settings) if month < before]


def default_plan_month(demand: pl.DataFrame, settings: Settings) -> date:
    """The month after the last covered one."""
    covered = covered_months(months_of(demand), settings)
    if not covered:
        raise InputError("demand has no row in a month that has ended. Export at least a year of past issues.")
    return add_months(covered[-1], 1)


def history_months(month: Month) -> list[date]:
    """The covered months before the planning month that had ended by the as-of day."""
    covered = _covered(last_days_known(month), month.settings, _last_known_day(month))
    as_of = month.given_as_of or date.max
    return [each for each in covered if each < month.plan_month and month_end(each) <= as_of]


def demand_through(month: Month) -> date | None:
    """The last day that the demand covers, up to today and a given as-of day. It may be after the planning month."""
    days = last_days_known(month)
    if not days:
        return None
    covered = _covered(days, month.settings, _last_known_day(month))
    last = stated_through(month.settings) or max([days[-1], *map(month_end, covered[-1:])])
    today = max(date.today(), this_month(month.settings.schedule.timezone))
    return min(last, today, _last_known_day(month))


def cut_off_day(month: Month) -> date | None:
    """The day on which the rows stop, if that leaves out of the history a month that would be in it."""
    days = last_days_known(month)
    if not days or not _is_cut_off(days, month.settings):
        return None
    ended = month_end(days[-1]) < min(month.plan_month, this_month(month.settings.schedule.timezone))
    return days[-1] if ended and month_end(days[-1]) <= _last_known_day(month) else None


def stated_through(settings: Settings) -> date | None:
    source = settings.sources.get("demand")
    return source.through if source else None


def _by_month(demand: pl.DataFrame) -> pl.Expr:
    return pl.col("by_month").fill_null(False) if "by_month" in demand.columns else pl.col("date").is_null()


def _day(column: str, by_month: pl.Expr) -> pl.Expr:
    return pl.when(by_month).then(pl.col(column).dt.month_end()).otherwise(column)


def _last_days(monthly: pl.DataFrame, settings: Settings) -> list[date]:
    """Of each month that has begun and has a row, oldest first."""
    last = pl.col("last_day").max() if "last_day" in monthly.columns else pl.col("month").max().dt.month_end()
    months = monthly.group_by("month").agg(last_day=last).sort("month")
    return months.filter(pl.col("month") <= this_month(settings.schedule.timezone))["last_day"].to_list()


def _last_known_day(month: Month) -> date:
    """As of the 1st, nothing of that month is known: monthly totals are often dated so."""
    as_of = month.given_as_of or date.max
    return as_of - DAY if as_of.day == 1 else as_of


def last_days_known(month: Month) -> list[date]:
    """The last dated day of each month, oldest first, as an extract made on the as-of day would have them."""
    days, limit = _last_days(month.case.monthly, month.settings), _last_known_day(month)
    known = [day for day in days if day <= limit]
    if any(limit < day <= month_end(limit) for day in days if limit < date.max):
        begun = months_of(month.case.issues(limit.replace(day=1), limit))["last_day"]
        known += begun.filter(begun <= limit).sort().tail(1).to_list()
    return known


def _is_cut_off(last_days: list[date], settings: Settings) -> bool:
    return not stated_through(settings) and stops_short(last_days)


def _covered(last_days: list[date], settings: Settings, known_to: date = date.max) -> list[date]:
    if not last_days:
        return []
    months, end = [day.replace(day=1) for day in last_days], this_month(settings.schedule.timezone)
    if through := stated_through(settings):
        end = min(end, (min(through, end) + DAY).replace(day=1))
        if through <= known_to:
            months += months_from(add_months(months[-1], 1), add_months(end, -1))  # covered, and nothing was issued
    elif stops_short(last_days):
        months.pop()
    return [month for month in months if month < end]
