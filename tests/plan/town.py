"""A tiny day of service with a legal plan, and ways to write duties by hand."""

import datetime as dt

import pandas as pd

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.plan.check import check_plan, under_rules
from crewplan.plan.record import Duty, Event, Place, PlanRecord, Summary
from crewplan.rules import load_rules

DATE = dt.date(2026, 3, 2)
# On one meridian. Estimated travel: garage to pier 4 min, pier to hill 7, garage to hill 11.
STOPS = {"garage": 50.0, "pier": 50.01, "market": 50.02, "hill": 50.03}


def at(clock):
    hours, minutes, seconds = [*map(int, clock.split(":")), 0][:3]
    return 3600 * hours + 60 * minutes + seconds


def event(line):
    """From "KIND START END FROM [TO [BLOCK [TRIP [FROM_SEQUENCE TO_SEQUENCE]]]]", with "-" for a blank."""
    kind, start, end, origin, *rest = line.split()
    names = ("destination", "block", "trip_id", "from_sequence", "to_sequence")
    fields = {"destination": origin} | {name: word for name, word in zip(names, rest, strict=False) if word != "-"}
    return Event(kind=kind, start=at(start), end=at(end), origin=origin, **fields)


def duties(text):
    """A paragraph for each duty."""
    return tuple(
        Duty(id=f"D{number}", events=tuple(map(event, paragraph.strip().splitlines())))
        for number, paragraph in enumerate(text.strip().split("\n\n"), 1)
    )


def service_day(trips):
    """`trips` are "ID ROUTE BLOCK START END FROM TO". Each calls at the market after 20 minutes, for one."""
    rows, calls = [], {}
    for line in trips.strip().splitlines():
        trip, route, block, start, end, origin, destination = line.split()
        rows.append((trip, route, block.strip("-"), at(start), at(end), origin, destination, trip.startswith("F")))
        length = at(end) - at(start)
        calls[trip] = [(origin, 10, 0, 0), ("market", 20, 1200, 1260), (destination, 30, length, length)]
    columns = ["trip_id", "route_id", "block_id", "start", "end", "from_stop", "to_stop", "by_frequency"]
    stops = pd.DataFrame({"name": [s.title() for s in STOPS], "lat": STOPS.values(), "lon": 8.0}, index=list(STOPS))
    return ServiceDay(
        DATE,
        None,
        pd.DataFrame(rows, columns=columns).sort_values(["start", "end"], ignore_index=True),
        pd.DataFrame(
            [(trip, *call, True) for trip in calls for call in calls[trip]],
            columns=["trip_id", "stop_id", "stop_sequence", "arrival", "departure", "timepoint"],
        ),
        stops.assign(parent_station=""),
        (),
        {},
    )


def task_list(planned):
    """The list that these duties cover. A task's route is its id's first letter."""
    trips = [e for duty in planned for e in duty.events if e.kind == "trip"]
    rows = [(e.trip_id, e.block or "", e.start, e.end, e.origin, e.destination, e.trip_id[0], 2) for e in trips]
    return TaskList(
        "tasks.csv", pd.DataFrame(rows, columns=["task_id", "block_id", "start", "end", "from", "to", "route", "line"])
    )


def travel_table(**minutes):
    """From keywords such as garage_pier=4, both ways."""
    times = {tuple(pair.split("_"))[::way]: 60 * value for pair, value in minutes.items() for way in (1, -1)}
    return TravelTable("travel.csv", times, times)


def record_of(planned, source, rules=None, travel=None, depots=("garage",)):
    """A plan with true pay and totals. Each duty gets the type that suits it best."""
    of_feed = isinstance(source, ServiceDay)
    places = tuple(
        Place(id=name, depot=name in depots, **({"lat": lat, "lon": 8.0, "stop_ids": (name,)} if of_feed else {}))
        for name, lat in STOPS.items()
    )
    trips = len(source.trips if of_feed else source.tasks)
    summary = Summary(trips=trips, blocks=0, duties=0, duties_lower_bound=0, paid_minutes=0)
    rules = load_rules(rules)
    draft = PlanRecord(date=DATE if of_feed else None, rules=rules, summary=summary, places=places, duties=planned)
    return under_rules(draft, rules, source, travel)


def with_duty(record, number, **changes):
    changed = [duty.model_copy(update=changes) if duty.id == f"D{number}" else duty for duty in record.duties]
    return record.model_copy(update={"duties": tuple(changed)})


def with_summary(record, **changes):
    return record.model_copy(update={"summary": record.summary.model_copy(update=changes)})


def faults_of(record, source, travel=None):
    return [str(fault) for fault in check_plan(record, source, travel)]


TRIPS = """
T1 red X 6:00 7:00 pier hill
T2 red X 7:10 8:10 hill pier
T3 red X 8:30 9:30 hill pier
T4 blue - 9:00 10:00 hill pier
T5 blue - 10:06 11:00 pier hill
"""
PLAN = """
sign_on 5:46 5:56 garage
empty 5:56 6:00 garage pier X
trip 6:00 7:00 pier hill X T1
trip 7:10 8:10 hill pier X T2
empty 8:10 8:17 pier hill X
break 8:17 8:50 hill
trip 9:00 10:00 hill pier B1 T4
trip 10:06 11:00 pier hill B1 T5
empty 11:00 11:11 hill garage B1
sign_off 11:11 11:16 garage

sign_on 8:09 8:19 garage
travel 8:19 8:30 garage hill
trip 8:30 9:30 hill pier X T3
empty 9:30 9:34 pier garage X
sign_off 9:34 9:39 garage

sign_on 8:39 8:49 garage
empty 8:49 9:00 garage hill B1
travel 9:00 9:11 hill garage
sign_off 9:11 9:16 garage
"""
