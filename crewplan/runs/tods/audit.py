"""A date's runs as a plan, and that plan's faults."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from crewplan.common.errors import InputError
from crewplan.common.notices import Assumption, Notices
from crewplan.ingest import ServiceDay, Timetable, TravelTable, service_day
from crewplan.network import network_from_day
from crewplan.network.depots import given_depots
from crewplan.network.locating import Locator
from crewplan.network.names import StopNames
from crewplan.network.places import PlaceMap
from crewplan.plan.check import Fault, check_plan, under_rules
from crewplan.plan.check.ground import Ground
from crewplan.plan.record import Duty, Event, Place, PlanRecord, Selection, Summary
from crewplan.rules import Rules
from crewplan.runs.tods.events import RunReader, with_signing, with_travel
from crewplan.runs.tods.package import Package, Step, read_package
from crewplan.runs.tods.trips import TripFinder

_DRIVER = re.compile(r"^$|operat|driv|chauff|fahr|conduct(eur|rice)|運転", re.IGNORECASE)
_GARAGE = re.compile(r"garage|depot|yard|division|base", re.IGNORECASE)

Runs = dict[str, list[Event]]


@dataclass(frozen=True)
class Audit:
    record: PlanRecord
    """Each duty lists its own faults as breaches, and the plan's other faults are among the warnings."""
    faults: list[Fault]


def audit_runs(
    path: Path,
    feed: Timetable,
    rules: Rules,
    choice: Selection,
    notices: Notices,
    *,
    date: dt.date | None = None,
    depots: Sequence[str] = (),
    travel: TravelTable | None = None,
) -> Audit:
    package = read_package(path, feed, choice.encoding, notices)
    assumptions = []
    if date is None:
        date = _usual_date(package, feed, choice)
        assumptions.append(Assumption(topic="date", text=f"The runs are those of {date:%A} {date}.", option="--date"))
    day = _day(package, feed, date, choice, notices)
    places = _Places(package, day, rules, depots, notices)
    runs = _stated_runs(package, feed, day, rules, places, notices)
    assumptions += places.settle_depots(runs)
    rules, more = _with_reliefs(rules, runs)
    travel = travel or _stated_travel(runs, places.all(), package.file)
    duties = _completed(runs, rules, Ground(places.all(), rules.depots, day, travel), notices)
    stops = {stop for duty in duties for e in duty.events for stop in (e.from_stop, e.to_stop, *dict(e.via)) if stop}
    record = PlanRecord(
        date=date,
        rules=rules,
        summary=Summary(trips=len(day.trips), blocks=0, duties=0, duties_lower_bound=0, paid_minutes=0),
        source=choice.model_copy(update={"name": feed.name, "timezone": feed.timezone, "other_trips": day.other_trips}),
        assumptions=(*assumptions, *more),
        places=places.all(),
        stop_names=day.stops["name"].loc[sorted(stops)].to_dict(),
        duties=duties,
        left_out=day.left_out,
    )
    return _judged(under_rules(record, rules, day, travel), day, travel, notices)


def _usual_date(package: Package, feed: Timetable, choice: Selection) -> dt.date:
    dates = package.dates()
    if not dates:
        raise InputError("no run is worked on any date: no calendar gives a day to its services", package.file)
    types = feed.day_types(routes=choice.routes, agencies=choice.agencies, route_types=choice.route_types)
    with_runs = set(dates)
    shared = [[date for date in kind.dates if date in with_runs] for kind in types]
    commonest = max(shared, key=lambda days: (sum(day.weekday() < 5 for day in days), len(days)), default=[])
    return min(commonest or dates, key=lambda day: (day.weekday() > 4, day))


def _day(package: Package, feed: Timetable, date: dt.date, choice: Selection, notices: Notices) -> ServiceDay:
    feed = replace(feed, calendar=package.calendar)
    day = service_day(
        feed, date, routes=choice.routes, agencies=choice.agencies, route_types=choice.route_types, notices=notices
    )
    # A package deletes a frequency-based trip in order to list its departures, which still need drivers.
    kept = day.trips["by_frequency"] | ~day.trips["trip_id"].isin(package.supplement_trips()[1])
    return replace(day, trips=day.trips[kept].reset_index(drop=True), stops=package.stops_over(day.stops))


class _Places:
    def __init__(
        self, package: Package, day: ServiceDay, rules: Rules, depots: Sequence[str], notices: Notices
    ) -> None:
        self._file = package.file
        self._day = day
        self._map = PlaceMap(day.stops, [*day.trips["from_stop"].tolist(), *day.trips["to_stop"].tolist()])
        locator = Locator(self._map, StopNames(day.stops), notices)
        self._depots = {f"P{depot.place}" for depot in given_depots(depots, rules, locator.depot)[0]}

    def of(self, step: Step, stop: str) -> str:
        if not self._map.is_located(stop):
            cause = "has no coordinates" if stop in self._day.stops.index else "is not in the feed or its supplement"
            raise InputError(f'stop "{stop}" {cause}', self._file, step.line)
        return f"P{self._map.add_stop(stop)}"

    def all(self) -> tuple[Place, ...]:
        return tuple(Place(**vars(place), depot=place.id in self._depots) for place in self._map.places())

    def settle_depots(self, runs: Runs) -> list[Assumption]:
        """The package's garages and the given depots; failing those, where runs sign on; failing that, as in build."""
        garages = [stop for stop, use in self._day.stops["use"].items() if _GARAGE.search(use)]
        self._depots |= {f"P{place}" for place in self._map.holding(garages)}
        if self._depots:
            return []
        self._depots = {events[0].origin for events in runs.values() if events[0].kind == "sign_on"}
        if self._depots:
            text = "The package names no garage, so every place at which a run signs on counts as a depot."
            return [Assumption(topic="depot", text=text, option="--depot STOP_ID or --depot LAT,LON")]
        network = network_from_day(self._day, Rules.model_validate({"vehicles": {"blocks": "none"}}))
        self._depots = {f"P{self._map.add_stop(network.places[network.depots[0].place].stop_ids[0])}"}
        return [assumption for assumption in network.assumptions if assumption.topic == "depot"]


def _stated_runs(
    package: Package, feed: Timetable, day: ServiceDay, rules: Rules, places: _Places, notices: Notices
) -> Runs:
    steps = package.runs_on(day.date)
    if not steps:
        nearest = min(package.dates(), key=lambda date: abs(date - day.date), default=None)
        hint = f"; the nearest date with runs is {nearest:%A} {nearest}" if nearest else ""
        raise InputError(f"no run is worked on {day.date:%A} {day.date}{hint}", package.file)
    trips, (changed, _) = TripFinder(day), package.supplement_trips()
    running = feed.trips[feed.trips["service_id"].isin(package.calendar.services_on(day.date))]
    blocks = dict(zip(running["trip_id"], running["block_id"], strict=True))
    elsewhere = {trip for trip in (*blocks, *changed) if trip not in trips}
    blocks |= {trip: block for trip, block in changed.items() if block}
    reader = RunReader(trips, elsewhere, {} if rules.vehicles.blocks == "none" else blocks, places.of)
    drivers = {run for run, rows in steps.items() if any(_DRIVER.search(step.job) for step in rows)} or set(steps)
    runs = {run: events for run, rows in steps.items() if run in drivers and (events := reader.events(run, rows))}
    if not runs:
        raise InputError(f"no run of {day.date} works a trip of this feed's chosen routes", package.file)
    for kind, message, cases in (
        ("other_jobs", "Runs of other jobs than driving were not checked", [r for r in steps if r not in drivers]),
        ("idle_runs", "Runs that work none of the chosen trips were not checked", sorted(drivers - set(runs))),
        ("unknown_event_types", "Event types of unknown meaning were counted as driving", reader.unknown_types),
        (
            "runs_without_blocks",
            "Runs with no block_id are taken to keep a bus for a piece",
            dict.fromkeys(reader.without_blocks),
        ),
    ):
        notices.warn(kind, message, cases)
    return runs


def _with_reliefs(rules: Rules, runs: Runs) -> tuple[Rules, list[Assumption]]:
    used = {e.from_stop for events in runs.values() for e in events if e.from_sequence is not None and e.from_stop}
    if rules.reliefs.mid_trip_stops or not used:
        return rules, []
    reliefs = rules.reliefs.model_copy(update={"mid_trip_stops": tuple(sorted(used))})
    text = "Drivers may change in the middle of a trip wherever these runs do."
    assumption = Assumption(topic="reliefs", text=text, option="reliefs.mid_trip_stops in --rules")
    return rules.model_copy(update={"reliefs": reliefs}), [assumption]


def _stated_travel(runs: Runs, places: Sequence[Place], file: str) -> TravelTable:
    """The agency's own allowances are better than an estimate."""
    stop_of = {place.id: place.stop_ids[0] for place in places if place.stop_ids}
    times: dict[tuple[str, str], int] = {}
    for event in (event for events in runs.values() for event in events if event.kind == "travel"):
        pair, time = (stop_of[event.origin], stop_of[event.destination]), event.end - event.start
        times[pair] = min(time, times.get(pair, time))
    return TravelTable(file, times, times)


def _completed(runs: Runs, rules: Rules, ground: Ground, notices: Notices) -> tuple[Duty, ...]:
    unsigned = [run for run, events in runs.items() if (events[0].kind, events[-1].kind) != ("sign_on", "sign_off")]
    notices.warn("unsigned_runs", "Runs that state no sign-on or sign-off were given those of the rules", unsigned)
    duties = []
    for run, stated in sorted(runs.items(), key=lambda item: item[1][0].start):
        events = tuple(with_travel(with_signing(stated, rules.duty, ground), ground))
        depot = next((place for place in (events[0].origin, events[-1].origin) if place in ground.depots), None)
        duties.append(Duty(id=run, depot=depot, events=events))
    return tuple(duties)


def _judged(record: PlanRecord, day: ServiceDay, travel: TravelTable, notices: Notices) -> Audit:
    """Drivers' work alone is judged: a package need not say how its buses get about."""
    vehicles = record.rules.vehicles.model_copy(update={"blocks": "none"})
    drivers_only = record.model_copy(update={"rules": record.rules.model_copy(update={"vehicles": vehicles})})
    faults = [fault for fault in check_plan(drivers_only, day, travel) if fault.rule != "vehicles"]
    by_duty = defaultdict(list)
    for fault in faults:
        by_duty[fault.duty].append(fault.message)
    general = Notices()
    general.warn("faults", "Faults of the runs as a whole", by_duty[None])
    duties = tuple(duty.model_copy(update={"breaches": tuple(by_duty[duty.id])}) for duty in record.duties)
    return Audit(record.model_copy(update={"duties": duties, "warnings": (*general.all(), *notices.all())}), faults)
