"""What a plan's events add up to: its totals, and how workable it is."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import Any

from crewplan.network.names import folded
from crewplan.plan.check.attendance import left_alone
from crewplan.plan.check.breaks import work_stretches
from crewplan.plan.check.buses import Buses, by_block
from crewplan.plan.check.pay import itemised_time
from crewplan.plan.check.shape import Shape, Span, length_of, shape_of
from crewplan.plan.record import DRIVING, Duty, Event, Place, PlanRecord
from crewplan.plan.workability import LONG_ALONE_MINUTES, SHORT_PIECE_MINUTES, BusAlone, Workability
from crewplan.rules import Rules
from crewplan.rules.duty import BreakRules
from crewplan.rules.units import seconds

WORKING_DAYS_A_YEAR = 261


class Figures:
    def __init__(
        self, duties: Sequence[Duty], rules: Rules, places: Sequence[Place], unassigned: Sequence[Event] = ()
    ) -> None:
        self._duties, self._rules, self._places, self._unassigned = duties, rules, places, unassigned
        self._events = [*(event for duty in duties for event in duty.events), *unassigned]
        self._buses = Buses(self._events, {place.id for place in places if place.depot})
        self._by_type = {name: rules.for_type(name) for name in rules.types}
        self._break_places = cache(self._find_break_places)

    @classmethod
    def of(cls, record: PlanRecord) -> "Figures":
        return cls(record.duties, record.rules, record.places, record.unassigned)

    def rules_of(self, duty: Duty) -> Rules:
        return self._by_type.get(duty.type or "", self._rules)

    def shape(self, duty: Duty) -> Shape:
        rules = self.rules_of(duty)
        return shape_of(duty.events, rules, self._break_places(rules.breaks.places), self._buses)

    def _find_break_places(self, names: tuple[str, ...]) -> set[str] | None:
        """Only the feed can resolve every name, so a place also counts if the plan shows a break there."""
        if not names:
            return None
        wanted = set(map(folded, names))
        named = {p.id for p in self._places if p.depot or wanted.intersection(map(folded, (p.name, *p.stop_ids)))}
        return named | {event.origin for event in self._events if event.kind == "break"}

    def totals(self) -> dict[str, Any]:
        """The fields of `Summary` that follow from duties with their pay."""
        pays = [duty.pay for duty in self._duties if duty.pay]
        wages = [pay.wages for pay in pays if pay.wages is not None]
        return {
            "blocks": len(self._buses.blocks),
            "duties": len(self._duties),
            "buses": _peak_buses(self._buses.blocks),
            "paid_minutes": sum(pay.paid for pay in pays),
            "driving_minutes": sum(pay.driving for pay in pays),
            "platform_minutes": self.platform_minutes(),
            "cost": sum(pay.cost for pay in pays),
            "wages": round(sum(wages), 2) if wages and len(wages) == len(pays) else None,
            "workability": self.workability(),
        }

    def platform_minutes(self) -> float:
        """The time that buses are not parked. It is the same however their work is cut into duties."""
        standing = sum(max(b.start - a.end, 0) for a, b in self._buses.joints if not self._buses.is_parked(a, b))
        return (standing + length_of([event for event in self._events if event.kind in DRIVING])) / 60

    def minutes_in_pieces(self) -> float:
        """What plans without workability figures state as platform time."""
        total = 0
        for duty in self._duties:
            shape = self.shape(duty)
            breaks = [event.start for event in duty.events if event.kind == "break"]
            total += shape.driving + sum(
                gap.free
                for gap in shape.gaps
                if self._buses.follows(gap.before, gap.after)
                and not (gap.is_split or any(gap.before.end <= start < gap.after.start for start in breaks))
            )
        return total / 60

    def buses_alone(self) -> list[BusAlone]:
        """The longest first."""
        found = (
            BusAlone(block=a.event.block or "", place=a.event.destination, start=a.event.end, end=b.event.start)
            for a, b in left_alone(self._duties, self._buses.depots, self._unassigned)
        )
        return sorted(found, key=lambda alone: (alone.start - alone.end, alone.start, alone.block))

    def workability(self) -> Workability:
        shapes = [self.shape(duty) for duty in self._duties]
        pieces = [piece.end - piece.start for shape in shapes for piece in shape.pieces]
        alone = [each.end - each.start for each in self.buses_alone()]
        standing = [time for work in self._buses.blocks.values() for time in _standing_times(work)]
        rides = [ride for shape in shapes for ride in shape.car_rides]
        journeys = {(ride.start, ride.end, ride.origin, ride.destination) for ride in rides}
        shortest_break = _shortest_break(self._rules.breaks)
        unbroken = [max(end - start for start, end in work_stretches(shape, shortest_break)) for shape in shapes]
        return Workability(
            bus_changes=sum(shape.bus_changes for shape in shapes),
            pieces=len(pieces),
            short_pieces=sum(length < 60 * SHORT_PIECE_MINUTES for length in pieces),
            buses_alone=len(alone),
            buses_long_alone=sum(length >= 60 * LONG_ALONE_MINUTES for length in alone),
            alone_minutes=sum(alone) / 60,
            longest_alone_minutes=max(alone, default=0) / 60,
            connections=len(standing),
            tight_connections=sum(time < seconds(self._rules.vehicles.tight_layover) for time in standing),
            longest_work_minutes=max(unbroken, default=0) / 60,
            break_minutes=shortest_break,
            longest_work_duty=self._duties[unbroken.index(max(unbroken))].id if unbroken else None,
            car_rides=len(rides),
            relief_cars=_most_at_once([journey[:2] for journey in journeys]),
        )


def _shortest_break(rules: BreakRules) -> float:
    parts = [rules.min_break, rules.min_part, *(part for pattern in rules.patterns for part in pattern)]
    if rules.max_work_stretch is not None:
        parts = [rules.min_rest]
    return min(part for part in parts if part is not None)


def _standing_times(work: list[Event]) -> Iterator[int]:
    """Between each trip of a bus and its next."""
    free_from = None
    for event in work:
        if event.kind == "trip":
            if free_from is not None and event.from_sequence is None:
                yield event.start - free_from
            free_from = event.end
        elif free_from is not None:
            free_from += event.end - event.start


def _most_at_once(spans: Sequence[Span]) -> int:
    """One that starts as another ends is not at the same time."""
    steps = sorted([(start, 1) for start, _ in spans] + [(max(end, start + 1), -1) for start, end in spans])
    return max(accumulate(step for _, step in steps), default=0)


def _peak_buses(blocks: dict[str, list[Event]]) -> int:
    return _most_at_once([(work[0].start, max(event.end for event in work)) for work in blocks.values()])


def peak_buses(duties: Sequence[Duty]) -> int:
    """The most blocks under way at once."""
    return _peak_buses(by_block(event for duty in duties for event in duty.events))


def platform_minutes(duties: Sequence[Duty], rules: Rules) -> float:
    """The duties' driving, and the layovers within a piece that are no split and that they do not show as a break."""
    return Figures(duties, rules, ()).minutes_in_pieces()


def summary_totals(
    duties: Sequence[Duty], rules: Rules, places: Sequence[Place] | None = None, unassigned: Sequence[Event] = ()
) -> dict[str, Any]:
    """The fields of `Summary` that follow from duties with their pay.

    Only `places` say where buses are parked. Without them there are no workability figures, and platform time is
    that within pieces.
    """
    figures = Figures(duties, rules, places or (), unassigned)
    if places is None:
        return figures.totals() | {"platform_minutes": figures.minutes_in_pieces(), "workability": None}
    return figures.totals()


def workability_of(record: PlanRecord) -> Workability:
    return record.summary.workability or Figures.of(record).workability()


def buses_alone(record: PlanRecord) -> list[BusAlone]:
    return Figures.of(record).buses_alone()


def yearly_wages(record: PlanRecord) -> tuple[float, float] | None:
    """The wages of a year, and the number of days behind them. None without an hourly rate."""
    if record.summary.wages is None:
        return None
    in_effect, days = record.source.in_effect, record.rules.pay.days_per_year
    if days is None:
        days = in_effect.days_a_year if in_effect else WORKING_DAYS_A_YEAR
    return record.summary.wages * days, days


def itemised(record: PlanRecord) -> PlanRecord:
    """The plan with the figures that older plans lack."""
    if record.summary.workability and all(duty.pay and duty.pay.platform is not None for duty in record.duties):
        return record
    figures, duties = Figures.of(record), []
    for duty in record.duties:
        items = itemised_time(figures.shape(duty), duty.events, figures.rules_of(duty))
        duties.append(duty.model_copy(update={"pay": duty.pay and duty.pay.model_copy(update=items)}))
    added = {"platform_minutes": figures.platform_minutes(), "workability": figures.workability()}
    return record.model_copy(update={"duties": tuple(duties), "summary": record.summary.model_copy(update=added)})
