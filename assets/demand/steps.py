"""The steps that derive a month's demand. Add a table by listing it here."""

from assets.demand import checks
from assets.demand.accuracy import forecast_accuracy
from assets.demand.forecasts import forecast_paths, forecasts, site_forecasts
from assets.demand.past import past_demand
from assets.demand.scenarios import bounds, means, scenarios
from assets.runtime.steps import Check, Step

OUTLOOK_READS = [
    "derived.past_demand",
    *(f"extracts.{name}" for name in ("materials", "sites", "projects", "forecasts")),
]

STEPS = (
    Step(
        "past_demand",
        "The history that scenarios and forecasts use: whole months, under each material's successor. "
        "`left_out` is what one-offs and past projects took off.",
        ["derived.monthly_demand", "extracts.materials", "extracts.one_offs", "extracts.projects"],
        past_demand,
    ),
    Step(
        "site_forecasts",
        "Each site's expected demand by month, with projects and the planner's own forecasts. Zeros are left out.",
        OUTLOOK_READS,
        site_forecasts,
    ),
    Step(
        "forecast_paths",
        "Equally likely courses of the network's demand over twelve months. One place in each list is one course.",
        OUTLOOK_READS,
        forecast_paths,
    ),
    Step(
        "forecasts",
        "The network's expected demand for twelve months. `low` to `high` is the 90% interval.",
        ["derived.forecast_paths"],
        lambda month: forecasts(month["forecast_paths"]),
    ),
    Step(
        "forecast_accuracy",
        "Each material's span of history, its standing, and its recent one-month error as a share of demand.",
        OUTLOOK_READS,
        forecast_accuracy,
    ),
    Step(
        "scenarios",
        "Equally likely courses of demand over the horizon, each a past year. "
        "`source_month` is where a number is from.",
        ["derived.monthly_demand"],
        lambda month: scenarios(month.case.monthly, month.plan_month, month.settings),
        {
            "missing_months": Check(
                "No month is missing from the history.",
                lambda month: checks.missing_months(month.case.monthly, month.plan_month, month.settings),
            ),
            "outlying_quantities": Check(
                "No site's month is far above its usual demand.",
                lambda month: checks.outlying_quantities(month.case.monthly, month["scenarios"], month.plan_month),
            ),
            "returns_above_issues": Check(
                "No site returned more in a month than it was issued.",
                lambda month: checks.returns_above_issues(month.case.monthly, month["scenarios"]),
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
