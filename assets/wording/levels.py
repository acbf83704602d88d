"""Why a level is what it is. A reason is the use, the lead time, and one of the sentences below them."""

SLOW_USE = "About {} used every {} months"
BUSY_USE = "About {} used a month"
LEAD = "with a lead time of {} days."
UNSURE_LEAD = "with a lead time of {} days, give or take {}."
NO_LEAD = "with no lead time."

BY_COST = "More stock would cost more to hold than the shortages that it prevents."
FOR_SERVICE = "This is the least that gives the service level of {}%."
CUT = "The stock budget holds this lower than it would be."
SERVICE_CUT = "The stock budget does not cover the service level of {}%."
FLOOR_IS_ENOUGH = "Its min_stock is safety stock enough."
NO_ROOM = "The warehouse's capacity leaves room for no more."
ENDING = "The demand is ending, so little is kept."
ELSEWHERE = "The safety stock for its sites lies at another place that reaches them."
STEADY = "The demand is steady, so it needs no safety stock."
NOT_WORTH_IT = "Safety stock would cost more to hold than the shortages that it prevents."
SHORTAGE_IS_CHEAPER = "Its shortage_cost is no more than its price and freight, so no safety stock pays."

ONE_MONTH = "The safety stock is this high because of {}, when {} were issued."
FOR_PROJECTS = "Projects count by their probability, and {} more is kept in case they go ahead."
NO_USE = "It has no regular use, and is bought only for the work that needs it."
FLOOR = "This is its min_stock."
UNUSED = "No demand is expected to be served from here."

FLOORS_OVER_BUDGET = (
    "plan.stock_budget is {budget:,.0f}, and the min_stock of the warehouses alone is worth {floors:,.0f}. "
    "That is kept, and no other safety stock. Raise the budget, or lower min_stock."
)
SERVICE_OVER_BUDGET = (
    "plan.stock_budget is {budget:,.0f}, which leaves {count:,} material(s) under their service level, such as "
    "{first}. All of them need {needed:,.0f}. recommended.levels says which, in its reason."
)
