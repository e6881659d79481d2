"""Feeds and plans made by hand for the exports' tests."""

import csv

import openpyxl
from typer.testing import CliRunner

from crewplan.cli import app
from crewplan.plan.record import PlanRecord
from tests.feeds import TinyFeed

FORMULA, SCRIPT, JAPANESE, RICH = "=1+1", "</script><img src=x onerror=alert(1)><!--", "前橋駅（１番）", "<r>&</r>"
LEFT = {"D1": ["trip 60 90 X T1"], "D2": ["trip 300 330 X T2"]}
ATTENDED = LEFT | {"D2": ["stand 90 300 X", *LEFT["D2"]]}


def awkward_feed():
    feed = TinyFeed().stop("A", name=FORMULA).stop("B", name=SCRIPT).stop("C", name=JAPANESE).route("R1", name=RICH)
    feed.tables["agency"][0]["agency_name"] = "</title>{{ 7*7 }}<b>"
    feed.trip("007", "A 07:00, C 07:10, B 07:30", block="@SUM(1)", headsign="+cmd")
    return feed.trip("T2", "B 07:40, C 08:10:30", block="@SUM(1)")


def record_of(duties, **fields):
    """Each duty is a list of "KIND START END [BLOCK [TRIP [FROM TO]]]", with times in minutes and "-" for nothing."""

    def event(text):
        kind, start, end, block, trip, origin, to = [None if w == "-" else w for w in (text + " -" * 4).split()[:7]]
        times = {"start": 60 * int(start), "end": 60 * int(end)}
        return {"kind": kind, **times, "from": origin or "P", "to": to or "P", "block": block, "trip_id": trip}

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


def with_work_set_aside(record):
    """The last duty's driving has no driver."""
    driving = tuple(event for event in record.duties[-1].events if event.kind in ("trip", "empty"))
    return record.model_copy(update={"duties": record.duties[:-1], "unassigned": driving})


def replanned():
    """T2 runs earlier, T4 is gone, T6 is new, and T1 has a new id."""

    def earlier(name, fate, *trips, reason=""):
        fields = ("trip_id", "today", "start", "end")
        trips = [dict(zip(fields, (old, new, 60 * start, 60 * start + 1800), strict=True)) for old, new, start in trips]
        return {"id": name, "fate": fate, "reason": reason, "trips": trips}

    runs = [
        earlier("D1", "kept", ("old", "T1", 60)),
        earlier("D2", "kept", ("T2", "T2", 125)),
        earlier("D3", "changed", ("T3", "T3", 180), ("T4", None, 240), reason="trip T4 no longer runs"),
        earlier("D4", "dropped", ("T5", "T5", 300)),
    ]
    t1, t2, t3, t5, t6 = (f"trip {60 * n} {60 * n + 30} X T{n}" for n in (1, 2, 3, 5, 6))
    replan = {"start": "spring", "change_price": 60, "runs": runs, "value": 1040, "value_lower_bound": 1000}
    replan |= {"stability_duties": 1, "stability_cost": 35}
    return record_of({"D1": [t1], "D2": [t2], "D3": [t3, t5], "D5": [t6]}, replan=replan)


def sheet_rows(path, name):
    head, *rows = openpyxl.load_workbook(path)[name].iter_rows(values_only=True)
    return [dict(zip(head, row, strict=True)) for row in rows]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    """Every visible file's bytes by its path."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if ".crewplan" not in name}


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
