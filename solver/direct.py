"""The direct method: every scenario in one model."""

from solver.backends.engine import Engine
from solver.instance import Instance
from solver.outcome import Outcome, quantities
from solver.pricing import PricedModel
from solver.search import Search
from solver.tidying import tidiest


def solve_direct(instance: Instance, engine: Engine) -> Outcome:
    model = PricedModel(instance, engine)
    search = Search(model)
    search.run(engine.settings.gap)
    bound = search.bound * instance.money_unit
    if search.best is None:
        return Outcome(bound)
    return Outcome(bound, *quantities(instance, [(model, tidiest(model, search.best))]))
