"""How many drivers and buses are at work through the day."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate

from crewplan.export.view import PlanView
from crewplan.plan.check.shape import Gap, shape_of
from crewplan.plan.record import Duty, PlanRecord
from crewplan.rules import Rules

Span = tuple[int, int]


def splits_of(record: PlanRecord, duties: Iterable[Duty] | None = None) -> list[list[Span]]:
    """For each duty, or each of `duties`, the times between sign-on and sign-off at which its driver is off duty."""
    by_type = {name: record.rules.for_type(name) for name in record.rules.types}
    chosen = record.duties if duties is None else duties
    return [list(_splits(duty, by_type.get(duty.type or "", record.rules))) for duty in chosen]


def _splits(duty: Duty, rules: Rules) -> Iterator[Span]:
    gaps: list[Gap] = [] if rules.duty.split_gap is None else shape_of(duty.events, rules, None).gaps
    return (gap.pause for gap in gaps if gap.is_split and gap.pause)


def drivers_on_duty(record: PlanRecord, splits: list[list[Span]]) -> list[tuple[int, int]]:
    """Each time at which the number changes, and the number from then on."""
    spreads = ((duty.events[0].start, duty.events[-1].end) for duty in record.duties if duty.events)
    return _counts(spreads, (split for each in splits for split in each))


def buses_in_service(view: PlanView) -> list[tuple[int, int]]:
    """Likewise. A trip without a block counts as a bus."""
    out = [(outing.drives[0].start, outing.drives[-1].end) for outing in view.outings]
    events = (event for duty in view.record.duties for event in duty.events)
    return _counts(out + [(event.start, event.end) for event in events if event.kind == "trip" and not event.block], ())


def _counts(spans: Iterable[Span], less: Iterable[Span]) -> list[tuple[int, int]]:
    change: Counter[int] = Counter()
    for sign, group in ((1, spans), (-1, less)):
        for start, end in group:
            change[start] += sign
            change[end] -= sign
    times = sorted(time for time in change if change[time])
    return list(zip(times, accumulate(change[time] for time in times), strict=True))
