"""Users plan some materials and models and not others, and any plan may fail."""

from hypothesis import example, given, settings
from hypothesis import strategies as st

from assets.report.plan_page import write_report
from assets.report.workbook import write_workbook
from assets.runtime.warehouse.tables import RECOMMENDED
from tests.assets.report.hostile_case import BOLT
from tests.assets.report.terms_case import JULY, LATE, YOUNG

PLANS = [f"{JULY}/{material}/{model}" for material in (BOLT, LATE, YOUNG) for model in ("dm", "rm1", "rolling")]


@settings(max_examples=6)
@given(st.lists(st.sampled_from(["kept", "absent", "failed"]), min_size=9, max_size=9))
@example(["failed"] * 9)
@example(["absent"] * 9)
@example(["absent"] * 8 + ["failed"])
@example(["kept"] + ["absent"] * 8)
def test_the_files_are_written_and_name_each_failure(planned_in_july, tmp_path_factory, fates):
    planned, folder = planned_in_july, tmp_path_factory.getbasetemp()
    kept, failed = ([p for p, fate in zip(PLANS, fates, strict=True) if fate == x] for x in ("kept", "failed"))
    planned.begin()
    try:
        for table in ("publications", "recommendations"):
            planned.execute(f"DELETE FROM history.{table} WHERE plan_id NOT IN ?", [kept + failed])
        planned.execute(
            """UPDATE history.plans SET status = 'failed', message = 'crash-' || rowid || '.',
               total_cost = NULL, lower_bound = NULL, gap = NULL, fill_rate = NULL WHERE plan_id IN ?""",
            [failed],
        )
        for table in RECOMMENDED.keys() - {"summary", "stock_curve"}:
            planned.execute(f"DELETE FROM history.{table} WHERE plan_id IN ?", [failed])
        messages = planned.execute("SELECT message FROM history.plans WHERE plan_id IN ?", [failed]).fetchall()
        write_workbook(planned, JULY, folder / "plan.xlsx")
        write_report(planned, JULY, folder / "report.html")
    finally:
        planned.rollback()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count("crash-") == len(failed)
    assert all(message in page for (message,) in messages)
