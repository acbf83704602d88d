import pytest

from tests.assets.report.terms_case import JULY, write_case
from tests.assets.report.warehouses import new_warehouse, publish


@pytest.fixture(scope="session")
def terms(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("terms"))


@pytest.fixture(scope="session")
def planned_in_july(terms):
    with new_warehouse() as connection:
        publish(connection, terms, JULY, ["rolling", "dm", "rm1"])
        yield connection
