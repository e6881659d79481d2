"""Earlier runs on today's work: first its trips and buses, and then the tasks of its network."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from crewplan.common.errors import InputError
from crewplan.common.notices import Assumption, Notices
from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.network import Network, network_from_day
from crewplan.network.depots import listing
from crewplan.network.names import coordinates, folded
from crewplan.plan.check.ground import km_to
from crewplan.plan.events import places_of
from crewplan.plan.record import Place
from crewplan.plan.replan import EarlierTrip
from crewplan.rules import Rules
from crewplan.runs.blocks import blocks_along_runs, can_be_worked, stated_blocks
from crewplan.runs.laying import Laid, Laying, Misfit
from crewplan.runs.matching import Match, match_trips
from crewplan.runs.pieces import Pieces, by_times
from crewplan.runs.reliefs import with_reliefs
from crewplan.runs.stated import Earlier, StatedPiece, StatedRun, StatedTrip
from crewplan.runs.today import Today

SAME_DEPOT_KM = 0.5
MORE_MISFITS = 3
"""How many rows an error explains after the first."""


@dataclass(frozen=True)
class EarlierDuty:
    id: str
    locked: bool
    tasks: tuple[int, ...]
    """Rows of `network.tasks`, ascending. Two duties may share one."""
    whole: bool
    """The tasks drive exactly its earlier trips, though some may have moved."""
    why_not: str
    type: str | None
    depot: str | None
    """Today's id of the place."""
    trips: tuple[EarlierTrip, ...]
    start: int | None = None
    end: int | None = None
    paid_minutes: float | None = None


class Start:
    """Plan with its `rules`, and give the network its `blocks`: today's rows of the trips of each earlier one."""

    def __init__(
        self,
        earlier: Earlier,
        source: ServiceDay | TaskList,
        rules: Rules,
        notices: Notices,
        *,
        depots: Sequence[str] = (),
        travel: TravelTable | None = None,
    ) -> None:
        self.earlier, self.name, self._notices = earlier, earlier.name, notices
        self._unknown_depots: set[str] = set()
        self._today = today = Today(source)
        self._runs = [replace(run, work=by_times(run.work, today)) for run in _runs_of_the_day(earlier, today)]
        trips = [*(item for run in self._runs for item in run.work if isinstance(item, StatedTrip)), *earlier.planned]
        self._matches = match_trips(trips, today)
        self._warn_of_matches()
        self.rules, self.assumptions = with_reliefs(rules, set(self._relief_stops()))
        if ", sheet " in earlier.name:
            text = f"The runs are those of {earlier.name}; the workbook's other sheets were not read."
            option = 'put the runs and your edits on a sheet named "Runs"'
            self.assumptions.append(Assumption(topic="start", text=text, option=option))
        self.blocks = stated_blocks(self._matches, today)
        if isinstance(source, ServiceDay) and rules.vehicles.blocks != "none" and earlier.record is None:
            self._settle_blocks(lambda: network_from_day(source, self.rules, depots=depots, travel=travel))

    @property
    def locked_trips(self) -> set[int]:
        """Today's rows of the trips that the locked runs are known to drive before there is a network."""
        work = {item for run in self._runs if run.locked for item in run.work}
        lines = {item.line for item in work} - {None}
        return {match.row for trip, match in self._matches.items() if trip in work or trip.line in lines}

    def _warn_of_matches(self) -> None:
        now = {stated: self._today.trips[match.row] for stated, match in self._matches.items()}
        renamed = {
            f"{old.trip_id} is {new.trip_id}" for old, new in now.items() if old.trip_id not in ("", new.trip_id)
        }
        moved = {f"{now[old].trip_id} by {m.shift / 60:+g} min" for old, m in self._matches.items() if m.shift}
        message = f"Trips of {self.name} that have other ids now were matched by route, stops and time"
        self._notices.warn("renumbered_trips", message, sorted(renamed))
        self._notices.warn("moved_trips", f"Trips of {self.name} now run at other times", sorted(moved))

    def _relief_stops(self) -> Iterator[str]:
        for stated, match in self._matches.items():
            near = None if stated.start is None else stated.start + match.shift
            if stated.joins and (call := self._today.call_on_the_way(match.row, stated.from_stop, near)):
                yield call[0]
        for piece in (item for run in self._runs for item in run.work if isinstance(item, StatedPiece)):
            if piece.from_stop and piece.start is not None and not piece.empty:
                yield from self._today.stops_passed(piece.block, piece.from_stop, piece.start)

    def _settle_blocks(self, usual_network: Callable[[], Network]) -> None:
        """A sheet may not tell all trips' buses. Those of `build` are meant if they agree with what it does tell."""
        told = {row for rows in self.blocks.values() for row in rows}
        is_published = self.rules.vehicles.blocks == "published"
        if all(row in told or (trip.block and is_published) for row, trip in enumerate(self._today.trips)):
            return
        laying = Laying(usual_network(), self._today, self._matches)
        buses = ((block, laying.of_trip[row][0]) for block, rows in self.blocks.items() for row in rows)
        if self.blocks and all(laying.blocks[task] == block for block, task in buses):
            self.blocks = {}
        elif not self.blocks and all(isinstance(item, StatedTrip) for run in self._runs for item in run.work):
            runs = [[item for item in run.work if isinstance(item, StatedTrip)] for run in self._runs]
            if not can_be_worked(runs, laying, self.rules):
                self.blocks = blocks_along_runs(runs, laying)
                text = f"{self.name} names no buses, so each driver is taken to keep one from trip to trip."
                self.assumptions.append(Assumption(topic="blocks", text=text, option="a block column in the sheet"))

    def duties(self, network: Network, *, exact: bool = False) -> tuple[EarlierDuty, ...]:
        """With `exact`, a sheet must fit the network: a row that leaves its work in doubt is an InputError."""
        laying = Laying(network, self._today, self._matches)
        pieces = Pieces(laying, self.earlier.planned, exact)
        laid = {run.id: [self._laid(item, laying, pieces) for item in run.work] for run in self._runs}
        runs = self._without_foreign(laid)
        self._report([misfit for run in runs for item in laid[run.id] for misfit in item.misfits], exact)
        tasks = {run.id: {task for item in laid[run.id] for task in item.tasks} for run in runs}
        owners = {task: run for run, own in tasks.items() for task in own}
        for task in laying.of_trip[None]:
            if task not in owners and (trip := laying.goes_with(task)) in owners:
                tasks[owners[trip]].add(task)
        depots = [place for place in places_of(network) if place.depot]
        recorded = {duty.id: duty for duty in self.earlier.record.duties} if self.earlier.record else {}
        duties = []
        for run in runs:
            faults = [misfit.text for item in laid[run.id] for misfit in item.misfits if misfit.grave]
            trips = (trip for item, own in zip(run.work, laid[run.id], strict=True) for trip in pieces.shown(item, own))
            duty = EarlierDuty(
                id=run.id,
                locked=run.locked,
                tasks=tuple(sorted(tasks[run.id])),
                whole=not faults,
                why_not="; ".join(dict.fromkeys(faults)),
                type=self._type(run),
                depot=self._depot(run, depots),
                trips=tuple(sorted((self._named(*trip) for trip in trips), key=lambda trip: trip.start or 0)),
            )
            if (own := recorded.get(run.id)) and own.events:
                paid = own.pay.paid if own.pay else None
                duty = replace(duty, start=own.events[0].start, end=own.events[-1].end, paid_minutes=paid)
            duties.append(duty)
        return tuple(duties)

    def _laid(self, item: StatedTrip | StatedPiece, laying: Laying, pieces: Pieces) -> Laid:
        if isinstance(item, StatedTrip):
            return laying.trip(item)
        return Laid(laying.empty_runs(item)) if item.empty else pieces.laid(item)

    def _without_foreign(self, laid: dict[str, list[Laid]]) -> list[StatedRun]:
        """A depot's whole sheet may be laid on some of its routes."""
        idle = [run for run, items in laid.items() if not any(item.tasks for item in items)]
        if len(idle) == len(laid):
            misfit = next((misfit for items in laid.values() for item in items for misfit in item.misfits), None)
            cause = f"none of the runs has work {self._today.when}" + (f": {misfit.text}" if misfit else "")
            raise InputError(cause, self.earlier.file, misfit.line if misfit else None)
        if not (self._today.day and self._today.day.other_trips):
            return self._runs
        self._notices.warn("idle_runs", "Runs that work none of the chosen trips were passed over", idle)
        return [run for run in self._runs if run.id not in idle]

    def _report(self, misfits: list[Misfit], exact: bool) -> None:
        misfits = sorted(dict.fromkeys(misfits), key=lambda misfit: misfit.line or 0)
        grave = [misfit for misfit in misfits if misfit.grave and misfit.line and not misfit.gone]
        if exact and grave:
            first, *others = (next(same) for _, same in groupby(grave, lambda misfit: misfit.line))
            texts = [first.text, *(f"Line {misfit.line}: {misfit.text}" for misfit in others[:MORE_MISFITS])]
            if rest := [str(misfit.line) for misfit in others[MORE_MISFITS:]]:
                texts.append(f"Also look at line{'s' * (len(rest) > 1)} {listing(rest)}")
            cause = " ".join(text if text.endswith("?") else f"{text}." for text in texts)
            raise InputError(cause, self.earlier.file, first.line)
        cases = [f"line {m.line}: {m.text}" if m.line else m.text for m in misfits if m.line or exact]
        self._notices.warn("misfit_rows", f"Work in {self.name} that does not fit the timetable as it stands", cases)

    def _type(self, run: StatedRun) -> str | None:
        name = next((name for name in self.rules.types if folded(name) == folded(run.type)), None)
        name = run.type if run.type in self.rules.types else name
        if run.type and name is None and self.rules.types:
            self._notices.warn("unknown_types", "Types that the rules lack were chosen anew", [f"{run.id}: {run.type}"])
        return name

    def _depot(self, run: StatedRun, depots: list[Place]) -> str | None:
        if point := coordinates(run.depot):
            nearest = min(depots, key=lambda place: km_to(place, *point))
            if km_to(nearest, *point) <= SAME_DEPOT_KM:
                return nearest.id
        named = [p.id for p in depots if folded(run.depot) in map(folded, (p.name, *(p.stop_ids or [p.id])))]
        if run.depot and not named and run.depot not in self._unknown_depots:
            self._unknown_depots.add(run.depot)
            message = "Depots of the runs that are not among the plan's, which are used instead; --depot gives them"
            self._notices.warn("unknown_depots", message, [run.depot])
        return named[0] if run.depot and len(named) == 1 else None

    def _named(self, trip: StatedTrip, match: Match | None) -> EarlierTrip:
        today = self._today
        now = today.trips[match.row] if match else None
        names = self.earlier.record.stop_names if self.earlier.record else {}
        start, end = (
            today.part_of(match.row, trip, 0) if match and None in (trip.start, trip.end) else (trip.start, trip.end)
        )
        stops = (trip.from_stop or (now.from_stop if now else ""), trip.to_stop or (now.to_stop if now else ""))
        origin, destination = (names.get(stop) or today.stop_names.get(stop, stop) for stop in stops)
        route = trip.route or (now.route if now else "")
        return EarlierTrip(
            trip_id=trip.trip_id or (now.trip_id if now else ""),
            start=start,
            end=end,
            route=today.route_names.get(route, route),
            origin=origin,
            destination=destination,
            block=trip.block or None,
            today=now.trip_id if now else None,
        )


def _runs_of_the_day(earlier: Earlier, today: Today) -> list[StatedRun]:
    """Those of the day's services; failing that, of the nearest such weekday's, or of the only service."""
    services = {run.service for run in earlier.runs}
    chosen = services
    if today.day and len(services) > 1:
        away = earlier.days_away(today.day.date) if earlier.days_away else {}
        away = {name: days for name, days in away.items() if name in services}
        away |= dict.fromkeys(services & {"", *today.day.trips["service_id"]}, 0)
        chosen = {name for name, days in away.items() if days == min(away.values())}
    runs = [run for run in earlier.runs if run.service in chosen]
    if not runs:
        cause = f"its services are {listing(sorted(services))}" if services else "it names no trip or block"
        raise InputError(f"holds no runs {today.when}: {cause}", earlier.file)
    uses = Counter(run.id for run in runs)
    return [run if uses[run.id] == 1 else replace(run, id=f"{run.id} ({run.service})") for run in runs]
