"""What each model is like. Ask here, never for a model's name."""

from attrs import frozen


@frozen(kw_only=True)
class Traits:
    # It plans from the forecast, over a horizon that moves on each month. Otherwise: from past years, to the end of
    # the contract year.
    rolls: bool = False
    has_scenarios: bool = False  # it plans for several courses of demand at once
    allows_shortage: bool = False  # at a price. Otherwise only what lead times put out of reach goes short
    whole_orders: bool = False  # the orders to place now are whole packs, and at least the minimum
    keeps_levels: bool = False  # it holds stock against the forecast's error
    counts_days: bool = False  # goods serve from the day they come. Otherwise: for all of that month


TRAITS: dict[str, Traits] = {
    "dm": Traits(),
    "rm1": Traits(has_scenarios=True, allows_shortage=True),
    "rm2": Traits(),
    "rolling": Traits(rolls=True, allows_shortage=True, whole_orders=True, keeps_levels=True, counts_days=True),
}
