"""Make a month's latest solutions its current plans: tables and files together, or neither."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import polars as pl

from assets.advice.situation import situation_of
from assets.published.advising import advise
from assets.published.folders import discard
from assets.published.recommending import is_approved, notices_of, recommend
from assets.published.together import UNSETTLED, together
from assets.report.csv_files import write_csv_files
from assets.report.plan_page import write_report
from assets.report.workbook import write_workbook
from assets.runtime.errors import GridstockError
from assets.runtime.fingerprints import fingerprint
from assets.runtime.months import this_month
from assets.runtime.run import IN_REQUEST, Run
from assets.runtime.warehouse.connection import Connection, Warehouse
from assets.runtime.warehouse.lists import among
from assets.runtime.warehouse.tables import PUBLISHED, RECOMMENDED, now, query, replace, select

WORKBOOK, REPORT = "plan.xlsx", "report.html"
RECOMMENDED_FOLDER, CAUTION = "recommended", "WARNING.txt"


def month_folder(warehouse: Warehouse, plan_month: date) -> Path:
    return warehouse.folder / "plans" / f"{plan_month:%Y-%m}"


def publish(run: Run, plan_month: date) -> None:
    # An earlier run's solutions may be of other extracts or settings, and must not make a backfill skip the month.
    done = pl.DataFrame({"fingerprint": [_request_fingerprint(run, plan_month) if run.has_solved else ""]})
    inputs = run.input_fingerprints  # read now, since no reader can open beside the transaction
    month = run.month(plan_month) if _may_advise(run, plan_month) else None
    grounds = (situation_of(month), month["stock_curve"]) if month is not None else None
    with changing(run.warehouse, plan_month) as connection:
        _make_current(connection, run, plan_month)
        _warn_of_older_plans(connection, run, plan_month, inputs)
        recommend(connection, run, plan_month)
        if grounds:
            advise(connection, plan_month, *grounds)
        replace(connection, "meta.derivations", done, plan_month=plan_month, name="published")


@contextmanager
def changing(warehouse: Warehouse, plan_month: date) -> Iterator[Connection]:
    """A transaction, at whose end the month's files are written from its tables."""
    target, staged = month_folder(warehouse, plan_month), _staging(warehouse) / f"{plan_month:%Y-%m}"
    with together(warehouse, staged, target, _our_paths(target)) as connection:
        yield connection
        _write_files(connection, plan_month, staged)


def mend_files(warehouse: Warehouse) -> None:
    """A run that was stopped between its swap and its commit leaves files that the tables do not back."""
    for marker in _staging(warehouse).glob(f"*{UNSETTLED}"):
        plan_month = date.fromisoformat(f"{marker.stem}-01")
        with changing(warehouse, plan_month):
            pass
        if not any((target := month_folder(warehouse, plan_month)).iterdir()):
            target.rmdir()
    discard(_staging(warehouse))


def is_published(run: Run, plan_month: date) -> bool:
    """Whether this very request was published, with nothing in it worth solving again."""
    expected = _request_fingerprint(run, plan_month)
    with run.warehouse.read() as connection:
        done = select(connection, "meta.derivations", plan_month=plan_month, name="published")
        unproven = connection.execute(
            f"FROM history.current_plans WHERE {IN_REQUEST} AND status NOT IN ('optimal', 'no_history')",
            run.request(plan_month),
        ).fetchone()
    return (
        done["fingerprint"].to_list() == [expected]
        and not unproven
        and month_folder(run.warehouse, plan_month).is_dir()
    )


def _may_advise(run: Run, plan_month: date) -> bool:
    if not run.is_derived("monthly_demand"):  # Other extracts were loaded since, so every plan is out of date.
        return False
    with run.warehouse.read() as connection:
        solved = select(connection, "solutions.latest", plan_month=plan_month)
    return not solved.join(run.derived("materials", plan_month), on=["material", "model"], how="semi").is_empty()


def _make_current(connection: Connection, run: Run, plan_month: date) -> None:
    request = run.request(plan_month)
    latest = query(
        connection,
        f"""SELECT model, plan_id, verified FROM history.plans
            WHERE plan_id IN (SELECT plan_id FROM solutions.latest WHERE {IN_REQUEST})""",
        request,
    )
    if latest.is_empty():
        raise GridstockError(
            f"{plan_month:%Y-%m} has no solutions to publish. Materialise the group `solutions` first."
        )
    if not latest["verified"].fill_null(False).all():
        raise GridstockError(f"A solution of {plan_month:%Y-%m} failed verification. Plan the month again.")
    plan_ids, at = among(connection, "latest", latest["plan_id"]), now()
    connection.execute(
        f"""UPDATE history.publications SET replaced_at = $at
            WHERE replaced_at IS NULL AND plan_id NOT IN {plan_ids}
            AND plan_id IN (SELECT plan_id FROM history.plans WHERE {IN_REQUEST})""",
        request | {"at": at},
    )
    connection.execute(
        f"""INSERT INTO history.publications
           SELECT plan_id, $run_id, $at, NULL FROM history.plans ANTI JOIN history.current_plans USING (plan_id)
           WHERE plan_id IN {plan_ids}""",
        {"run_id": run.run_id, "at": at},
    )


def _warn_of_older_plans(connection: Connection, run: Run, plan_month: date, inputs: dict[str, str]) -> None:
    """The plans that this run did not solve or reuse are shown beside its newer demand, stock and prices."""
    older = query(
        connection,
        f"""SELECT material, concat(material, ': the plans of ', string_agg(model, ', ' ORDER BY model),
                ' were made ', if(bool_or(json_exists(settings, '$.plan.follow')), 'from earlier extracts',
                'by an earlier release'), '. Plan the whole month to bring them up to date.') AS message
            FROM history.published_plans
            WHERE plan_month = $month AND NOT ($has_solved AND {IN_REQUEST}) AND input_fingerprints != $inputs
            GROUP BY material""",
        run.request(plan_month) | {"has_solved": run.has_solved, "inputs": json.dumps(inputs)},
    )
    replace(connection, "derived.warnings", older, plan_month=plan_month, kind="older_plans")


def _write_files(connection: Connection, plan_month: date, folder: Path) -> None:
    recommended = folder / RECOMMENDED_FOLDER
    recommended.mkdir()  # Left empty, it goes again.
    has_recommendation = select(connection, "recommended.summary", plan_month=plan_month).height
    if not has_recommendation and select(connection, "history.current_plans", plan_month=plan_month).is_empty():
        return
    # An approved month's folder stays as it was approved.
    notices = [] if is_approved(connection, plan_month) else notices_of(connection, plan_month)
    write_csv_files(connection, plan_month, folder)
    if has_recommendation:
        write_csv_files(connection, plan_month, recommended, "recommended")
    if notices:
        (recommended / CAUTION).write_text("\n".join(notices) + "\n", encoding="utf-8-sig")
    write_workbook(connection, plan_month, folder / WORKBOOK, in_doubt=bool(notices))
    write_report(connection, plan_month, folder / REPORT)


def _our_paths(folder: Path) -> set[Path]:
    """By name, since the folders may also hold the user's own files."""
    names = (WORKBOOK, REPORT, RECOMMENDED_FOLDER, *(f"{table}.csv" for table in PUBLISHED))
    inner = (CAUTION, *(f"{table}.csv" for table in RECOMMENDED))
    return {*(folder / name for name in names), *(folder / RECOMMENDED_FOLDER / name for name in inner)}


def _request_fingerprint(run: Run, plan_month: date) -> str:
    settings = run.settings
    history_ends = min(plan_month, this_month(settings.schedule.timezone))
    asked = (settings.plan, settings.transport, settings.report, run.method, run.request(plan_month))
    return fingerprint(run.input_fingerprints, asked, history_ends, run.as_of)


def _staging(warehouse: Warehouse) -> Path:
    return warehouse.working_folder / "staging"
