import pytest

from tests.assets.studies.steady_case import gridstock, rows, write_case

OUTCOMES = """SELECT model, scenario, o.total_cost, o.fill_rate
              FROM history.current_plans JOIN history.outcomes o USING (plan_id) ORDER BY ALL"""
GAINS = "SELECT vss, evpi FROM history.current_plans JOIN history.gains USING (plan_id)"


@pytest.mark.slow
def test_plans_are_compared_once_and_only_with_plans_of_the_same_problem(tmp_path):
    case = write_case(tmp_path, {("2022-12", "bolt"): 30})
    gridstock("plan", case, "--month 2023-12 --model dm --set report.compare=false --set plan.seed=1")
    assert rows(case, OUTCOMES) == []

    # DM's plan is of other settings, so there is no VSS.
    gridstock("plan", case, "--month 2023-12 --model rm1")
    assert rows(case, GAINS) == [(None, 190 - 140)]

    gridstock("plan", case, "--month 2023-12 --model dm")
    assert rows(case, OUTCOMES) == [
        ("dm", "2021", 20 + 20 * 5 + 10, 1),
        ("dm", "2022", 20 + 20 * 6 + 10 * 40, 0.6667),
        ("rm1", "2021", 20 + 30 * 5 + 10, 1),
        ("rm1", "2022", 20 + 30 * 6, 1),
    ]
    assert rows(case, GAINS) == [(335 - 190, 190 - 140)]
    assert rows(case, "SELECT count(*) FROM history.outcomes") == [(4,)]
    assert "VSS" in (case / "plans" / "2023-12" / "report.html").read_text(encoding="utf-8")


def test_auto_passes_over_a_case_that_is_not_quick(tmp_path, monkeypatch):
    monkeypatch.setattr("assets.comparison.comparing.QUICK_EFFORT", 1)
    case = write_case(tmp_path)
    gridstock("plan", case, "--month 2023-12 --model rm2")
    assert rows(case, OUTCOMES) == []
    gridstock("plan", case, "--month 2023-12 --model rm2 --set report.compare=true")
    assert [row[:3] for row in rows(case, OUTCOMES)] == [("rm2", "2021", 80), ("rm2", "2022", 80)]
