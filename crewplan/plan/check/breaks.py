"""The rules of [breaks]: stretches, meals and rest."""

from collections.abc import Callable, Iterator, Sequence

from crewplan.plan.check.fault import Finding, above, below, clock, minutes
from crewplan.plan.check.shape import Gap, Shape, Span, length_of
from crewplan.plan.record import DRIVING, Event
from crewplan.rules.duty import BreakRules, Meal
from crewplan.rules.units import seconds


def break_findings(shape: Shape, rules: BreakRules, work: int) -> Iterator[Finding]:
    yield from _stretch_findings(shape, rules)
    for start, end in work_stretches(shape, rules.min_rest) if rules.max_work_stretch is not None else ():
        what = f"work without a break from {clock(start)} to {clock(end)}"
        yield from above("breaks.max_work_stretch", what, end - start, rules.max_work_stretch)
    for meal in rules.meals:
        if _needs(meal, shape) and not _holds(meal, shape, rules):
            yield "breaks.meals", _missing(meal, shape, rules)
    due = [entry for entry in rules.rest_totals if work > seconds(entry.above_work)]
    if due:
        rests = [gap.paused for gap in shape.gaps if _is_rest(gap, rules)]
        total = sum(rest for rest in rests if rest >= seconds(rules.min_rest))
        what = f"the rest in {minutes(work)} of work"
        yield from below("breaks.rest_totals", what, total, max(entry.total for entry in due))


def work_stretches(shape: Shape, pause: float) -> list[Span]:
    """The whole duty, cut at each split and each pause of this many minutes."""
    shortest = max(seconds(pause), 1)
    cuts = [time for gap in shape.gaps if gap.is_split or gap.paused >= shortest for time in gap.wait]
    times = [shape.start, *cuts, shape.end]
    return list(zip(times[::2], times[1::2], strict=True))


def _stretch_findings(shape: Shape, rules: BreakRules) -> list[Finding]:
    if rules.max_stretch is None and rules.max_stretch_driving is None:
        return []
    pauses = [gap.paused + gap.travel * rules.travel_counts if gap.pause else None for gap in shape.gaps]
    findings = list(_too_long(_stretches(shape, pauses, lambda taken: _make_a_break(taken, rules)), rules))
    if not findings or rules.one_sixth_part is None:
        return findings
    part = seconds(rules.one_sixth_part)
    counted = sum(pause for pause in pauses if pause is not None and pause >= part)
    if 6 * counted >= shape.driving:
        return list(_too_long(_stretches(shape, pauses, lambda taken: taken[-1] >= part), rules))
    sixth = f"; pauses of {minutes(counted)} are also less than a sixth of {minutes(shape.driving)} of driving"
    return [(rule, message + sixth) for rule, message in findings]


def _stretches(shape: Shape, pauses: list[int | None], end_it: Callable[[list[int]], bool]) -> list[list[Event]]:
    """The work between breaks. `end_it` is asked about the pauses of the stretch so far."""
    stretches = [shape.work[:1]]
    taken: list[int] = []
    for gap, pause in zip(shape.gaps, pauses, strict=True):
        if pause is not None:
            taken.append(pause)
            if end_it(taken):
                stretches.append([])
                taken = []
        stretches[-1].append(gap.after)
    return stretches


def _make_a_break(pauses: list[int], rules: BreakRules) -> bool:
    needed = seconds(rules.min_break)
    if pauses[-1] >= needed:
        return True
    if rules.min_part is not None and sum(pause for pause in pauses if pause >= seconds(rules.min_part)) >= needed:
        return True
    return any(_show(pattern, pauses) for pattern in rules.patterns)


def _show(pattern: Sequence[float], pauses: list[int]) -> bool:
    later = iter(pauses)
    return all(any(pause >= seconds(part) for pause in later) for part in pattern)


def _too_long(stretches: list[list[Event]], rules: BreakRules) -> Iterator[Finding]:
    for work in stretches:
        start, end, drives = work[0].start, work[-1].end, [event for event in work if event.kind in DRIVING]
        for key, what, duration, limit in (
            ("max_stretch", "the stretch", end - start, rules.max_stretch),
            ("max_stretch_driving", "driving", length_of(drives), rules.max_stretch_driving),
        ):
            if limit is not None and duration > seconds(limit):
                what += f" without a break from {clock(start)} to {clock(end)}"
                yield from above(f"breaks.{key}", what, duration, limit)


def _is_rest(gap: Gap, rules: BreakRules) -> bool:
    return gap.pause is not None and (rules.splits_are_rests or not gap.is_split)


def _needs(meal: Meal, shape: Shape) -> bool:
    if meal.by_clock and not (shape.start <= seconds(meal.earliest) and shape.end >= seconds(meal.latest or 0)):
        return False
    return shape.spread - shape.split_time > seconds(meal.above)


def _holds(meal: Meal, shape: Shape, rules: BreakRules) -> bool:
    return _longest(meal, shape, rules) >= seconds(meal.length)


def _longest(meal: Meal, shape: Shape, rules: BreakRules) -> int:
    """The most rest that can begin in the meal's window."""
    longest = 0
    zero = 0 if meal.by_clock else shape.start
    for gap in shape.gaps:
        if gap.pause and _is_rest(gap, rules):
            begins = max(gap.pause[0], zero + seconds(meal.earliest))
            if meal.latest is None or begins <= zero + seconds(meal.latest):
                longest = max(longest, gap.pause[1] - begins)
        if not meal.by_clock:
            zero += gap.unpaid
    return longest


def _missing(meal: Meal, shape: Shape, rules: BreakRules) -> str:
    earliest, latest = seconds(meal.earliest), seconds(meal.latest or 0)
    if meal.by_clock:
        window = f" that begins between {clock(earliest)} and {clock(latest)}"
    elif meal.latest is not None:
        window = f" that begins {minutes(earliest)} to {minutes(latest)} into the duty"
    else:
        window = f" that begins {minutes(earliest)} or more into the duty" if earliest else ""
    longest = minutes(_longest(meal, shape, rules))
    return f"there is no meal of {minutes(seconds(meal.length))}{window}; the longest is {longest}"
