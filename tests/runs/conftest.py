import pytest


@pytest.fixture(scope="session")
def plans(tmp_path_factory):
    """The folder of `cases.planned`."""
    return tmp_path_factory.mktemp("plans")
