import shutil

import pytest

from tests.pipeline.harness import gridstock, write_case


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
