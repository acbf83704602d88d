"""A problem's whole model for another solver to read: in the case's own units, and with names for its indices."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from attrs import frozen
from pyomo.core import ConcreteModel, Var

from solver.model.formulation import whole_model
from solver.model.instance import Instance
from solver.model.scenario import is_stand_in
from solver.problem import Problem

# Supplier i, warehouse j, either of them o, site k, pool p, month t and scenario s. Any other index stays a number.
_FAMILIES = {
    "i": "signed contract_quantity contract_limit call_off_limit shortfall least_take",
    "j": "opened",
    "s": "excess_cost tail",
    "t": "suppliers_deliver suppliers_wait warehouses_empty pooled_protection",
    "it": "stocked supplier_stock supplier_balance",
    "jt": "bought siting warehouse_stock overflow warehouse_balance warehouse_capacity warehouse_empties not_exempt "
    "exemption transfer_in_time",
    "ot": "packs whole_packs placed minimum only_if_placed elsewhere spread_of_safety_stock",
    "kt": "shortage demand site_waits",
    "pt": "short_so_far withheld shortage_total beyond_excuse",
    "jj": "transferred whole_transfers",
    "ikt": "supplier_delivery",
    "jkt": "warehouse_delivery",
    "jjt": "transfer",
}
_AXES = {family: axes for axes, families in _FAMILIES.items() for family in families.split()}
_LONGEST = 40  # A whole name may have 255 characters.


@frozen(eq=False)
class NamedModel:
    """`respelt` has the case's own name for each one that LP and MPS files could not hold."""

    model: ConcreteModel
    respelt: dict[str, str]
    _axes: dict[str, list[str]]

    @classmethod
    def of(cls, problem: Problem) -> "NamedModel":
        instance = Instance.of(problem, scaled=False)
        model = whole_model(instance, instance.lanes, in_packs=problem.traits.whole_orders)
        model.del_component(model.clutter)
        model.name = problem.model
        for variable in filter(is_stand_in, model.component_objects(Var)):
            variable.fix(0)
        first_of_equals = np.unique(instance.merged_into, return_index=True)[1]
        origins, suppliers = problem.suppliers.names + problem.warehouses.names, len(problem.suppliers.names)
        given = {"o": origins, "k": problem.sites, "s": [instance.scenario_names[s] for s in first_of_equals]}
        axes = {axis: _plain(given[axis], kind) for axis, kind in (("o", "source"), ("k", "site"), ("s", "scenario"))}
        respelt = {new: old for axis in given for new, old in zip(axes[axis], given[axis], strict=True) if new != old}
        months = [f"{month:%Y_%m}" for month in problem.months]
        axes["p"] = [f"pool_{p + 1}" for p in range(len(instance.targets.sites) if instance.targets else 0)]
        return cls(model, respelt, axes | {"i": axes["o"][:suppliers], "j": axes["o"][suppliers:], "t": months})

    def label(self, entry: Any) -> str:
        """Of a variable, a constraint or the objective, as in `warehouse_delivery(2023,Hub,North,2024_07)`."""
        family, block = entry.parent_component().local_name, entry.parent_block()
        if block is None:  # the writer's own, for a constant
            return str(family)
        if block.local_name.startswith("lanes"):
            family, block = f"{block.index()}_{family}".removesuffix("_flow"), block.parent_block()
        index = entry.index()
        indices = () if index is None else index if isinstance(index, tuple) else (index,)
        names = [self._axes[axis][n] for axis, n in zip(_AXES.get(family, ""), indices, strict=False)]
        names += map(str, indices[len(names) :])
        if block.parent_component() is self.model.scenario:
            names.insert(0, self._axes["s"][block.index()])
        return f"{family}({','.join(names)})" if names else str(family)


def _plain(names: Sequence[str], kind: str) -> list[str]:
    """Letters, digits and single underscores. A name that is then empty, or like another, is numbered."""
    unaccented = (unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode() for name in names)
    plain = [re.sub(r"[^A-Za-z0-9]+", "_", name)[:_LONGEST].strip("_") for name in unaccented]
    counts, numbers = Counter(plain), {name: count(1) for name in plain}
    return [name if name and counts[name] == 1 else f"{name or kind}__{next(numbers[name])}" for name in plain]
