"""The steps that derive a month's demand. Add a table by listing it here."""

from assets.demand import checks
from assets.demand.scenarios import bounds, means, scenarios
from assets.runtime.steps import Check, Step

STEPS = (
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
