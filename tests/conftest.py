import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parents[1]

settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def measured():
    """The public measurements, which are kept beside the checkout and never inside it."""
    folder = ROOT.parent / "shared" / "measured"
    if not folder.is_dir():
        if os.environ.get("MOSFETLAB_REQUIRE_ALL"):
            pytest.fail("../shared/measured is required here, and absent")
        pytest.skip("the public measurements are not in ../shared/measured")
    return folder
