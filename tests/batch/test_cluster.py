"""A real Dask cluster on loopback, started as the manual says."""

import json
import socket
import subprocess
from contextlib import ExitStack

import pytest

from crewplan.batch import cluster as on_dask
from crewplan.batch.pipeline_file import read_pipeline
from crewplan.batch.running import run_pipeline
from crewplan.common.errors import InputError
from tests.batch.helpers import batch, finish, has_ended, job_process, plans, started, summary, wait_for, write_pipeline


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        file = folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", 0, "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def worker(self):
        return self._dask("worker", self.address, "--nthreads", 1, "--no-nanny", "--local-directory", self.folder)

    def _dask(self, *arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = started("dask", *arguments, *loopback, cwd=self.folder, stderr=subprocess.DEVNULL)
        return self.stack.enter_context(process)


@pytest.fixture
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


def test_killed_workers_and_a_killed_batch_still_give_the_plans_of_an_unbroken_run(folder, unbroken, cluster):
    threads = json.loads((unbroken / "out/a/job.json").read_bytes())["threads"]
    file = folder / "p.toml"
    file.write_text(file.read_text().replace("[defaults]", f"[defaults]\nthreads = {threads}"))
    worker = cluster.worker()
    with batch(folder, "--scheduler", cluster.address) as killed:
        job = job_process(worker)
        job.suspend()  # It cannot end by itself now.
        killed.kill()
        wait_for(lambda: has_ended(job), 30)

    with batch(folder, "--scheduler", cluster.address) as process:
        for end in ("kill", "terminate"):
            job = job_process(worker)
            getattr(worker, end)()
            wait_for(lambda job=job: has_ended(job), 30)
            worker = cluster.worker()
        code, events = finish(process)
    assert (code, events[-1]["counts"]) == (0, {"planned": 3})
    assert plans(folder) == plans(unbroken)


def test_limits_hold_on_a_worker_and_a_lost_scheduler_fails_the_jobs_left(folder, cluster):
    write_pipeline(folder, 'name = "large"\nmemory_mb = 20')
    worker = cluster.worker()
    run_pipeline(read_pipeline(folder / "p.toml"), cluster.address)
    assert summary(folder)["large"]["cause"] == "stopped at its memory limit of 20 MB"

    write_pipeline(folder, 'name = "a"', 'name = "b"')
    with batch(folder, "--scheduler", cluster.address) as process:
        job_process(worker)
        cluster.scheduler.kill()
        assert finish(process)[0] == 1
    assert {row["cause"] for row in summary(folder).values()} == {"the connection to the Dask scheduler was lost"}


def test_a_cluster_without_workers_is_not_waited_for_without_end(folder, cluster, monkeypatch):
    monkeypatch.setattr(on_dask, "NO_WORKER_SECONDS", 0.2)
    outcomes = run_pipeline(read_pipeline(folder / "p.toml"), cluster.address)
    assert [outcome.cause for outcome in outcomes] == ["the Dask scheduler has had no worker for 0.2 s"] * 3


def test_no_scheduler_is_bad_usage(folder, monkeypatch):
    monkeypatch.setattr(on_dask, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed, pytest.raises(InputError, match="no Dask scheduler answers"):
        closed.bind(("127.0.0.1", 0))
        run_pipeline(read_pipeline(folder / "p.toml"), f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert not (folder / "out").exists()
