"""The roster as a whole: its listing, each line in its cycle, and the counts of kinds."""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from crewplan.plan.check.fault import Fault, Finding
from crewplan.plan.record import Place
from crewplan.roster.check.drivers import Rotation, driver_findings, seniority_findings
from crewplan.roster.check.pay import Turn
from crewplan.roster.check.weekly import weekly_findings
from crewplan.roster.record import Depot, Line, Plans, RosterRecord
from crewplan.rules.roster import RosterRules


def check_roster(record: RosterRecord, plans: Plans, timezone: str | None) -> list[Fault]:
    """Every fault of the roster. A breach or limit that it rightly lists is none. The plans have their own checker."""
    rules, rotations = record.rules_with(plans), cycles_of(record, plans)
    overall = [*_listing_findings(record, plans), *seniority_findings(record.drivers, rotations, rules)]
    overall += (each for each in unmet_limits(record.lines, rules) if ": ".join(each) not in record.unmet_limits)
    faults = [Fault(None, *finding) for finding in overall]
    drivers = {driver.id: driver for driver in record.drivers}
    for rotation in rotations:
        line, week = rotation[0]
        findings = list(weekly_findings([turns for _, turns in rotation], rules, timezone, line.kind))
        if line.breaches and len(week) == 1:
            findings = [] if findings else [("breaches", "it lists breaches, but keeps the rules")]
        elif rules.kinds and line.kind not in rules.kinds:
            findings.append(("roster.kinds", f"its kind is none of {', '.join(rules.kinds)}"))
        findings += _depot_findings(line, week, record, plans)
        if line.driver in drivers:
            findings += driver_findings(drivers[line.driver], rotation, rules)
        elif line.driver is not None and drivers:
            findings.append(("drivers", f"{line.driver} is not among the drivers"))
        faults += (Fault(line.id, *finding) for finding in findings)
    return faults


def cycles_of(record: RosterRecord, plans: Plans) -> list[Rotation]:
    """For each line, those that its driver works from now until they repeat."""
    duties = {(date, duty.id): duty for date, plan in plans.items() for duty in plan.duties if duty.events}
    weeks = [
        (
            line,
            [
                Turn(date, duties[date, name])
                for date, name in sorted(line.days.items())
                if name and (date, name) in duties
            ],
        )
        for line in record.lines
    ]
    members = defaultdict(list)
    for at, line in enumerate(record.lines):
        members[line.depot].extend([] if line.breaches else [at])
    rotations: list[Rotation] = []
    for at, line in enumerate(record.lines):
        cycle = members[line.depot] if record.rotating and not line.breaches else [at]
        first = cycle.index(at)
        rotations.append([weeks[member] for member in cycle[first:] + cycle[:first]])
    return rotations


def unmet_limits(lines: Sequence[Line], rules: RosterRules) -> Iterator[Finding]:
    """The kinds' counts, shares and least duties. The week's duties may leave no way to keep them."""
    lines = [line for line in lines if not line.breaches]
    depots = Counter(line.depot for line in lines)
    for name, kind in rules.kinds.items():
        table, own = f"roster.kinds.{name}", [line for line in lines if line.kind == name]
        for line in own:
            if (duties := sum(map(bool, line.days.values()))) < kind.min_duties:
                yield f"{table}.min_duties", f"{line.id} has {duties}, and should have {kind.min_duties}"
        for depot, total in depots.items():
            count = sum(line.depot == depot for line in own)
            broken = {
                "min_count": count < kind.min_count,
                "max_count": kind.max_count is not None and count > kind.max_count,
                "min_share": count < kind.min_share * total - 1e-9,
                "max_share": count > kind.max_share * total + 1e-9,
            }
            found = f"{count} of {total} lines" + f" at {depot}" * (len(depots) > 1)
            for key in (key for key, is_broken in broken.items() if is_broken):
                yield f"{table}.{key}", f"{found} are of this kind, and the limit is {getattr(kind, key):g}"


def _listing_findings(record: RosterRecord, plans: Plans) -> Iterator[Finding]:
    if record.week_of.weekday():
        yield "week_of", f"{record.week_of} is a {record.week_of:%A}, and a week starts on Monday"
    for name, count in Counter(line.id for line in record.lines).items():
        if count > 1:
            yield "lines", f"line {name} is listed {count} times"
    for name, count in Counter(line.driver for line in record.lines if line.driver).items():
        if count > 1:
            yield "drivers", f"{name} has {count} lines"
    if record.lines_lower_bound > len(record.lines):
        yield "summary", f"lines_lower_bound is {record.lines_lower_bound}, above the roster's own {len(record.lines)}"
    holders: dict[tuple[dt.date, str], list[str]] = defaultdict(list)
    for line in record.lines:
        for date, duty in line.days.items():
            if duty is not None:
                holders[date, duty].append(line.id)
    for date, duty in ((date, duty.id) for date, plan in plans.items() for duty in plan.duties):
        if len(lines := holders.pop((date, duty), [])) != 1:
            yield "coverage", f"{duty} of {date} is in {' and '.join(lines) or 'no line'}"
    for (date, duty), lines in holders.items():
        yield "coverage", f"{lines[0]} has {duty} on {date}, but no plan of this week has that duty on that date"


def _depot_findings(line: Line, week: Sequence[Turn], record: RosterRecord, plans: Plans) -> Iterator[Finding]:
    depots = record.depots or [
        Depot(name=place.name or place.id, lat=place.lat or 0, lon=place.lon or 0)
        for place in next(iter(plans.values())).places
        if place.depot
    ]
    if len(depots) < 2:
        return
    home = line.depot
    for turn in week:
        wanted = turn.duty.depot or turn.duty.events[0].origin
        for place in (place for place in plans[turn.date].places if place.id == wanted):
            depot = min(depots, key=lambda depot: _distance(depot, place)).name
            if depot != (home := home or depot):
                yield "depot", f"{turn} belongs to {depot}, and the line to {home}"


def _distance(depot: Depot, place: Place) -> float:
    lat, lon = place.lat or 0, place.lon or 0
    east = ((lon - depot.lon + 180) % 360 - 180) * math.cos(math.radians(lat))
    return math.hypot(lat - depot.lat, east)
