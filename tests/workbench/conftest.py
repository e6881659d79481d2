import shutil

import pytest

import crewplan
from crewplan.workbench.history import HISTORY
from tests.feeds import DEMO
from tests.workbench.clients import DATE, ROUTES, InProcess, Served


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    """A feed with its day and routes chosen, `init`'s rules, and a plan called Weekday that `build` saved."""
    folder = tmp_path_factory.mktemp("made")
    shutil.copy(DEMO, folder / "feed.zip")
    starter = crewplan.init(DEMO, date=DATE, routes=ROUTES)
    starter.save(folder)
    crewplan.build(DEMO, date=DATE, routes=ROUTES, rules=starter.rules, threads=1).save(folder / "Weekday")
    with InProcess(folder) as client:
        client.choose(feed="feed.zip", date=DATE, routes=ROUTES)
    shutil.rmtree(folder / "Weekday" / HISTORY)
    return folder


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "work")


@pytest.fixture
def bench(folder):
    with InProcess(folder) as client:
        yield client


@pytest.fixture
def serve():
    """Starts `crewplan serve` itself."""
    started = []
    yield lambda folder, *options: started.append(Served(folder, *options)) or started[-1]
    for server in started:
        server.kill()
