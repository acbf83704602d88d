import pytest

from tests.assets.report.hostile_case import NOVEMBER, OCTOBER, write_case
from tests.assets.report.warehouses import new_warehouse, publish
from tests.browser import browser  # noqa: F401


@pytest.fixture(scope="session")
def case(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("hostile"))


@pytest.fixture(scope="session")
def published_twice(case):
    with new_warehouse() as connection:
        for month in (OCTOBER, NOVEMBER):
            publish(connection, case, month)
        yield connection


@pytest.fixture
def warehouse(published_twice):
    """October's and November's plans, in an open transaction as when they are published. A test may change them."""
    published_twice.begin()
    yield published_twice
    published_twice.rollback()


@pytest.fixture
def visit(browser):  # noqa: F811
    """Open a page from its file. The test fails if the page logs anything, throws, or asks for anything else."""
    context, faults = browser.new_context(offline=True), []
    context.set_default_timeout(20_000)

    def open_page(path):
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("#view[data-material]", state="attached")
        return page

    yield open_page
    context.close()
    assert faults == []
