"""What a stock budget cannot cover."""

import polars as pl

from assets.levels.catalogue import catalogue_of
from assets.runtime.steps import Month, findings
from assets.wording import levels as words


def short_budget(month: Month) -> pl.DataFrame:
    if (budget := month.settings.plan.stock_budget) is None:
        return findings([])
    found = catalogue_of(month)
    floors, sized = found.pools.floors_value, found.sized
    short = found.sites["material"][found.pools.first_site].filter(sized.cut & (sized.fill < found.risks.service_level))
    messages = []
    if floors > budget * (1 + 1e-9):
        messages.append(words.FLOORS_OVER_BUDGET.format(budget=budget, floors=floors))
    if count := short.n_unique():
        needed = floors + sized.service_money
        messages.append(words.SERVICE_OVER_BUDGET.format(budget=budget, count=count, first=short.min(), needed=needed))
    return findings([(None, message) for message in messages])
