"""Cost above hindsight on real demand, replanned monthly: as the cases stand, with lead times, and with a band.

The cases are read from the folder that GRIDSTOCK_REFERENCE names. Their demand is real, and their prices are synthetic.
"""

import argparse
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from assets.demand.history import covered_months
from assets.runtime.settings import Settings
from assets.runtime.steps import Case
from assets.runtime.workers.local import keeping_workers
from assets.studies.backtest.backtesting import HINDSIGHT, Scores, scores_of
from assets.studies.backtest.years import past_years, testable_years
from benchmarks.forecast import YEARS, loaded
from solver.settings import ALL_MODELS, Model

GAP = 0.003
TERMS: dict[str, dict[str, dict[str, float]]] = {
    "plain": {},
    "lead-times": {"suppliers": {"lead_time_days": 62}, "warehouses": {"lead_time_days": 31}},
    "band": {"suppliers": {"min_take": 0.8, "max_take": 1.2}},
}


def with_terms(case: Case, terms: Mapping[str, Mapping[str, float]]) -> Case:
    tables = dict(case.tables)
    for table, values in terms.items():
        schema = tables[table].schema
        tables[table] = tables[table].with_columns(**{name: pl.lit(n, schema[name]) for name, n in values.items()})
    return replace(case, tables=tables)


def backtest(case: Case, settings: Settings, year: int, models: Sequence[Model]) -> list[Scores]:
    _, years = past_years(case, settings, year, models)
    tested = {material: past for material, past in years.items() if past}
    scores, notes = scores_of(tested, models, settings.solver.model_copy(update={"gap": GAP}))
    if any(len(own) < 2 * len(models) + 1 for own in scores.values()):
        raise SystemExit("\n".join(notes))
    print(*notes, sep="\n", end="\n" * bool(notes), file=sys.stderr)
    return list(scores.values())


def result(scores: Sequence[Scores], model: Model) -> str:
    replanned = [own[model, "replan_monthly"] for own in scores]
    above = sum(each.total_cost for each in replanned) / sum(own[HINDSIGHT, HINDSIGHT].total_cost for own in scores) - 1
    contracts, inside = sum(each.contracts for each in replanned), sum(each.contracts_in_band for each in replanned)
    return f"{above:.1%}" + (f" ({inside} of {contracts} in band)" if contracts else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--terms", action="append", choices=TERMS, help="repeat for more; by default all")
    parser.add_argument("--case", action="append", choices=YEARS, help="repeat for more; by default all")
    parser.add_argument("--model", action="append", choices=ALL_MODELS, help="repeat for more; by default all")
    parser.add_argument("--year", action="append", type=int, help="repeat for more; by default two of each case")
    parser.add_argument("--every-year", action="store_true", help="all that can be run")
    options = parser.parse_args()
    if not (reference := os.environ.get("GRIDSTOCK_REFERENCE")):
        parser.error("set GRIDSTOCK_REFERENCE to the reference data's folder")
    models = options.model or ALL_MODELS
    print(f"| Terms | Case | {' | '.join(models)} |\n|---|---|{'--:|' * len(models)}")
    for terms in options.terms or TERMS:
        for name in options.case or YEARS:
            case, settings = loaded(Path(reference) / "cases" / name)
            testable = testable_years(covered_months(case.monthly, settings), settings)
            for year in testable if options.every_year else sorted(testable.keys() & (options.year or YEARS[name])):
                scores = backtest(with_terms(case, TERMS[terms]), settings, year, models)
                print(
                    f"| {terms} | {name} {year} | {' | '.join(result(scores, each) for each in models)} |", flush=True
                )


if __name__ == "__main__":
    with keeping_workers(start_one=False):
        main()
