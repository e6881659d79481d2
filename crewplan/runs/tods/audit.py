"""A date's runs as a plan, and that plan's faults."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import Assumption, Notices
from crewplan.ingest import ServiceDay, Timetable, TravelTable, service_day
from crewplan.ingest.values import TravelPeriod
from crewplan.network import network_from_day
from crewplan.network.depots import listing
from crewplan.plan.check import Fault, under_rules
from crewplan.plan.check.ground import Ground
from crewplan.plan.record import Duty, Place, PlanRecord, Run, Selection, Summary
from crewplan.plan.sources import choice_of, selection_of, stop_names_of
from crewplan.rules import Rules
from crewplan.runs.judging import AUDIT, Judged, faults_of, marked
from crewplan.runs.reliefs import with_reliefs
from crewplan.runs.tods.completing import with_signing, with_travel
from crewplan.runs.tods.events import RunReader
from crewplan.runs.tods.meanings import is_driver, meaning_of
from crewplan.runs.tods.package import Package, Step
from crewplan.runs.tods.places import Places
from crewplan.runs.tods.sharing import Runs, with_one_driver
from crewplan.runs.tods.trips import TripFinder
from crewplan.tabular.clock import DAY


def audit_runs(
    package: Package,
    feed: Timetable,
    rules: Rules,
    choice: Selection,
    notices: Notices,
    *,
    date: dt.date | None = None,
    depots: Sequence[str] = (),
    travel: TravelTable | None = None,
) -> Judged:
    """`feed` is read under the package's supplements."""
    assumptions = []
    kinds = package.given("trips", "trip_id", "tods_trip_type")
    empty = {trip for trip, kind in kinds.items() if meaning_of(kind) == "empty"}
    is_empty = feed.trips["trip_id"].isin(empty)
    public = replace(feed, trips=feed.trips.assign(service_id=feed.trips["service_id"].mask(is_empty, "")))
    if date is None:
        date = _usual_date(package, public, choice)
        text = f"The runs are those of {date:%A} {date}."
        if others := sorted(package.services - feed.calendar.services_on(date)):
            text += f" Runs of other dates were not checked: service {listing(others)}."
        assumptions.append(Assumption(topic="date", text=text, option="--date"))
    rules = rules.on(date)
    day = service_day(public, date, **choice_of(choice, rules), notices=notices)
    steps = _steps_on(package, feed, date)
    places = Places(package, day, rules, depots, notices)
    running = feed.trips[feed.running(date)]
    trips = TripFinder(day, running, _built_blocks(steps, day, rules, depots, travel))
    runs = _stated_runs(steps, trips, running, empty, day, rules, places, notices)
    if not runs:
        raise InputError(f"no run of {date} works a trip of this feed's chosen routes", package.file)
    assumptions += places.settle_depots(runs)
    reliefs = {e.from_stop for events in runs.values() for e in events if e.from_sequence is not None and e.from_stop}
    rules, more = with_reliefs(rules, reliefs)
    travel = travel or _stated_travel(runs, places.all(), package.file)
    duties = _completed(runs, rules, Ground(places.all(), rules.depots, day, travel, rules.travel), notices)
    record = PlanRecord(
        date=date,
        rules=rules,
        summary=Summary(trips=len(day.trips), blocks=0, duties=0, duties_lower_bound=0, paid_minutes=0),
        source=selection_of(choice, day),
        assumptions=(*assumptions, *more),
        warnings=notices.all(),
        run=Run(method=AUDIT),
        places=places.all(),
        stop_names=stop_names_of((event for duty in duties for event in duty.events), day),
        duties=duties,
        left_out=day.left_out,
    )
    record = under_rules(record, rules, day, travel)
    faults = [*faults_of(record, day, travel), *_unworked(kinds, running, day, steps, choice)]
    return Judged(marked(record, faults), faults, day, travel)


def _usual_date(package: Package, feed: Timetable, choice: Selection) -> dt.date:
    dates = package.dates(feed.calendar)
    if not dates:
        raise InputError("no run is worked on any date: no calendar gives a day to its services", package.file)
    chosen = {name: getattr(choice, name) for name in ("routes", "agencies", "route_types")}
    with_runs = set(dates)
    if (typical := feed.default_date(**chosen)) in with_runs:
        return typical
    shared = [[date for date in kind.dates if date in with_runs] for kind in feed.day_types(**chosen)]
    commonest = max(shared, key=lambda days: (sum(day.weekday() < 5 for day in days), len(days)), default=[])
    return min(commonest or dates, key=lambda day: (day.weekday() > 4, day))


def _steps_on(package: Package, feed: Timetable, date: dt.date) -> dict[str, list[Step]]:
    """By run id; with the service too where two of the date's services use one id."""
    runs = package.runs_of(feed.calendar.services_on(date))
    if not runs:
        nearest = min(package.dates(feed.calendar), key=lambda other: abs(other - date), default=None)
        hint = f"; the nearest date with runs is {nearest:%A} {nearest}" if nearest else ""
        raise InputError(f"no run is worked on {date:%A} {date}{hint}", package.file)
    uses = Counter(run for run, _ in runs)
    return {run if uses[run] == 1 else f"{run} ({service})": steps for (run, service), steps in runs.items()}


def _built_blocks(
    steps: dict[str, list[Step]], day: ServiceDay, rules: Rules, depots: Sequence[str], travel: TravelTable | None
) -> dict[int, str]:
    """A package of pieces may name the blocks that `build` makes, if its times are those of their work."""
    rows = [step for run in steps.values() for step in run]
    unknown = [step for step in rows if step.block and step.block not in day.feed_block_ids]
    if not unknown or any(step.trip for step in rows):
        return {}
    network = network_from_day(day, rules, depots=depots, travel=travel)
    legs = [(block, leg) for block, own in zip(network.tasks["block"], network.legs, strict=True) for leg in own]
    joints = {(block, time) for block, leg in legs for time in (leg.start, leg.end)}
    named = {step.block for step in unknown if {(step.block, step.start), (step.block, step.end)} & joints}
    return {leg.trip: block for block, leg in legs if leg.trip is not None and block in named}


def _stated_runs(
    steps: dict[str, list[Step]],
    trips: TripFinder,
    running: pd.DataFrame,
    empty: set[str],
    day: ServiceDay,
    rules: Rules,
    places: Places,
    notices: Notices,
) -> Runs:
    blocks = {} if rules.vehicles.blocks == "none" else dict(zip(running["trip_id"], running["block_id"], strict=True))
    foreign = {trip for trip, row in trips.others.items() if day.other_trips and not row["problem"]}
    reader = RunReader(trips, blocks, places.of, rules.vehicles.attended)
    jobs = _driving_jobs(steps)
    drivers = {run for run, rows in steps.items() if any(step.job in jobs for step in rows)}
    in_other_jobs = {(run, step.trip) for run in drivers for step in steps[run] if step.job not in jobs}
    runs = {}
    for run in (run for run in steps if run in drivers):
        named = {step.trip for step in steps[run] if step.trip and step.trip not in empty}
        if not (named and named <= foreign) and (events := reader.events(run, steps[run])):
            runs[run] = events
    runs, shared = with_one_driver(runs, in_other_jobs)
    for kind, message, cases in (
        ("other_jobs", "Runs of other jobs than driving were not checked", [r for r in steps if r not in drivers]),
        ("idle_runs", "Runs with no work, or only on other routes, were not checked", sorted(drivers - set(runs))),
        ("unknown_event_types", "Event types of unknown meaning were counted as work", reader.unknown_types),
        ("label_events", "Event types that span trips were read as labels; a gap in one is free time", reader.labels),
        ("shared_trips", "Trips with two drivers at once count as driving for both", shared),
        (
            "runs_without_blocks",
            "Runs with no block_id are taken to keep a bus for a piece",
            dict.fromkeys(reader.without_blocks),
        ),
    ):
        notices.warn(kind, message, cases)
    return runs


def _driving_jobs(steps: dict[str, list[Step]]) -> set[str]:
    """Where no trip is worked under a known word for a driver, the agency has its own, and every job counts."""
    rows = [step for run in steps.values() for step in run]
    on_trips = [step for step in rows if step.trip] or rows
    is_known = any(is_driver(step.job) for step in on_trips)
    return {step.job for step in rows if is_driver(step.job) or not is_known}


def _stated_travel(runs: Runs, places: Sequence[Place], file: str) -> TravelTable:
    """The agency's own allowances are better than an estimate."""
    stop_of = {place.id: place.stop_ids[0] for place in places if place.stop_ids}
    times: dict[tuple[str, str], int] = {}
    for event in (event for events in runs.values() for event in events if event.kind == "travel"):
        pair, time = (stop_of[event.origin], stop_of[event.destination]), event.end - event.start
        times[pair] = min(time, times.get(pair, time))
    # They are stated for their own time of day, so no slow period may lengthen them again.
    return TravelTable(file, times, times, periods=(TravelPeriod(0, 2 * DAY, times, times),))


def _completed(runs: Runs, rules: Rules, ground: Ground, notices: Notices) -> tuple[Duty, ...]:
    unsigned = [run for run, events in runs.items() if (events[0].kind, events[-1].kind) != ("sign_on", "sign_off")]
    notices.warn("unsigned_runs", "Runs that state no sign-on or sign-off were given those of the rules", unsigned)
    duties = []
    for run, stated in sorted(runs.items(), key=lambda item: item[1][0].start):
        events = tuple(with_travel(with_signing(stated, rules.duty, ground), ground))
        ends = (events[0].origin, events[-1].origin)
        depot = next(
            (place for place in (ends if rules.duty.sign_on_away is None else ends[::-1]) if place in ground.depots),
            None,
        )
        duties.append(Duty(id=run, depot=depot, events=events))
    return tuple(duties)


def _unworked(
    kinds: dict[str, str], trips: pd.DataFrame, day: ServiceDay, steps: dict[str, list[Step]], choice: Selection
) -> Iterator[Fault]:
    """The supplement's empty runs, and its trips that lack times, are not among the day's. They need a driver too."""
    jobs = _driving_jobs(steps)
    rows = [step for run in steps.values() for step in run if step.job in jobs]
    named, left_out = {step.trip for step in rows}, {entry.trip_id for entry in day.left_out}
    is_whole = not (day.other_trips or choice.routes or choice.agencies)
    blocks = set(day.trips["block_id"]) - {""}
    for trip in trips[trips["trip_id"].isin(set(kinds) - named)].itertuples():
        is_empty = meaning_of(kinds[trip.trip_id]) == "empty" and (is_whole or trip.block_id in blocks)
        if (is_empty or (trip.problem and trip.trip_id in left_out)) and not any(_drives(step, trip) for step in rows):
            yield Fault(None, "coverage", f"trip {trip.trip_id} of the supplement has no driver")


def _drives(step: Step, trip: Any) -> bool:
    """Whether an event that names no trip stands for this one."""
    if step.trip or step.block not in ("", trip.block_id) or not step.start <= trip.start <= trip.end <= step.end:
        return False
    meaning, same_stops = meaning_of(step.type), (step.origin, step.destination) == (trip.from_stop, trip.to_stop)
    return meaning in ("empty", "directed", "unknown") and (bool(step.block) or same_stops or meaning == "empty")
