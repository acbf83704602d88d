"""The `[plan]` and `[solver]` settings. Each field is described once, here."""

from typing import Annotated, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

NotNegative = Annotated[float, Field(ge=0)]
Model = Literal["dm", "rm1", "rm2", "rolling"]
ALL_MODELS: tuple[Model, ...] = get_args(Model)
MODELS = ALL_MODELS[:3]  # the paper's


class Section(BaseModel):
    """A table of `gridstock.toml`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_flag_for_a_number(cls, value: object, info: ValidationInfo) -> object:
        """pydantic would read `true` as 1."""
        kind = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and bool not in (kind, *get_args(kind)):
            raise ValueError("it cannot be true or false")
        return value


class PlanSettings(Section):
    """What is planned, and under which rules."""

    models: tuple[Model, ...] = Field(
        default=ALL_MODELS,
        min_length=1,
        description="The models that `plan` and `backfill` solve, unless given --model.",
    )
    follow: Model = Field(
        default="rolling", description="The model whose plan is recommended, unless a material names its own."
    )
    service_level: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        description="The least share of demand to meet from stock at once, such as 0.98. Unset: the costs decide.",
    )
    service_levels: dict[str, Annotated[float, Field(ge=0, lt=1)]] = Field(
        default_factory=dict, description="A service level for each `criticality` of `materials`, as a table."
    )
    stock_budget: NotNegative | None = Field(
        default=None, description="The most that all safety stock may be worth. Unset: no limit."
    )
    carrying_rate: NotNegative = Field(
        default=0.1,
        description="What money in stock costs `rolling` a year, as a share of the price, where no `holding_cost` is "
        "given.",
    )
    scenarios: Literal["history", "forecast"] = Field(
        default="history", description="Whether DM, RM1 and RM2 plan for past years, or for draws from the forecast."
    )
    history_years: int = Field(default=6, ge=1, le=100, description="The most scenarios to take from history.")
    contract_year_start: int = Field(default=1, ge=1, le=12, description="The month in which a contract year starts.")
    stock_first: bool = Field(
        default=True, description="In a month in which any supplier delivers, every warehouse ends empty."
    )
    transfer_lead_time: int = Field(
        default=0, ge=0, le=12, description="Months that a transfer between warehouses takes."
    )
    shortage_cost: NotNegative | None = Field(
        default=None,
        description="ω, the cost of a unit not delivered. Unset: twice the highest price; in `rolling`, with freight.",
    )
    overflow_cost: NotNegative | None = Field(
        default=None, description="Cost of a unit held a month above a warehouse's capacity. Unset: capacity is hard."
    )
    risk_weight: float = Field(default=0.0, ge=0, lt=1, description="λ, the weight of CVaR in RM1's cost.")
    risk_level: float = Field(
        default=0.9, ge=0, lt=1, description="α: CVaR is the mean of the worst 1 − α of scenarios."
    )
    protection: Literal["site", "published", "pooled"] = Field(
        default="site", description="How RM2 guards against upward swings."
    )
    budget: NotNegative | Annotated[tuple[NotNegative, ...], Field(min_length=12, max_length=12)] = Field(
        default=1.0, description="γ, how many sites may swing in a month: one number, or 12 with January first."
    )
    horizon_budget: NotNegative | None = Field(
        default=None, description="Γ, how many swings the whole horizon may have. Unset: no limit."
    )
    sampled_scenarios: int | None = Field(
        default=None,
        ge=1,
        le=1000,
        description="Give RM1 this many scenarios, each month drawn from that month's history.",
    )
    seed: int = Field(default=0, ge=0, description="The seed of those draws.")

    def __hash__(self) -> int:
        return hash(tuple(frozenset(each.items()) if isinstance(each, dict) else each for _, each in self))


class SolverSettings(Section):
    """How plans are solved, and where."""

    name: Literal["auto", "gurobi", "highs"] = Field(
        default="auto", description="`auto` takes Gurobi when its licence can hold the model, and HiGHS otherwise."
    )
    method: Literal["auto", "direct", "benders", "mip"] = Field(
        default="auto",
        description="`auto` picks by the model's size. `mip` hands the whole model to the solver's own branch and cut.",
    )
    threads: int | None = Field(
        default=None,
        ge=1,
        le=1024,
        description="Threads for each plan's branch and cut. Unset: what `gurobi.env` says, or else one.",
    )
    gap: float = Field(default=0.0005, ge=0, lt=1, description="Stop when (cost − lower bound) / cost is within this.")
    time_limit: float = Field(default=300, gt=0, description="Seconds for each plan.")
    run_time_limit: float | None = Field(
        default=None,
        gt=0,
        description="Seconds for a whole run of one month. Every material gets a plan first, and the time left goes "
        "where the most money is unproven. Unset: no limit.",
    )
    reuse_feasible: bool = Field(
        default=False,
        description="Keep an unchanged `feasible` plan that had at least this `time_limit`, and do not solve it again.",
    )
    cuts: Literal["multi", "single"] = Field(
        default="multi", description="Benders adds a cut for each scenario, or the paper's one aggregated cut a round."
    )
    workers: int | None = Field(default=None, ge=1, le=1024, description="Processes on this machine. Unset: its cores.")
    scheduler: str | None = Field(
        default=None, description="Address of a Dask scheduler, such as `tcp://127.0.0.1:8786`."
    )
