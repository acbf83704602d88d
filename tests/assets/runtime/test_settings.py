import pytest

from assets.runtime.errors import InputError
from assets.runtime.settings import load_settings


def test_overrides_are_toml_values_or_bare_text_and_empty_unsets(tmp_path):
    (tmp_path / "gridstock.toml").write_text("[plan]\nshortage_cost = 9\nhistory_years = 2\n")
    overrides = ["plan.protection=pooled", f"plan.budget={[1.5] * 12}", "plan.stock_first=false", "plan.shortage_cost="]
    plan = load_settings(tmp_path, overrides).plan
    assert (plan.protection, plan.budget, plan.stock_first) == ("pooled", (1.5,) * 12, False)
    assert (plan.shortage_cost, plan.history_years) == (None, 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_the_file_is_read_as_notepad_saves_it(tmp_path, encoding):
    text = '# 物资领用明细表的设置\r\n[sources.demand]\r\npath = "物资领用明细表.csv"\r\n'
    (tmp_path / "gridstock.toml").write_bytes(text.encode(encoding))
    assert load_settings(tmp_path).sources["demand"].path == "物资领用明细表.csv"


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("plan.budgte=2", "plan.budgte is not a setting. The nearest is plan.budget."),
        ("plan.shortage_cots=", "The nearest is plan.shortage_cost."),
        ("plan.rate=1", "The nearest is transport.rate."),
        ("budget=2", "The nearest is plan.budget."),
        ("plna.budget=2", r"The nearest is \[plan\]"),
        ("sources.demnd.path=x", "The nearest is sources.demand."),
        ("sources.sites.pth=x", "The nearest is sources.sites.path."),
        ("plan.risk_weight=1", "plan.risk_weight = 1 is not valid: it must be less than 1."),
        ("plan.budget=-1", "greater than or equal to 0"),
        ("plan.budget=[1,2]", "12"),
        ("plan.budget=true", "plan.budget = True is not valid"),
        ("plan.shortage_cost=nan", "finite"),
        ("plan.protection=pool", "'site', 'published' or 'pooled'"),
        ("schedule.timezone=Asia/Shangai", "Asia/Shanghai"),
        ("plan.budget", "section.key=value"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, override, message):
    with pytest.raises(InputError, match=message):
        load_settings(tmp_path, [override])


def test_a_file_that_is_not_toml_gives_the_line(tmp_path):
    (tmp_path / "gridstock.toml").write_text("[plan]\nprotection = pooled\n")
    with pytest.raises(InputError, match="line 2"):
        load_settings(tmp_path)
