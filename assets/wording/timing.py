"""Warnings about lead times, waiting work, empty shelves and floors. Each is filled from a row with `str.format`."""

BLANK_LEAD_TIME = (
    "{material}: {location} has no lead_time_days, though {slowest} takes {slowest_days:,.0f} days, so the plan has it "
    "deliver at once. Give its lead time, or write 0 ({source_file}, row {source_row})."
)
LONG_LEAD_TIME = (
    "{material}: {location} has a lead time of {days:,.0f} days. That is over ten years and too long to plan, so "
    "nothing is ordered there. Check lead_time_days ({source_file}, row {source_row})."
)
EMPTY_SHELF = (
    "{material}: its issues stopped as its stock ran out, on {emptied}. If that is a stock-out, the plan is right to "
    "leave {first:%Y-%m} to {last:%Y-%m} out of the history and order again. If it is at the end of its life, give it "
    "an active_until in materials."
)
MAYBE_EMPTY_SHELF = (
    "{material}: its issues stopped by {first:%Y-%m} and it counts 0, but no earlier count shows stock, so the plan "
    "takes that as a fall in demand. If it is a stock-out, add earlier counts to stock, or give a forecast. If it is "
    "at the end of its life, give it an active_until in materials."
)
STALE_RESERVATION = (
    "{material}: the reservation of {open:,.10g} for {site} was due on {date}, over {days:,} days ago, so the plan "
    "leaves it out. Close it, or give it a new date ({source_file}, row {source_row})."
)
ENDED_RESERVATION = (
    "{material}: the reservation of {open:,.10g} for {site} is left out: it is after {active_until}, the active_until "
    "of its material or site ({source_file}, row {source_row})."
)
LATE_JOB = (
    "{material}: the {job} at {site} wants {quantity:,.10g} on {wanted_date}, but cannot have that before {date}, "
    "{days:,} day(s) late. It is planned for that day ({source_file}, row {source_row})."
)
LATE_HELD_ORDER = (
    "{material}: the {job} at {site} wants it on {wanted_date}, but the order of {quantity:,.10g} that is held for it "
    "is expected on {date}, {days:,} day(s) late ({source_file}, row {source_row})."
)
FLOOR_ABOVE_CAPACITY = (
    "{material}: {location} has a min_stock of {min_stock:,.10g}, but a capacity of {capacity:,.10g}, so it cannot "
    "hold that floor. Change one of them ({source_file}, row {source_row})."
)
FLOOR_OF_REPLACED = (
    "{material}: {location} has a min_stock of {min_stock:,.10g}, which is not kept, since {successor} replaces this "
    "material. Give the floor to that one ({source_file}, row {source_row})."
)
CRITICALITY_WITHOUT_LEVEL = (
    "plan.service_levels has no level for the criticality {criticality!r}, of {count:,} material(s) such as {example}, "
    "so {instead}. Its keys are {keys}."
)
LEVEL_INSTEAD, COSTS_INSTEAD = "plan.service_level holds for them", "their costs alone decide their stock"
LEVEL_WITHOUT_MATERIAL = "plan.service_levels has a level for {key!r}, but no material has that criticality. {found}"
CRITICALITIES, NO_CRITICALITY = "In materials there are {}.", "Add the column criticality to materials."
