"""Check plans as they were stored, and make them the month's latest solutions."""

from collections.abc import Collection, Mapping
from datetime import date
from math import isclose

import polars as pl

from assets.runtime.log import log
from assets.runtime.run import IN_REQUEST, Run
from assets.runtime.warehouse.lists import among
from assets.runtime.warehouse.tables import append, query
from assets.solutions.in_worker import digest_of
from assets.solutions.problems import PlanKey, run_problems
from assets.solutions.rows import from_rows
from assets.solutions.store import stored_plans
from solver.verify import verify


def verify_stored(run: Run, plan_month: date, plan_ids: Mapping[PlanKey, str]) -> dict[PlanKey, list[str]]:
    """Read back the plans that are not yet published, and return the rules that each one breaks."""
    with run.warehouse.read() as connection:
        latest = among(connection, "latest", plan_ids.values())
        unpublished = query(
            connection,
            f"""SELECT plan_id FROM history.plans ANTI JOIN history.current_plans USING (plan_id)
                WHERE plan_id IN {latest} AND status IN ('optimal', 'feasible') ORDER BY solved_at""",
        )
    broken = {}
    for summary, rows in stored_plans(run.warehouse, unpublished["plan_id"].to_list()):
        key = (summary["material"], summary["model"])
        problem = run_problems(run, plan_month)[key]
        assert problem is not None
        try:
            plan = from_rows(problem, summary, rows)
        except KeyError as error:
            broken[key] = [f"its rows name {error}, which the problem does not have"]
            continue
        # If it reads back as the very plan that a worker has just verified, the verdict would be the same.
        violations = [] if digest_of(plan) == run.verified.get(summary["plan_id"]) else verify(problem, plan)
        if not isclose(plan.total_cost or 0.0, summary["total_cost"], rel_tol=1e-9, abs_tol=1e-8):
            violations.append("its costs do not sum to its total_cost")
        if violations:
            broken[key] = violations
    for (material, model), violations in broken.items():
        log.error(
            f"The stored {model} plan of {material} failed verification: {violations[0]}. "
            "Nothing is published. Run again to solve it anew."
        )
    return broken


def record_solutions(run: Run, plan_month: date, plan_ids: Mapping[PlanKey, str], broken: Collection[PlanKey]) -> None:
    """Make these the month's latest solutions. A broken plan is marked, and is then never reused or published."""
    latest = pl.DataFrame(
        [(plan_month, *key, plan_id, key not in broken) for key, plan_id in plan_ids.items()],
        schema=["plan_month", "material", "model", "plan_id", "verified"],
        orient="row",
    )
    with run.warehouse.transaction() as connection:
        connection.execute(f"DELETE FROM solutions.latest WHERE {IN_REQUEST}", run.request(plan_month))
        append(connection, "solutions.latest", latest.drop("verified"))
        connection.register("verdicts", latest.to_arrow())
        connection.execute(
            """UPDATE history.plans p SET verified = v.verified FROM verdicts v
               WHERE p.plan_id = v.plan_id AND p.verified IS DISTINCT FROM v.verified"""
        )
