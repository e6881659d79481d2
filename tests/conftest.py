import os

import pytest

from benchmarks.shared_data import DATA


@pytest.fixture(scope="session")
def shared():
    """The folder of public feeds and instances."""
    if not (DATA / "feeds").is_dir():
        reason = f"no public data at {DATA}; set CREWPLAN_DATA"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return DATA
