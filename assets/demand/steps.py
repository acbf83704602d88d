"""The steps that derive a month's demand. Add a table by listing it here."""

from assets.demand import as_of, checks, sources, unused
from assets.demand.accuracy import forecast_accuracy
from assets.demand.empty_shelves import empty_shelves, stock_outs
from assets.demand.forecasts import forecast_paths, forecasts, site_forecasts
from assets.demand.horizons import horizons
from assets.demand.lead_times import lead_times
from assets.demand.past import past_demand
from assets.demand.scenarios import bounds, means, scenarios
from assets.runtime.steps import Check, Step

HISTORY_AND_KNOWLEDGE = [
    "derived.past_demand",
    "derived.horizons",
    "derived.empty_shelves",
    *(f"extracts.{name}" for name in ("materials", "sites", "projects", "forecasts", "suppliers", "warehouses")),
]

STEPS = (
    Step(
        "past_demand",
        "The history that scenarios and forecasts use: whole months, under each material's successor. "
        "`left_out` is what one-offs and past projects took off.",
        ["derived.monthly_demand", *(f"extracts.{name}" for name in ("materials", "sites", "one_offs", "projects"))],
        past_demand,
        {
            "cut_off_extract": Check("The demand covers the whole of its last month.", checks.cut_off_extract),
            "unused_one_offs": Check("Every one-off is found in the history.", unused.unused_one_offs),
            "unused_projects": Check("No project is overdue, or after a last day.", unused.unused_projects),
        },
    ),
    Step(
        "lead_times",
        "How long each supplier and warehouse takes: as stated, and as its receipts and overdue orders show. "
        "Nine deliveries in ten come within `high_days`.",
        [*sources.READS, *as_of.READS],
        lead_times,
    ),
    Step(
        "horizons",
        "How many months `rolling` plans each material for: twelve, or more where an order takes long to come.",
        ["derived.lead_times"],
        horizons,
    ),
    Step(
        "empty_shelves",
        "Past months that are not history, since there was no stock to issue.",
        ["derived.past_demand", "derived.lead_times", "extracts.stock"],
        empty_shelves,
        {"stock_outs": Check("No material's issues have stopped with its stock.", stock_outs)},
    ),
    Step(
        "site_forecasts",
        "Each site's expected demand by month, with projects and the planner's own forecasts. Zeros are left out.",
        HISTORY_AND_KNOWLEDGE,
        site_forecasts,
        {"unused_forecasts": Check("The planner's own forecasts are used as written.", unused.unused_forecasts)},
    ),
    Step(
        "forecast_paths",
        "Equally likely courses of a busy material's demand over its horizon. One place in each list is one course.",
        HISTORY_AND_KNOWLEDGE,
        forecast_paths,
    ),
    Step(
        "forecasts",
        "The network's expected demand over the horizon. `low` to `high` is the 90% interval.",
        [*HISTORY_AND_KNOWLEDGE, "derived.site_forecasts", "derived.forecast_paths"],
        forecasts,
    ),
    Step(
        "forecast_accuracy",
        "Each material's span of history, its standing, and its last year's one-month error as a share of demand.",
        HISTORY_AND_KNOWLEDGE,
        forecast_accuracy,
        {
            "far_off_forecasts": Check("No forecast has lately been far off.", checks.far_off_forecasts),
            "new_or_dormant": Check(
                "The paper's models plan no material that is dormant or has under a year of history.",
                checks.new_or_dormant,
            ),
        },
    ),
    Step(
        "scenarios",
        "Equally likely courses of demand over the horizon, each a past year or a draw from the forecast. "
        "`source_month` is where a number is from.",
        HISTORY_AND_KNOWLEDGE,
        scenarios,
        {
            "missing_months": Check("No month is missing from the history.", checks.missing_months),
            "outlying_quantities": Check("No site's month is far above its usual demand.", checks.outlying_quantities),
            "returns_above_issues": Check(
                "No site returned more in a month than it was issued.", checks.returns_above_issues
            ),
        },
    ),
    Step(
        "means",
        "Each site's mean demand over the scenarios, by month: what DM plans for.",
        ["derived.scenarios"],
        lambda month: means(month["scenarios"]),
    ),
    Step(
        "bounds",
        "The least and greatest demand over the scenarios, and the swing above the mean that RM2 guards against.",
        ["derived.scenarios", "derived.means"],
        lambda month: bounds(month["scenarios"], month["means"]),
    ),
)
