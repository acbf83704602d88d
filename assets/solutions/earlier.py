"""What the plans on record save a run: a solve, or the first part of one."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.warehouse.lists import among
from assets.runtime.warehouse.tables import query
from assets.solutions.problems import PlanKey
from assets.solutions.rows import Rows, start_from
from assets.solutions.store import stored_plans
from solver import Problem
from solver.plan import Start


@dataclass(frozen=True)
class Earlier:
    """A plan of the same problem to go on from, as its rows, which are far smaller than its arrays."""

    plan_id: str
    rows: Rows
    lower_bound: float
    unproven: float = 0.0  # its cost less that bound

    def as_start(self, problem: Problem) -> Start:
        return start_from(problem, self.rows, self.lower_bound)


def reusable_plans(run: Run, plan_month: date, fingerprints: Mapping[PlanKey, str]) -> dict[PlanKey, str]:
    """The plan_id of each problem that needs no solve. Of several plans, a proven one wins, and then the latest."""
    settings = run.settings.solver
    with run.warehouse.read() as connection:
        posed = among(connection, "posed", fingerprints.values())
        found = connection.execute(
            f"""SELECT material, model, plan_id,
                   status = 'feasible' AND stopped_by IS DISTINCT FROM 'rounding' AS unproven
               FROM history.plans
               WHERE plan_month = $month AND fingerprint IN {posed} AND verified IS NOT false AND (
                   status IN ('optimal', 'no_history')
                   OR status = 'feasible' AND (settings ->> '$.solver.time_limit')::DOUBLE >= $time_limit
               )
               ORDER BY unproven DESC, solved_at""",
            {"month": plan_month, "time_limit": settings.time_limit},
        ).fetchall()
    best = {(material, model): (plan_id, unproven) for material, model, plan_id, unproven in found}
    reusable = {key: plan_id for key, (plan_id, unproven) in best.items() if settings.reuse_feasible or not unproven}
    if again := len(best) - len(reusable):
        log.info(
            f"Solving {again} unchanged plan(s) again that ended `feasible`, from where they were. "
            "Set solver.reuse_feasible = true to keep such plans."
        )
    return reusable


def starting_points(
    run: Run, plan_month: date, fingerprints: Mapping[PlanKey, str], keys: Collection[PlanKey]
) -> dict[PlanKey, Earlier]:
    """The last plan of the very same problem. Another month's saves no time."""
    with run.warehouse.read() as connection:
        posed = among(connection, "posed", [fingerprints[key] for key in keys])
        found = query(
            connection,
            f"""SELECT arg_max(plan_id, solved_at) AS plan_id FROM history.plans
               WHERE plan_month = $month AND fingerprint IN {posed}
                   AND status IN ('optimal', 'feasible') AND verified IS NOT false
               GROUP BY material, model""",
            {"month": plan_month},
        )
    return {
        (plan["material"], plan["model"]): Earlier(
            plan["plan_id"], rows, plan["lower_bound"], plan["total_cost"] - plan["lower_bound"]
        )
        for plan, rows in stored_plans(run.warehouse, found["plan_id"].to_list())
    }
