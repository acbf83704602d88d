"""The optimum of a tiny problem, by trying every value of every binary and solving what is left as a linear programme.

Lead times must be such that each month's order arrives in a month of its own, as 35 and 65 days are.
It has no big-M and shares nothing with the formulation or the verifier. Even the worst swings are a linear programme.
"""

from collections import defaultdict
from datetime import timedelta
from itertools import product

import numpy as np
from scipy.optimize import linprog


def worst_swings(swing, monthly, overall):
    sites, months = swing.shape
    rows, limits = [np.tile(np.eye(months)[t], sites) for t in range(months)], list(monthly[:months])
    if overall is not None:
        rows, limits = [*rows, np.ones(swing.size)], [*limits, overall]
    return -linprog(-swing.ravel(), A_ub=rows, b_ub=limits, bounds=(0, 1)).fun


def need_and_reserve(problem):
    settings, demand, months = problem.settings, problem.demand, range(len(problem.months))
    if problem.model != "rm2":
        return (problem.scenarios.scenarios if problem.model == "rm1" else demand.mean[None]), None
    swing, overall = demand.greatest - demand.mean, settings.horizon_budget
    monthly = [np.broadcast_to(settings.budget, 12)[month.month - 1] for month in problem.months]
    if settings.protection == "pooled":
        return demand.mean[None], [worst_swings(swing[:, : t + 1], monthly, overall) for t in months]
    if settings.protection == "published":
        extra = [worst_swings(swing[:, [t]], [monthly[t]], overall) for t in months]
    else:
        extra = [[worst_swings(row[None, [t]], [monthly[t]], overall) for t in months] for row in swing]
    return (demand.mean + extra)[None], None


class Programme:
    """Columns are named by tuples, and are not negative."""

    def __init__(self):
        self.cost, self.equal, self.at_most = defaultdict(float), [], []

    def compiled(self):
        rows = [terms for terms, _ in self.equal + self.at_most]
        names = list(dict.fromkeys([*self.cost, *(name for terms in rows for name in terms)]))
        matrix = np.array([[terms.get(name, 0.0) for name in names] for terms in rows])
        split, cost = len(self.equal), [self.cost.get(name, 0.0) for name in names]

        def optimum(zero):
            result = linprog(
                cost,
                A_eq=matrix[:split],
                b_eq=[value for _, value in self.equal],
                A_ub=matrix[split:] if self.at_most else None,
                b_ub=[value for _, value in self.at_most] or None,
                bounds=[(0, 0 if zero(name) else None) for name in names],
            )
            assert result.status in (0, 2), result.message
            return result.fun if result.status == 0 else np.inf

        return optimum


def add_levels(lp, problem):
    """For one site, one pool, no lead time, and a warehouse that is worth buying from."""
    origins = [("A", i, problem.suppliers) for i in range(len(problem.suppliers.names))]
    origins += [("B", j, problem.warehouses) for j in range(len(problem.warehouses.names))]
    levels, last = problem.levels, len(problem.months) - 1
    for t in range(last + 1):
        for name, n, terms in origins:
            lp.cost[f"carried {name}", n, t] = 0.1 / 12 * terms.unit_cost[n, t] * (terms.holding_cost[n, t] == 0)
            lp.equal.append(({(f"carried {name}", n, t): 1, (name, 0, n, t): -1}, 0))
        held = {(name, 0, n, t): -1 for name, n, _ in origins}
        lp.cost["lacking", t] = levels.price[0]
        withheld = {("e", 0, 0, earlier): 1 for earlier in range(t + 1)}
        lp.at_most.append((held | withheld | {("lacking", t): -1}, -levels.level[0, t]))
    terms = origins[-1][2]
    lp.cost["left",] = -min(each.unit_cost.min() for *_, each in origins)
    lp.at_most.append((held | {("left",): 1}, 0))
    lp.at_most.append(
        ({("left",): 1}, levels.level[0, last] + np.ceil(terms.min_order[0] / terms.pack_size[0]) * terms.pack_size[0])
    )


def programme(problem):
    suppliers, warehouses, lanes, settings = problem.suppliers, problem.warehouses, problem.lanes, problem.settings
    need, reserve = need_and_reserve(problem)
    count, _, horizon = need.shape
    every_i, every_j = range(len(suppliers.names)), range(len(warehouses.names))
    every_k, every_t, lead = range(len(problem.sites)), range(horizon), settings.transfer_lead_time
    weight = settings.risk_weight if problem.model == "rm1" else 0.0
    lp = Programme()

    for i in every_i:
        lp.cost["z", i] = 0.0 if suppliers.signed[i] else suppliers.reservation_cost[i]
        lp.cost.update({("x", i, t): suppliers.unit_cost[i, t] for t in every_t})
        lp.at_most.append(({("x", i, t): 1 for t in every_t} | {("z", i): -1}, 0))
        if suppliers.must_take[i]:
            lp.cost["shortfall", i] = problem.shortfall_cost[i]
            lp.at_most.append(({("x", i, t): -1 for t in every_t} | {("shortfall", i): -1}, -suppliers.must_take[i]))
        if np.isfinite(suppliers.capacity[i]):
            lp.at_most.append(({("z", i): 1}, suppliers.capacity[i]))
    lp.cost.update({("q", j, t): warehouses.unit_cost[j, t] for j in every_j for t in every_t})
    lp.cost["value_at_risk",] = weight
    for name, terms in (("x", suppliers), ("q", warehouses)):
        for n, days in enumerate(terms.lead_time_days):
            arrivals = [(month + timedelta(days=days)).replace(day=1) for month in problem.months]
            for t, month in enumerate(problem.months):
                placed = arrivals.index(month) if month in arrivals else None
                if placed is None:
                    lp.equal.append(({(name, n, t): 1}, 0))
                elif np.isfinite(terms.firm[n, placed]):
                    lp.equal.append(({(name, n, t): 1}, terms.firm[n, placed]))
                elif name == "x" and not suppliers.runs[n, placed]:
                    lp.equal.append(({(name, n, t): 1}, 0))

    for s in range(count):
        recourse = {}
        for t in every_t:
            u = {(i, k): ("u", s, i, k, t) for i, k in np.argwhere(np.isfinite(lanes.supplier_to_site))}
            v = {(j, k): ("v", s, j, k, t) for j, k in np.argwhere(np.isfinite(lanes.warehouse_to_site))}
            pairs = np.argwhere(np.isfinite(lanes.between_warehouses))
            leaving = {(a, b): ("f", s, a, b, t) for a, b in pairs if t + lead < horizon}
            landing = {(a, b): ("f", s, a, b, t - lead) for a, b in pairs if t >= lead}
            recourse |= {name: lanes.supplier_to_site[lane] for lane, name in u.items()}
            recourse |= {name: lanes.warehouse_to_site[lane] for lane, name in v.items()}
            for (a, b), name in leaving.items():
                recourse[name] = lanes.between_warehouses[a, b] + lead * warehouses.holding_cost[a, t]
            for i in every_i:
                terms = {("A", s, i, t): 1, ("x", i, t): -1} | ({("A", s, i, t - 1): -1} if t else {})
                terms |= {name: 1 for lane, name in u.items() if lane[0] == i}
                lp.equal.append((terms, suppliers.arriving[i, t] + (0 if t else suppliers.opening_stock[i])))
                recourse["A", s, i, t] = suppliers.holding_cost[i, t]
            for j in every_j:
                terms = {("B", s, j, t): 1, ("q", j, t): -1} | ({("B", s, j, t - 1): -1} if t else {})
                terms |= {name: 1 for lane, name in [*v.items(), *leaving.items()] if lane[0] == j}
                terms |= {name: -1 for lane, name in landing.items() if lane[1] == j}
                lp.equal.append((terms, warehouses.arriving[j, t] + (0 if t else warehouses.opening_stock[j])))
                recourse["B", s, j, t] = warehouses.holding_cost[j, t]
                if np.isfinite(warehouses.capacity[j]):
                    terms = {("B", s, j, t): 1}
                    if problem.overflow_cost is not None:
                        terms["over", s, j, t], recourse["over", s, j, t] = -1, problem.overflow_cost[j, t]
                    lp.at_most.append((terms, warehouses.capacity[j]))
            for k in every_k:
                terms = {name: 1 for lane, name in [*u.items(), *v.items()] if lane[1] == k}
                if problem.model in ("rm1", "rolling"):
                    terms["e", s, k, t], recourse["e", s, k, t] = 1, problem.shortage_cost
                lp.equal.append((terms, need[s, k, t]))
            if reserve is not None:
                stock = {("A", s, i, t): -1 for i in every_i} | {("B", s, j, t): -1 for j in every_j}
                lp.at_most.append((stock, -reserve[t]))
        if problem.model == "rolling":
            add_levels(lp, problem)
        lp.cost.update({name: (1 - weight) * cost / count for name, cost in recourse.items()})
        lp.cost["excess", s] = weight / count / (1 - settings.risk_level)
        lp.at_most.append((recourse | {("value_at_risk",): -1, ("excess", s): -1}, 0))
    return lp, count


def brute_force(problem):
    """The least cost, or `inf` when there is no plan."""
    lp, scenarios = programme(problem)
    optimum, suppliers, warehouses = lp.compiled(), problem.suppliers, problem.warehouses
    fixed_cost, months = suppliers.fixed_cost * ~suppliers.signed, len(problem.months)

    def choices(costs):
        return product(*[(False, True) if cost else (True,) for cost in costs])

    def cheapest(signed, opened, switches):
        """`switches` has 'u' or 'B' for the first scenario-months: which of the two is held at nothing."""

        def zero(name):
            match name:
                case ("z", i):
                    return not signed[i]
                case ("q", j, _) | ("f", _, _, j, _):
                    return not opened[j]
                case (kind, s, *_, t) if s * months + t < len(switches):
                    return kind == switches[s * months + t]
            return False

        return fixed_cost @ signed + warehouses.open_cost @ opened + optimum(zero)

    switches = scenarios * months if problem.settings.stock_first else 0
    best = np.inf
    for signed, opened in product(choices(fixed_cost), choices(warehouses.open_cost)):
        # Fixing more switches cannot lower the cost, so a start that is too dear already need not be finished.
        starts = [""]
        while starts:
            start = starts.pop()
            cost = cheapest(signed, opened, start)
            if cost < best and len(start) == switches:
                best = cost
            elif cost < best - 1e-9:
                starts += [start + "u", start + "B"]
    return best
