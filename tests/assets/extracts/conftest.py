import pytest

from tests.assets.extracts.folders import Case


@pytest.fixture
def case(tmp_path):
    return Case(tmp_path / "case")
