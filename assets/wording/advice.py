"""The reasons of `recommended.advice`."""

EXPEDITE = (
    "On hand {on_hand}{earlier}, and {wanted} is wanted before this order comes on {expected}: "
    "stock runs out on {needed}. No new order comes sooner."
)
EXPEDITE_FOR_JOB = "It is for the job {job}, which wants it on {needed}, and it comes on {expected}."
EARLIER = " with {quantity} arriving first"
FOR_SITES = "Counting only the places that reach {sites}."
MORE_SITES = "{sites} and {count} more"

CHASE = "It was due on {due}, {days} ago."
CHASE_UNDATED = "It was placed on {placed}, and has no delivery date."
CHASE_EXPECTED = "The plan counts on it for {expected}."
CHASE_NEEDED = "Without it, stock runs out on {needed}."
CHASE_ACTION = "Ask for a new date, or close it."
DAYS = ("{count} day", "{count} days")

DEFER = "On hand {on_hand}{earlier}{less} lasts until {needed}, at about {pace} a month."
LESS = ", less {keep} to hold,"
CANCEL = "On hand {on_hand}{earlier}, against {wanted} of use in three years and {keep} to hold."
CANCEL_ALL = "None of this order is needed."
CANCEL_PART = "{quantity} of this order's {ordered} is not needed."
OVERTAKEN = (
    "That counts {quantity} on today's list, which comes sooner. If this order can come as soon, keep it instead."
)

EXCESS = "On hand {on_hand}, against {wanted} of use in three years and a maximum of {most}."
EXCESS_UNUSED = "On hand {on_hand}, with no use expected and a maximum of {most}."
EXCESS_FLOOR = "Your min_stock of {floor} stays."
EXCESS_LAST_ISSUE = "It was last issued in {month}."
EXCESS_NEVER_ISSUED = "It has never been issued: if it is an insurance spare, give it a min_stock."
EXCESS_IN_ALL = "{quantity} is in excess in all places together."
