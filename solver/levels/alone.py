"""One problem's levels, by the catalogue's sums, from nothing but its demand's paths."""

import numpy as np

from solver.levels.pools import NONE, Indices, Links, Network, Places, pools_of, sums
from solver.levels.sizing import Risks, size
from solver.levels.slow import Issues
from solver.levels.spreading import spread
from solver.problem import Floats, Levels, Problem

_SLOW_BELOW = 0.4  # of the months have an issue


def levels_of(problem: Problem) -> Levels:
    """With no paths, the demand is taken as sure. A budget is the whole catalogue's, and has no part in this."""
    demand, months = problem.demand, len(problem.months)
    paths = demand.mean.sum(axis=0)[np.newaxis] if demand.paths is None else demand.paths
    sites = np.flatnonzero(demand.mean.any(axis=1))
    firsts, place_of = _sellers(problem)
    network = _network(problem, firsts, place_of, sites)
    pools = pools_of(network)
    numbers = np.arange(len(pools))[:, np.newaxis]
    own, members = np.zeros((2, len(pools), len(problem.sites)), dtype=bool)
    own[:, sites] = pools.of_site == numbers
    members[:, sites] = (pools.around_site[:, np.newaxis] == numbers).any(axis=0)

    means, total = own @ demand.mean, demand.mean.sum(axis=0)
    dated = np.zeros_like(means) if demand.due_on is None else own @ demand.due_on.sum(axis=2)
    regular = (means - dated).clip(min=0)
    if len(paths) > 1 and paths.shape == demand.scenarios.shape[::2] and np.allclose(paths, demand.scenarios.sum(1)):
        courses = np.einsum("ps,nst->pnt", own, demand.scenarios)
    else:
        courses = (paths - paths.mean(axis=0)) * (means / total.clip(min=1e-300))[:, np.newaxis] + means[:, np.newaxis]
    is_slow, issues = _issues(courses - dated[:, np.newaxis], regular)
    last = months - (means[:, ::-1] > 0).argmax(axis=1)
    risks = Risks(
        months=months,
        is_slow=np.full(len(pools), is_slow),
        issues=issues,
        courses=lambda pool: (courses[pool], regular[pool]),
        ends=np.where(problem.demand_ends, last, np.inf),
        service_level=np.full(len(pools), problem.settings.service_level or 0.0),
    )
    sized = size(pools, risks)
    at_places = spread(pools, sized.safety, network.places.floor, risks.is_slow)
    return Levels(
        places=((pools.around_place[:, np.newaxis] == numbers) & (numbers != NONE)).any(axis=0)[:, place_of],
        sites=members,
        level=sized.level,
        lead_days=pools.lead_days,
        price=sized.price,
        spread=sums(firsts, at_places, len(place_of)),
        slow=is_slow,
        provided=float(sized.provided @ pools.wanted / pools.wanted.sum()) if is_slow else 1.0,
    )


def _sellers(problem: Problem) -> tuple[Indices, Indices]:
    """A supplier's contracts are one place. Gives each place's first origin, and each origin's place."""
    suppliers = problem.suppliers
    names = [each.supplier for each in suppliers.contracts] or list(suppliers.names)
    origins = [*map(names.index, names), *range(len(names), len(names) + len(problem.warehouses.names))]
    return np.unique(np.array(origins, dtype=np.intp), return_inverse=True)


def _network(problem: Problem, firsts: Indices, place_of: Indices, sites: Indices) -> Network:
    suppliers, warehouses, lanes = problem.suppliers, problem.warehouses, problem.lanes
    none, sellers = np.zeros(len(suppliers.names)), int((firsts < len(suppliers.names)).sum())

    def joined(of_suppliers: Floats, of_warehouses: Floats) -> Floats:
        return np.concatenate([of_suppliers, of_warehouses])[firsts]

    def links(freight: Floats, first: int = 0) -> Links:
        origin, destination = np.nonzero(np.isfinite(freight))
        return Links(origin + first, destination + first, freight[origin, destination])

    holding = []
    for part in (suppliers, warehouses):
        carrying = problem.settings.carrying_rate / 12 * part.unit_cost * (part.holding_cost == 0)
        holding.append((part.holding_cost + (carrying if part.carrying_cost is None else part.carrying_cost))[:, 0])
    may_overflow = problem.settings.overflow_cost is not None or warehouses.overflow_cost is not None
    room = np.where(may_overflow, np.inf, warehouses.capacity)
    places = Places(
        is_supplier=firsts < len(suppliers.names),
        price=joined(suppliers.unit_cost[:, 0], warehouses.unit_cost[:, 0]),
        holding=joined(*holding),
        fee=joined(suppliers.fixed_cost * ~suppliers.signed, warehouses.open_cost),
        reservation=joined(suppliers.reservation_cost * ~suppliers.signed, np.zeros(len(warehouses.names))),
        capacity=sums(place_of, np.concatenate([suppliers.capacity, room]), len(firsts)),
        lead_days=joined(suppliers.lead_time_days, warehouses.lead_time_days),
        spread_days=np.zeros(len(firsts)),
        pack=joined(suppliers.pack_size, warehouses.pack_size),
        min_order=joined(suppliers.min_order, warehouses.min_order),
        floor=joined(none, warehouses.min_stock),
    )
    return Network(
        places=places,
        wanted=problem.demand.mean[sites].mean(axis=1),
        shortage_cost=np.full(len(sites), problem.shortage_cost),
        lanes=links(joined(lanes.supplier_to_site, lanes.warehouse_to_site)[:, sites]),
        transfers=links(lanes.between_warehouses, sellers),
        transfer_months=problem.settings.transfer_lead_time,
        fee_months=min(len(problem.months), 12),
    )


def _issues(courses: Floats, regular: Floats) -> tuple[bool, Issues]:
    """Whether it is a slow mover, with few issues and no month that is sure of one; and what the courses say of it."""
    issued = courses > 1e-6 * regular.max(initial=0)
    chance_by_month = issued.any(axis=0).mean(axis=0)
    is_slow = bool(issued.any(axis=(1, 2)).all() and regular.any(axis=1).all() and len(regular))
    is_slow &= bool(chance_by_month.mean() < _SLOW_BELOW and chance_by_month.max() < 2 * _SLOW_BELOW)
    is_slow &= bool(2 * (chance_by_month > 0).sum() > len(chance_by_month) or courses.shape[1] < 50)
    count = issued.sum(axis=(1, 2)).clip(min=1)
    size, square = ((courses**power * issued).sum(axis=(1, 2)) / count for power in (1, 2))
    size, sure = size.clip(min=1e-12), np.zeros(len(count))
    return is_slow, Issues(regular.mean(axis=1) / size, 1 / count, size, (square / size**2 - 1).clip(min=0), sure, sure)
