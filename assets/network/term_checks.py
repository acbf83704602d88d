"""Lead times, floors and service levels that cannot work as they are written."""

import polars as pl

from assets.demand.horizons import LONGEST_LEAD_DAYS
from assets.demand.sources import all_locations
from assets.network.ledger import KEY
from assets.runtime.steps import Month, findings, worded
from assets.wording import timing as words

MOST_NAMED = 10


def doubtful_lead_times(month: Month) -> pl.DataFrame:
    stated = pl.col("stated_days")
    rows = month["opening_state"].join(month["lead_times"].rename({"source": "location"}), on=KEY).sort(KEY)
    slowest = rows.filter(stated > 0).sort("stated_days", maintain_order=True).unique("material", keep="last")
    blank = rows.filter(stated.is_null(), expected_days=0, receipts=0).join(
        slowest.select("material", slowest="location", slowest_days=stated), on="material", maintain_order="left"
    )
    too_long = rows.filter(pl.col("expected_days") > LONGEST_LEAD_DAYS)
    too_long = too_long.with_columns(days=pl.max_horizontal(stated, "expected_days"))
    return pl.concat([worded(too_long, words.LONG_LEAD_TIME), worded(blank, words.BLANK_LEAD_TIME)])


def unkept_floors(month: Month) -> pl.DataFrame:
    floors = all_locations(month).filter(pl.col("min_stock") > 0)
    floors = floors.join(month["materials"].select("material", "successor"), on="material", maintain_order="left")
    above = floors.filter(pl.col("min_stock") > pl.col("capacity"), pl.col("successor").is_null())
    theirs = floors.select("location", successor="material")
    replaced = floors.drop_nulls("successor").join(theirs, on=theirs.columns, how="anti", maintain_order="left")
    return pl.concat([worded(above, words.FLOOR_ABOVE_CAPACITY), worded(replaced, words.FLOOR_OF_REPLACED)])


def unmatched_service_levels(month: Month) -> pl.DataFrame:
    plan, listed = month.settings.plan, month.tables["materials"].drop_nulls("criticality")
    if not plan.service_levels:
        return findings([])
    keys, used = list(plan.service_levels), listed["criticality"].unique().sort().to_list()
    lacking = (
        listed.filter(~pl.col("criticality").is_in(keys), pl.col("service_level").is_null())
        .group_by("criticality")
        .agg(count=pl.len(), example=pl.col("material").min())
        .sort("criticality")
    )
    instead = words.COSTS_INSTEAD if plan.service_level is None else words.LEVEL_INSTEAD
    found = words.CRITICALITIES.format(_named(used)) if used else words.NO_CRITICALITY
    messages = [
        *(
            words.CRITICALITY_WITHOUT_LEVEL.format(**row, instead=instead, keys=_named(keys))
            for row in lacking.iter_rows(named=True)
        ),
        *(words.LEVEL_WITHOUT_MATERIAL.format(key=key, found=found) for key in keys if key not in used),
    ]
    return findings([(None, message) for message in messages])


def _named(texts: list[str]) -> str:
    return ", ".join(map(repr, texts[:MOST_NAMED])) + (" and more" if len(texts) > MOST_NAMED else "")
