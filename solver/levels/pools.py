"""Which sites share a safety stock, where it can lie, and on what terms it is bought.

A place is a supplier or a warehouse of one material, and a site is one that wants that material. So the same flat
arrays hold one material's network or a whole catalogue's.
"""

from functools import cached_property

import numpy as np
from attrs import frozen
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from solver.problem import Flags, Floats

Indices = NDArray[np.intp]
MONTH_DAYS = 365.25 / 12
NONE = -1
# A site is reached from one place alone, or from warehouses alone, or also from a supplier.
_KINDS = 3
_MOST_TRANSFERS = 4
_NEVER_TIMES = 100  # a cost of so many shortages, or of this squared times the cheapest way, stands for "never"
NEVER_DAYS = 3_660  # a longer lead time stands for "never"


@frozen(eq=False, kw_only=True)
class Places:
    is_supplier: Flags
    price: Floats
    holding: Floats  # of a unit for a month, with the cost of its money
    fee: Floats  # still to be paid, to sign or to open
    reservation: Floats  # likewise, for each unit that is signed for
    capacity: Floats  # what a supplier can give in a year, or what a warehouse cannot exceed
    lead_days: Floats
    spread_days: Floats  # the lead time's standard deviation
    pack: Floats
    min_order: Floats
    floor: Floats

    @property
    def least_order(self) -> Floats:
        return self.pack * np.maximum(np.ceil(self.min_order / self.pack - 1e-9), 1)


@frozen(eq=False)
class Links:
    origin: Indices
    destination: Indices
    freight: Floats


@frozen(eq=False, kw_only=True)
class Network:
    places: Places
    wanted: Floats  # [site], in a month; above 0
    shortage_cost: Floats  # [site]
    lanes: Links  # from a place to a site
    transfers: Links
    transfer_months: int = 0
    fee_months: int = 12  # a fee is spread over the demand of so many


@frozen(eq=False, kw_only=True)
class Pools:
    """A pool is sized for its own sites. It also holds the sites, the places and the stock of the pools within it."""

    of_site: Indices  # [site]: the pool whose own it is; NONE if nothing reaches it
    around_site: Indices  # [kind, site]: each pool that it is in, the smallest first, or NONE
    around_place: Indices  # [kind, place]
    shares: coo_array  # [pool, place]: of its own sites' demand, the part that is cheapest from there
    cost: Floats  # [place]: of a unit there, bought or brought from another
    floors_value: float  # at every place, in a pool or not
    # The rest are [pool].
    first_site: Indices
    wanted: Floats
    shortage_cost: Floats
    price: Floats
    landed: Floats
    holding: Floats
    floor: Floats  # at the places that are in no smaller pool
    room: Floats  # at all of its places
    # Those of the source that supplies the most.
    lead_days: Floats
    spread_days: Floats
    pack: Floats
    least_order: Floats

    def __len__(self) -> int:
        return len(self.wanted)

    @cached_property
    def saved(self) -> Floats:
        """By a unit that is in stock when it is wanted."""
        return np.maximum(self.shortage_cost - self.landed, 0.0)

    @cached_property
    def lot(self) -> Floats:
        """What orders come in. A minimum that a month's demand exceeds does not bind."""
        return np.where(self.least_order > self.wanted, self.least_order, self.pack)

    @property
    def of_place(self) -> Indices:
        """The smallest pool that each place is in, or NONE."""
        return _smallest(self.around_place)

    def with_inner(self, own: Floats) -> Floats:
        """Each pool's `own`, and that of the pools within it."""
        total = np.zeros_like(own)
        for around in self.around_site[:, self.first_site]:
            np.add.at(total, around[around != NONE], own[around != NONE])
        return total


def pools_of(network: Network) -> Pools:
    places, wanted = network.places, network.wanted
    cost, source, hops = _filling(places, network.transfers)
    lanes = _usable_lanes(network, cost)
    around_site, around_place = _nested(lanes, places.is_supplier, len(wanted))
    of_site, of_place = _smallest(around_site), _smallest(around_place)
    sites = np.flatnonzero(of_site != NONE)
    pool, first = of_site[sites], np.unique(of_site[sites], return_index=True)[1]
    count = len(first)

    best = _cheapest_lanes(network, lanes, cost, places.lead_days[source], of_site)
    place, total = lanes.origin[best], sums(pool, wanted[sites], count)
    weight = wanted[sites] / total[pool]
    shares = coo_array((weight, (pool, place)), shape=(count, len(cost)))
    shares.sum_duplicates()
    main = shares.col[least_of_each(shares.row, -shares.data.round(9))]
    room = np.where(places.is_supplier, np.inf, places.capacity)
    return Pools(
        of_site=of_site,
        around_site=around_site,
        around_place=around_place,
        shares=shares,
        cost=cost,
        floors_value=float(cost @ places.floor),
        first_site=sites[first],
        wanted=total,
        shortage_cost=network.shortage_cost[sites[first]],
        price=sums(pool, weight * cost[place], count),
        landed=sums(pool, weight * (cost[place] + lanes.freight[best]), count),
        holding=sums(pool, weight * places.holding[place], count),
        floor=sums(of_place[of_place != NONE], places.floor[of_place != NONE], count),
        room=sums(around_place[around_place != NONE], room[np.nonzero(around_place != NONE)[1]], count),
        lead_days=places.lead_days[source[main]] + np.floor(hops[main] * network.transfer_months * MONTH_DAYS),
        spread_days=places.spread_days[source[main]],
        pack=places.pack[source[main]],
        least_order=places.least_order[source[main]],
    )


def sums(group: NDArray[np.integer], values: Floats | Flags, groups: int = 0) -> Floats:
    return np.bincount(group, values, groups).astype(np.float64)


def least_of_each(group: NDArray[np.integer], value: Floats) -> Indices:
    """For each group in turn, the position of its least value, or of the first of them."""
    least = np.full(group.max(initial=-1) + 1, np.inf)
    np.minimum.at(least, group, value)
    found = np.flatnonzero(value == least[group])
    return found[np.unique(group[found], return_index=True)[1]]


def _smallest(around: Indices) -> Indices:
    return around[(around != NONE).argmax(axis=0), np.arange(around.shape[1])]


def _usable_lanes(network: Network, cost: Floats) -> Links:
    """A warehouse that is never bought into may still hold stock, but a supplier that is never bought from will not."""
    places, lanes = network.places, network.lanes
    origin, site, shortage_cost = lanes.origin, lanes.destination, network.shortage_cost[lanes.destination]
    cheapest = np.full(len(network.wanted), np.inf)
    np.minimum.at(cheapest, site, cost[origin] + lanes.freight)
    never = _NEVER_TIMES * np.minimum(shortage_cost, np.where(cheapest > 0, _NEVER_TIMES * cheapest, np.inf)[site])
    reached = sums(origin, network.wanted[site] * network.fee_months, len(cost)).clip(min=1)
    asked = ((cost + places.reservation + places.fee / reached) * places.is_supplier)[origin] + lanes.freight
    usable = (lanes.freight < shortage_cost) & (asked < never)
    return Links(origin[usable], site[usable], lanes.freight[usable])


def _nested(lanes: Links, is_supplier: Flags, sites: int) -> tuple[Indices, Indices]:
    """Sites of one kind are a pool if places link them, also by way of the kinds before theirs."""
    places, reaching = len(is_supplier), np.bincount(lanes.destination, minlength=sites)
    from_supplier = sums(lanes.destination, is_supplier[lanes.origin], sites) > 0
    kind_of = np.select([reaching == 0, reaching == 1, ~from_supplier], [NONE, 0, 1], 2)
    around, count = np.full((_KINDS, sites + places), NONE), 0
    for kind in np.unique(kind_of[kind_of != NONE]):
        kept = kind_of[lanes.destination] <= kind
        ends = lanes.destination[kept], sites + lanes.origin[kept]
        parts, part = connected_components(coo_array((np.ones(len(ends[0])), ends), shape=(sites + places,) * 2))
        own, pool = np.unique(part[:sites][kind_of == kind]), np.full(parts, NONE)
        pool[own] = count + np.arange(len(own))
        around[kind], count = pool[part], count + len(own)
    return around[:, :sites], around[:, sites:]


def _filling(places: Places, transfers: Links) -> tuple[Floats, Indices, Floats]:
    """For each place, the least cost of a unit there, the place that buys it, and the transfers on its way."""
    cost, source, hops = places.price.copy(), np.arange(len(places.price)), np.zeros(len(places.price))
    for _ in range(_MOST_TRANSFERS):
        asked = np.where(places.lead_days[source] > NEVER_DAYS, np.inf, cost)
        offered = asked[transfers.origin] + transfers.freight
        better = np.flatnonzero(offered < asked[transfers.destination] * (1 - 1e-9))
        best = better[least_of_each(transfers.destination[better], offered[better])]
        origin, to = transfers.origin[best], transfers.destination[best]
        cost[to], source[to], hops[to] = offered[best], source[origin], hops[origin] + 1
    return cost, source, hops


def _cheapest_lanes(network: Network, lanes: Links, cost: Floats, lead_days: Floats, of_site: Indices) -> Indices:
    """For each site that has one. Suppliers come last where together they could not meet half of the demand."""
    places, origin, pool = network.places, lanes.origin, of_site[lanes.destination]
    yearly = network.wanted * network.fee_months
    reached = sums(origin, yearly[lanes.destination], len(cost))[origin]
    capacity = np.where(places.is_supplier & (places.capacity >= places.least_order), places.capacity, 0.0)[origin]
    covered = sums(pool, np.minimum(capacity / reached, 1) * yearly[lanes.destination])
    needed = sums(of_site[of_site != NONE], yearly[of_site != NONE])
    too_small = places.is_supplier[origin] & ((capacity == 0) | (2 * covered < needed)[pool])
    landed = cost[origin] + lanes.freight + places.reservation[origin] + places.fee[origin] / reached
    # Between places that cost the same, the quicker and then the cheaper to hold at.
    landed += 1e-7 * (landed * lead_days[origin] / MONTH_DAYS + places.holding[origin])
    return least_of_each(
        lanes.destination, np.select([lead_days[origin] > NEVER_DAYS, too_small], [1e31, 1e30], landed)
    )
