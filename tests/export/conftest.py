import pytest

import crewplan
from tests.export.made import awkward_feed
from tests.feeds import DEMO


@pytest.fixture(scope="session")
def town():
    """Two routes of the demo feed."""
    return crewplan.build(DEMO, routes=["5", "X6"], threads=1)


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """The folder of a plan whose names look like formulas and markup."""
    folder = tmp_path_factory.mktemp("awkward")
    return crewplan.build(awkward_feed().write(folder / "feed.zip"), depots=["A"], threads=1).save(folder / "out")
