from datetime import date

import pytest

from assets.runtime.errors import InputError
from assets.runtime.months import months_from
from assets.runtime.settings import Settings
from assets.studies.backtest import years
from assets.studies.backtest.backtesting import HINDSIGHT, settle_hindsight
from benchmarks.forecast import loaded
from solver.settings import PlanSettings
from solver.simulation.score import Score
from tests.assets.studies.steady_case import gridstock, rows, write_case

SCORES = "SELECT * EXCLUDE (year, material) FROM published.backtest WHERE year = {} ORDER BY model, policy"


def test_a_year_and_a_part_year(tmp_path):
    case = write_case(tmp_path, {("2022-01", "bolt"): 4, ("2023-03", "bolt"): 20, ("2022-06", "nut"): 0})
    output = gridstock("backtest", case, "--year 2022 --model dm")
    assert rows(case, SCORES.format(2022)) == [
        ("dm", "plan_once", 20 + 120 * 5 + 114, 1, 0.95, 6),
        ("dm", "replan_monthly", 20 + 114 * 6, 1, 0.95, 0),
        ("hindsight", "hindsight", 20 + 114 * 6, 1, 1, 0),
    ]
    assert "no history when the year began: nut" in output

    output = gridstock("backtest", case, "--year 2023 --model dm --material bolt")
    # January's mean is now 7, and March's rush is not foreseen.
    assert rows(case, SCORES.format(2023)) == [
        ("dm", "plan_once", 20 + 27 * 6 + 13 * 40, 0.675, 1, 0),
        ("dm", "replan_monthly", 20 + 27 * 6 + 13 * 40, 0.675, 1, 0),
        ("hindsight", "hindsight", 20 + 40 * 6, 1, 1, 0),
    ]
    folder = case / "backtests" / "2023"
    assert "part year" in output
    assert "part year" in (folder / "backtest.html").read_text(encoding="utf-8")
    assert len((folder / "backtest.csv").read_text(encoding="utf-8").splitlines()) == 4
    assert len(rows(case, SCORES.format(2022))) == 3
    assert rows(case, "FROM history.plans") == []


def test_a_model_that_is_refused_has_empty_rows_and_the_others_are_published(tmp_path):
    case = write_case(tmp_path, settings='protection = "pooled"')
    (case / "lanes.csv").write_text("origin,destination,unit_cost\nAcme,Hill,1\n", encoding="utf-8")
    output = gridstock("backtest", case, "--year 2023", status=3)
    assert "bolt rm2 has no result. Pooled protection needs" in output
    costs = rows(case, "SELECT DISTINCT model, total_cost FROM published.backtest ORDER BY model")
    assert costs == [("dm", 200), ("hindsight", 200), ("rm1", 200), ("rm2", None)]
    contenders = rows(case, "SELECT DISTINCT model, total_cost FROM recommended.backtest ORDER BY model")
    assert contenders == [*costs, ("rolling", 200)]
    folder = case / "backtests" / "2023"
    assert "rolling" not in (folder / "backtest.csv").read_text(encoding="utf-8")
    assert "rolling" in (folder / "recommended" / "backtest.csv").read_text(encoding="utf-8")


def test_a_material_with_no_history_gives_an_empty_backtest(tmp_path):
    case = write_case(tmp_path, {("2023-02", "nut"): 5})
    assert "no history" in gridstock("backtest", case, "--year 2023 --material nut")
    assert rows(case, "FROM published.backtest") == []


@pytest.mark.parametrize("year", [2021, 2024, 0, 99999])
def test_a_year_that_cannot_be_tested_is_refused_before_anything_is_written(tmp_path, year):
    with pytest.raises(InputError, match="Give one of 2022, 2023"):
        gridstock("backtest", write_case(tmp_path), f"--year {year}")
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_a_contract_year_is_named_by_its_start_and_skips_a_month_that_is_not_covered():
    covered = [month for month in months_from(date(2020, 1, 1), date(2022, 12, 1)) if month != date(2021, 12, 1)]
    months = years.tested_months(2021, covered, Settings(plan=PlanSettings(contract_year_start=10)))
    assert months == [date(2021, 10, 1), date(2021, 11, 1), *months_from(date(2022, 1, 1), date(2022, 9, 1))]


@pytest.mark.slow
def test_later_demand_and_stock_change_no_backtest(tmp_path):
    noise = {(f"2022-{month:02}", "bolt"): 7 * month % 17 for month in range(1, 13)} | {("2022-05", "bolt"): None}
    first = write_case(tmp_path / "first", noise)
    second = write_case(tmp_path / "second", noise | {("2023-02", "bolt"): 900})
    (second / "stock.csv").write_text("date,location,material,quantity\n2022-03-01,Depot,bolt,70\n", encoding="utf-8")
    for case in (first, second):
        assert "its 11 month(s)" in gridstock("backtest", case, "--year 2022 --model rm1 --model rolling")
    scores = SCORES.format(2022).replace("published", "recommended")
    assert len(rows(first, scores)) == 5
    assert rows(first, scores) == rows(second, scores)


def past_year(case, only=(), **files):
    for name, text in files.items():
        (case / f"{name}.csv").write_text(text, encoding="utf-8")
    return years.past_years(*loaded(case), 2023, ["rolling"], only)[1]


def test_a_successor_is_scored_on_the_demand_that_it_is_planned_for(tmp_path):
    case = write_case(tmp_path, {("2023-02", "screw"): 3})
    for only in ((), ["bolt"]):
        found = past_year(case, only, materials="material,successor\nbolt,screw\n")
        assert list(found) == ["screw"]
        assert found["screw"].actual.tolist() == [[10, 13, 10]]


@pytest.mark.parametrize(("table", "seen"), [("projects", 510), ("forecasts", 500)])
def test_what_the_planner_knows_is_seen_from_the_day_that_it_was_known(tmp_path, table, seen):
    def expected_in_march(known_from):
        text = f"date,site,material,quantity,known_from\n2023-03-01,Hill,bolt,500,{known_from}\n"
        rolling = past_year(write_case(tmp_path), **{table: text})["bolt"].rolling
        return [round(each.mean[0, -1]) for each in (rolling.problem.demand, *rolling.forecasts)]

    assert expected_in_march("") == [10, 10, 10]
    assert expected_in_march("2023-01-20") == [10, seen, seen]


@pytest.mark.parametrize(("cost", "is_sound", "shown"), [(101, True, 100), (99.5, True, 99.5), (98, False, 100)])
def test_a_policy_that_beats_hindsight_by_more_than_the_gap_is_not_hidden(cost, is_sound, shown):
    scores = {(HINDSIGHT, HINDSIGHT): Score(100, 1, None, 0), ("dm", "plan_once"): Score(cost, 1, None, 0)}
    assert settle_hindsight(scores, gap=0.01) is is_sound
    assert scores[HINDSIGHT, HINDSIGHT].total_cost == shown
