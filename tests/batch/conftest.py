import shutil

import pytest

from crewplan.tabular import download
from tests.batch.helpers import batch, finish, write_pipeline
from tests.batch.server import publishing
from tests.feeds import DEMO


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("CREWPLAN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "RETRY_PAUSES", (0, 0))
    with publishing(DEMO.read_bytes()) as running:
        yield running


def three_jobs(folder):
    shutil.copy(DEMO, folder / "feed.zip")
    jobs = (f'name = "{name}"\nroutes = {route}' for route, name in enumerate("abc", 1))
    write_pipeline(folder, *jobs, defaults='gtfs = "feed.zip"\ndate = 2026-01-03')
    return folder


@pytest.fixture
def folder(tmp_path):
    """Holds a pipeline of three small jobs."""
    return three_jobs(tmp_path)


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """That pipeline's folder after a run in which nothing went wrong."""
    folder = three_jobs(tmp_path_factory.mktemp("unbroken"))
    with batch(folder, "--workers", 1) as process:
        code, events = finish(process)
    assert code == 0, events
    return folder
