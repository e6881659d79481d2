import pytest

from crewplan.ingest import download
from tests.batch.server import publishing
from tests.feeds import DEMO


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("CREWPLAN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "RETRY_PAUSES", (0, 0))
    with publishing(DEMO.read_bytes()) as running:
        yield running
