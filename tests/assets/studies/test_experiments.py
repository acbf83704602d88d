import polars as pl
import pytest
from typer.testing import CliRunner

from assets.runtime.errors import InputError
from assets.studies.experiments.page import compare_rule
from pipelines.cli import app
from tests.assets.studies.steady_case import write_case


def run_on(case, monkeypatch):
    """The command, with `case` in place of the bundled example, which takes minutes."""
    monkeypatch.setattr("pipelines.commands.experiments.EXAMPLE", case)
    result = CliRunner().invoke(app, ["experiments", "--out", str(case / "out")], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_the_command_writes_the_table_both_figures_and_a_page(tmp_path, monkeypatch):
    # Three months are planned. In the last, 2021 needed 16 and 2022 needed 10. A bolt costs 5, and 1 to deliver.
    case = write_case(tmp_path, {("2021-06", "bolt"): 16}, "contract_year_start = 7")
    assert "algorithm_1" in run_on(case, monkeypatch)
    folder = case / "out" / "experiments"
    table, by_shortage_cost, by_budget = (
        pl.read_csv(folder / f"{name}.csv") for name in ("table_3", "figure_1", "figure_2")
    )

    assert table.height == 2 * 3 * 3
    optima = {"dm": 20 + 33 * 6, "rm1": 20 + 36 * 5 + 33, "rm2": 20 + 36 * 6}
    for row in table.iter_rows(named=True):
        optimum = pytest.approx(optima[row["model"]])
        assert row["lower_bound"] == optimum
        assert row["total_cost"] == (None if row["method"] == "algorithm_1" else optimum)
    assert by_shortage_cost["total_cost"].to_list() == pytest.approx([optima["rm1"]] * 16)
    costs = {
        name: by_budget.filter(stock_first=True, protection=name)["total_cost"].to_list() for name in ("site", "pooled")
    }
    assert costs["site"] == pytest.approx([218, 227, 236, 236, 236, 236])
    assert costs["pooled"] == pytest.approx([218, 225.5, 233, 233, 233, 233])  # a reserve is bought, but not delivered
    assert set(pl.read_csv(folder / "rounds.csv")["method"]) == {"benders", "algorithm_1"}
    assert (folder / "experiments.html").read_text(encoding="utf-8").count("<div data-chart") == 8


def test_a_run_of_several_materials_is_asked_to_choose(tmp_path, monkeypatch):
    case = write_case(tmp_path, {("2021-06", "nut"): 3})
    with pytest.raises(InputError, match="one material with a history, and this run has 2"):
        run_on(case, monkeypatch)


def test_what_the_rule_costs_is_a_range_that_allows_for_both_gaps():
    curve = pl.DataFrame(
        [(True, 1.0, 110.0, 108.0), (True, 2.0, 201.0, 199.0), (False, 2.0, 200.0, 198.0), (False, 1.0, 100.0, 99.0)],
        ["stock_first", "budget", "total_cost", "lower_bound"],
        orient="row",
    )
    assert compare_rule(curve).select("budget", "rule_at_least", "rule_at_most").rows() == [(1, 8, 11), (2, 0, 3)]
