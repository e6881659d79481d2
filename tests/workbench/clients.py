"""Two ways to reach a workbench: within this process, and as the command itself."""

import subprocess
import sys
import time

import httpx
from starlette.testclient import TestClient

from crewplan.workbench.app import make_app
from crewplan.workbench.workspace import Workspace

DATE, ROUTES = "2026-01-05", ["5", "X6"]
PATIENCE_SECONDS = 900
"""A first search has to be compiled."""


def eventually(find):
    limit = time.monotonic() + PATIENCE_SECONDS
    while not (found := find()):
        assert time.monotonic() < limit
        time.sleep(0.05)
    return found


def stretch(plan, duty, piece=0):
    work = plan.pieces(duty)[piece]
    return {"duty": duty, "block": work.block, "start": work.start, "end": work.end}


def wasteful(plan):
    """A duty, and the legal plan in which the end of its work is a further duty."""
    splits = ((duty, plan.split(duty, cut)) for duty in plan.by_id for cut in plan.pieces(duty)[0].cuts)
    return next((duty, split) for duty, split in splits if not split.faults)


def trips_by_duty(plan):
    return {duty.id: [event.trip_id for event in duty.events if event.trip_id] for duty in plan.record.duties}


class Client:
    def ask(self, method, path, body=None, status=200, **query):
        content = {"content": body} if isinstance(body, bytes) else {"json": body}
        response = self.http.request(method, f"api/{path}", params=query, **content)
        assert response.status_code == status, response.text
        return response.json() if response.headers["content-type"] == "application/json" else response.content

    def get(self, path, **query):
        return self.ask("GET", path, **query)

    def refusal(self, method, path, body=None, status=400, **query):
        return self.ask(method, path, body, status, **query)["error"]

    def revision(self, part="Weekday"):
        state = self.get("state")
        return (state["revisions"] | {each["name"]: each.get("revision") for each in state["scenarios"]})[part]

    def choose(self, **choice):
        return self.ask("PUT", "feed", choice, revision=self.revision("choice"))

    def change_rules(self, status=200, **change):
        return self.ask("PATCH", "rules", change, status, revision=self.revision("rules"))

    def edit(self, kind, **edit):
        return self.ask("POST", "scenarios/Weekday/edit", {"kind": kind, **edit}, revision=self.revision())

    def go(self, way):
        return self.ask("POST", f"scenarios/Weekday/history/{way}", revision=self.revision())

    def job_when(self, holds=lambda job: not job["running"]):
        return eventually(lambda: (job := self.get("state")["job"]) and holds(job) and job)


class InProcess(Client):
    def __init__(self, folder, **options):
        self.workspace = Workspace(folder, **options)
        self.http = TestClient(make_app(self.workspace, "secret", 8000), base_url="http://127.0.0.1:8000/secret/")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.workspace.close()


class Served(Client):
    def __init__(self, folder, *options):
        command = [sys.executable, "-m", "crewplan", "serve", str(folder), "--no-browser", *options]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", errors="replace")
        self.address = self.process.stdout.readline().split()[-1]
        self.http = httpx.Client(base_url=self.address, timeout=PATIENCE_SECONDS, trust_env=False)

    def kill(self):
        """As kill -9. On Windows, the process that was started may only be a launcher."""
        if self.process.poll() is None and sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(self.process.pid)], check=False)
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()
        self.http.close()
