"""Users plan some materials and models and not others, and any plan may fail."""

from hypothesis import example, given, settings
from hypothesis import strategies as st

from assets.report.plan_page import write_report
from assets.report.workbook import write_workbook
from assets.runtime.warehouse.tables import PUBLISHED
from tests.assets.report.hostile_case import BOLT, CABLE, NEW, NOVEMBER

PLANS = [f"{NOVEMBER}/{material}/{model}" for material in (BOLT, CABLE, NEW) for model in ("dm", "rm1", "rm2")]


@settings(max_examples=12)
@given(st.lists(st.sampled_from(["kept", "absent", "failed"]), min_size=9, max_size=9))
@example(["failed"] * 9)
@example(["absent"] * 9)
@example(["absent"] * 8 + ["kept"])
def test_the_files_are_written_and_name_each_failure(planned, tmp_path_factory, fates):
    folder = tmp_path_factory.getbasetemp()
    absent, failed = ([p for p, fate in zip(PLANS, fates, strict=True) if fate == x] for x in ("absent", "failed"))
    planned.begin()
    try:
        planned.execute("DELETE FROM history.publications WHERE plan_id IN ?", [absent])
        planned.execute(
            """UPDATE history.plans SET status = 'failed', message = 'crash-' || rowid || '.',
               total_cost = NULL, lower_bound = NULL, gap = NULL, fill_rate = NULL WHERE plan_id IN ?""",
            [failed],
        )
        for table in PUBLISHED.keys() - {"summary"}:
            planned.execute(f"DELETE FROM history.{table} WHERE plan_id IN ?", [failed])
        messages = planned.execute("SELECT message FROM history.plans WHERE plan_id IN ?", [failed]).fetchall()
        write_workbook(planned, NOVEMBER, folder / "plan.xlsx")
        write_report(planned, NOVEMBER, folder / "report.html")
    finally:
        planned.rollback()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count("crash-") == len(failed)
    assert all(message in page for (message,) in messages)
