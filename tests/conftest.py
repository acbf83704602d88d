import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data: `cases/` and `extracts/`."""
    folder = os.environ.get("GRIDSTOCK_REFERENCE")
    if not folder:
        if os.environ.get("CI"):
            pytest.fail("GRIDSTOCK_REFERENCE must be set in CI")
        pytest.skip("needs the reference data: set GRIDSTOCK_REFERENCE to its folder")
    return Path(folder).resolve()
