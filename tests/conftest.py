import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from assets.runtime.workers.local import keeping_workers
from tests.pipelines.harness import gridstock, write_case

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"reference", "cluster", "after_the_tutorial"} & set(item.fixturenames):
            item.add_marker("slow")


@pytest.fixture(scope="session", autouse=True)
def shared_workers():
    """Every command in this process uses the same workers: starting one costs as much as the rest of a small run."""
    with keeping_workers(start_one=False):
        yield


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data: `cases/` and `extracts/`."""
    folder = os.environ.get("GRIDSTOCK_REFERENCE")
    if not folder:
        if os.environ.get("CI"):
            pytest.fail("GRIDSTOCK_REFERENCE must be set in CI")
        pytest.skip("needs the reference data: set GRIDSTOCK_REFERENCE to its folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def planned_once(tmp_path_factory):
    """Read only: two materials, planned for 2024-07."""
    case = write_case(tmp_path_factory.mktemp("planned") / "case", materials=("cable", "pole"))
    gridstock("plan", case, "--month", "2024-07")
    return case


@pytest.fixture
def planned(planned_once, tmp_path):
    """A copy of it to change."""
    return shutil.copytree(planned_once, tmp_path / "case")
