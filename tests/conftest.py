import os
import signal

import pytest

from benchmarks.shared_data import DATA


def pytest_configure():
    # A shell starts background jobs with Ctrl-C ignored, and the tests of Ctrl-C would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_make_parametrize_id(val, argname):
    # Packed bytes hold a time stamp, and parallel workers must agree on every test's name.
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared():
    """The folder of public feeds and instances."""
    if not (DATA / "feeds").is_dir():
        reason = f"no public data at {DATA}; set CREWPLAN_DATA"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return DATA
