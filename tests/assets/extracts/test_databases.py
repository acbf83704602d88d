"""SQLite, and a real PostgreSQL server: `.ci/postgres start DIR` prints the URL for GRIDSTOCK_TEST_POSTGRES."""

import os
import sqlite3
from contextlib import closing
from datetime import date
from urllib.parse import urlsplit

import pytest

from assets.extracts import limits
from assets.extracts.case import source_fingerprints
from assets.extracts.files import database
from tests.assets.extracts.folders import ROWS, rows_of


def execute(case, statement, rows=((),)):
    with closing(sqlite3.connect(case.path("erp.db"))) as connection, connection:
        connection.executemany(statement, rows)


def query(case, sql, url="sqlite:///erp.db", more=""):
    return case.set(text=f"url = '{url}'\nquery = '''{sql} '''\n{more}")


@pytest.fixture
def erp(case):
    execute(case, "CREATE TABLE mseg (budat, werks, matnr, menge)")
    execute(case, "INSERT INTO mseg VALUES (?, ?, ?, ?)", [(str(day), int(site), *rest) for day, site, *rest in ROWS])
    return case.remove("demand.csv")


def test_sqlite_is_read_and_fingerprinted_by_its_rows(erp):
    first = query(erp, "SELECT * FROM mseg WHERE matnr LIKE 'M%' AND matnr != ':x'").read()
    assert rows_of(first) == ROWS
    assert source_fingerprints(erp.folder, erp.settings)["demand"] is None
    assert erp.read().fingerprints == first.fingerprints
    execute(erp, "UPDATE mseg SET menge = 1.234 WHERE menge = 12")
    assert erp.column() == [806, 1157, 1.234]
    assert erp.read().fingerprints["demand"] != first.fingerprints["demand"]


@pytest.mark.parametrize(
    ("sql", "url", "message"),
    [
        ("SELECT * FROM nowhere", "sqlite:///erp.db", "no such table: nowhere"),
        ("DELETE FROM mseg", "sqlite:///erp.db", "readonly"),
        ("SELECT * FROM mseg WHERE 0", "sqlite:///erp.db", "The demand history is empty"),
        ("SELECT 1", "sqlite:///other.db", "there is no file other.db"),
        ("SELECT 1", "erp.db", "is not a database address"),
    ],
)
def test_a_failed_query_is_explained(erp, sql, url, message):
    assert message in query(erp, sql, url).refusal()


def test_a_result_past_the_row_limit_is_refused(erp, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 2)
    assert "query returns more than 2 rows" in query(erp, "SELECT * FROM mseg").refusal()


@pytest.mark.parametrize("url", ["sqlite://me:hunter2@/erp.db", "sqlite:///erp.db?password=hunter2"])
def test_a_password_in_the_settings_is_refused_and_not_shown(erp, url):
    refusal = query(erp, "SELECT 1", url).refusal()
    assert "password_env" in refusal
    assert "hunter2" not in refusal


@pytest.fixture
def postgres(case, monkeypatch):
    """Points the case's demand at a query on the server."""
    url = os.environ.get("GRIDSTOCK_TEST_POSTGRES")
    if not url:
        if os.environ.get("CI"):
            pytest.fail("GRIDSTOCK_TEST_POSTGRES must be set in CI")
        pytest.skip("needs a PostgreSQL server: set GRIDSTOCK_TEST_POSTGRES to the URL that .ci/postgres prints")
    password = urlsplit(url).password
    monkeypatch.setenv("ERP_PASSWORD", password)
    return lambda sql: query(case, sql, url.replace(f":{password}@", "@"), 'password_env = "ERP_PASSWORD"')


SELECT = "SELECT timestamp '2023-01-15 10:00' budat, 1010 werks, 'M1'::char(18) matnr, {} menge"


def test_postgres_types_are_read_and_the_password_is_kept_nowhere(postgres):
    case = postgres(SELECT.format("1.234::numeric(13, 3)") + " WHERE 'a' LIKE '%';")
    extracts = case.read()
    assert rows_of(extracts) == [(date(2023, 1, 15), "1010", "M1", 1.234)]
    assert os.environ["ERP_PASSWORD"] not in f"{extracts.reports}{extracts.tables['demand'].rows()}{case.settings}"


def test_a_timestamptz_gets_its_day_from_the_setting_and_not_the_session(postgres, monkeypatch):
    monkeypatch.setenv("PGTZ", "America/New_York")
    case = postgres(SELECT.format(1).replace("timestamp '2023-01-15 10:00'", "timestamptz '2023-02-01 00:00+08'"))
    assert "sources.demand.timezone" in case.warnings()
    case.write("gridstock.toml", case.path("gridstock.toml").read_text() + 'timezone = "Asia/Shanghai"\n')
    assert (case.column("date"), case.warnings()) == ([date(2023, 2, 1)], "")


def test_postgres_refuses_a_wrong_or_missing_password(postgres, monkeypatch):
    case = postgres(SELECT.format(1))
    monkeypatch.setenv("ERP_PASSWORD", "hunter2")
    assert "password authentication failed" in case.refusal()
    assert "hunter2" not in case.refusal()
    monkeypatch.delenv("ERP_PASSWORD")
    assert "environment variable that is not set" in case.refusal()


def test_a_connection_lost_midway_gives_no_rows(postgres, monkeypatch):
    received = []
    monkeypatch.setattr(database, "BATCH_ROWS", 100)
    monkeypatch.setattr(database, "cell_text", lambda value: received.append(value))
    # The server ends this very connection when the query reaches row 5,000.
    quantity = "CASE WHEN n = 5000 THEN pg_terminate_backend(pg_backend_pid())::int ELSE 1 END"
    refusal = postgres(SELECT.format(quantity) + " FROM generate_series(1, 10000) n").refusal()
    assert "the database could not be read" in refusal
    assert 0 < len(received) < 4 * 10_000
