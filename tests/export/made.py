"""Feeds and plans made by hand for the exports' tests."""

import csv

from typer.testing import CliRunner

from crewplan.cli import app
from crewplan.plan.record import PlanRecord
from tests.feeds import TinyFeed

FORMULA, SCRIPT, JAPANESE, RICH = "=1+1", "</script><img src=x onerror=alert(1)><!--", "前橋駅（１番）", "<r>&</r>"


def awkward_feed():
    feed = TinyFeed().stop("A", name=FORMULA).stop("B", name=SCRIPT).stop("C", name=JAPANESE).route("R1", name=RICH)
    feed.tables["agency"][0]["agency_name"] = "</title>{{ 7*7 }}<b>"
    feed.trip("007", "A 07:00, C 07:10, B 07:30", block="@SUM(1)", headsign="+cmd")
    return feed.trip("T2", "B 07:40, C 08:10:30", block="@SUM(1)")


def record_of(duties, **fields):
    """Each duty is a list of "KIND START END [BLOCK [TRIP]]", with times in minutes, all at one place."""

    def event(text):
        kind, start, end, block, trip = [*text.split(), None, None][:5]
        times = {"start": 60 * int(start), "end": 60 * int(end)}
        return {"kind": kind, **times, "from": "P", "to": "P", "block": block, "trip_id": trip}

    return PlanRecord.model_validate(
        {
            "date": None,
            "rules": {},
            "summary": {"trips": 0, "blocks": 0, "duties": len(duties), "duties_lower_bound": 0, "paid_minutes": 0},
            "places": [{"id": "P", "name": "Pier"}],
            "duties": [{"id": name, "events": [event(text) for text in events]} for name, events in duties.items()],
        }
        | fields
    )


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    """Every visible file's bytes by its path."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if ".crewplan" not in name}


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
