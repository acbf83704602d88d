"""What a solve returns."""

from typing import Literal

from attrs import field, frozen

from solver.problem import FirstStage, Floats, Levels

Status = Literal["optimal", "feasible", "infeasible", "no_history", "failed"]
# Why a search ended short of its gap, or without a plan. `solver` is an error, or a bound that cannot be trusted.
StoppedBy = Literal["time_limit", "rounding", "tolerances", "solver"]

COMPONENTS = (
    "contract",
    "reservation",
    "opening",
    "supplier_purchase",
    "warehouse_purchase",
    "supplier_delivery",
    "warehouse_delivery",
    "transfer",
    "holding",
    "overflow",
    "shortage",
    "risk",
)
# Stated only by a plan with a contract that has a least take.
SHORTFALL = "shortfall"
# Stated only by `rolling`: the cost of the money in stock, and a credit for the stock that keeps its worth at the end.
CARRYING, STOCK_LEFT = "carrying", "stock_left"
# These steer a plan, and are not money paid.
NOT_PAID = ("risk", CARRYING, STOCK_LEFT)


@frozen(eq=False)
class Flows:
    """What happens in each scenario. Every model but RM1 has one, named `nominal`."""

    scenarios: tuple[str, ...]
    supplier_deliveries: Floats  # u [scenario, supplier, site, month]
    warehouse_deliveries: Floats  # v [scenario, warehouse, site, month]
    transfers: Floats  # f [scenario, origin, destination, month in which it leaves]
    supplier_stock: Floats  # A [scenario, supplier, month]
    warehouse_stock: Floats  # B [scenario, warehouse, month]
    shortage: Floats  # e [scenario, site, month]


@frozen
class Round:
    """The best bounds known after one round of Benders."""

    seconds: float
    lower_bound: float
    upper_bound: float | None


@frozen(eq=False)
class Start:
    """An earlier plan's quantities on this problem's axes, zero where it had none. It may break this problem's rules.

    `lower_bound` is given only when the plan is of this very problem.
    """

    first_stage: FirstStage
    flows: Flows
    lower_bound: float | None = None


@frozen(eq=False, kw_only=True)
class Plan:
    """Only an `optimal` or `feasible` plan has quantities, costs and bounds. For any other, `message` says why."""

    status: Status
    message: str = ""
    stopped_by: StoppedBy | None = None
    solver: str | None = None
    solver_reason: str = ""  # one line on why this solver was used
    method: str | None = None
    seconds: float = 0.0
    first_stage: FirstStage | None = None
    flows: Flows | None = None
    costs: dict[str, float] = field(factory=dict)  # by COMPONENTS
    lower_bound: float | None = None
    fill_rate: float | None = None  # expected deliveries over expected need; 1 when nothing is needed
    rounds: tuple[Round, ...] = ()
    levels: Levels | None = None  # those that it keeps, where its problem gave none
    firm_cost: float | None = None  # what the firm orders add to the cost of the plan without them

    @property
    def total_cost(self) -> float | None:
        return sum(self.costs.values()) if self.costs else None

    @property
    def gap(self) -> float | None:
        cost = self.total_cost
        if cost is None or self.lower_bound is None:
            return None
        return max(0.0, (cost - self.lower_bound) / cost) if cost > 0 else 0.0
