"""Why an order is on the list."""

# The sum behind it. Each term is its words and then its figure, as in "demand 190 + safety stock 20 − on hand 100".
SUM = "Until the next delivery on {until}: {terms} = {lacking} to order."
SUM_TO_THE_END = "Until {until}: {terms} = {lacking} to order."
SUM_OF_A_LEVEL = "To keep its level: {terms} = {lacking} to order."
SUM_OF_A_FLOOR = "To keep the floor at {place}: {terms} = {lacking} to order."
ENOUGH = "Until {until} there is enough in all: {terms} leaves {spare} over."
SENT_ON = "In {month} this warehouse sends {amount} on to others ({to}), and has {on_hand} on hand."
TO_A_PLACE = "{amount} to {place}"
TERMS = {
    "demand": "demand",
    "project": "projects",
    "reservation": "reservations",
    "safety": "safety stock",
    "floor": "floor",
    "level": "level",
    "reserve": "reserve",
    "lost": "short before this comes",
    "sent": "going out",
    "on_hand": "on hand",
    "on_order": "on order",
    "others": "other planned orders",
}
TERM = "{words} {amount}"
NAMED_JOB = "{amount} for {name} on {day}"
JOB = "{amount} on {day}"
LATE_JOB = "{job}, wanted on {wanted}"
JOBS = "That includes {jobs}."
MORE_JOBS = "{count} more"

# Why it is more, or less, than the sum.
PRICE_RISE = "It buys {extra} ahead, since the price rises from {now} to {later} in {month}."
BAND = "It buys {extra} ahead, since the contract's band still requires {due}."
LAST_CALL_OFF = "It buys {extra} ahead, since nothing can be ordered from here in {month}."
ELSEWHERE = (
    "It buys {extra} beyond that, since stock elsewhere is too far off or comes too late. "
    "This place delivers {delivered} in {month}."
)
CONTRACT_FULL = "The contract has no more left."
WAREHOUSE_FULL = "The warehouse has no room for more."
REST_GOES_SHORT = "The rest costs more to buy than to go without, or cannot be had."
REST_LACKS = "The rest would only fill the safety stock, and is not worth an order from here now."
FIRM = "It is a firm order, as the planner gave it."
NOT_ROUNDED = "Not rounded: {model} plans in fractions, and takes no account of packs."
PACKS = "Rounded to {count} {packs} of {size}."
PACK_WORDS = ("pack", "packs")
MINIMUM = "The minimum order is {least}."
LATE_SOURCE = "This source runs {days} days late, so it is expected on {day}."

TRANSFER = (
    "On hand {at_source} at the source and {here} here, on order {on_order}. In {month} {delivered} is expected to go "
    "out from here, and {kept} to stay as safety stock or for later."
)
TO_A_FLOOR = " That tops up its floor of {floor}."
