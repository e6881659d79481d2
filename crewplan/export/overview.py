"""What a manager asks first, worded once for the terminal, the report, the workbook and notebooks."""

from collections.abc import Container

from crewplan.common.counting import counted
from crewplan.export.alerts import BY_PEOPLE, Alert, alerts
from crewplan.export.bounds import COST_UNITS, bound_figure, cost_proof, cost_unit
from crewplan.export.page import Figure, Grid
from crewplan.export.view import kilometres
from crewplan.export.wording import DAY, clock, hours, money
from crewplan.plan.check import yearly_wages
from crewplan.plan.record import DRIVING, PlanRecord
from crewplan.plan.workability import LONG_ALONE_MINUTES

__all__ = ["Alert", "alerts"]

ENDINGS = {"finished": "finished", "time limit": "reached its time limit", "interrupted": "was interrupted"}


def day_of(record: PlanRecord) -> str:
    return f"{record.date:%A} {record.date}" if record.date else ""


def title_of(record: PlanRecord) -> str:
    return ", ".join(filter(None, (record.source.name or "Duty plan", day_of(record))))


def day_type_of(record: PlanRecord) -> str:
    dates = record.source.in_effect
    return dates.name if dates else f"{record.date:%A}" if record.date else ""


def in_effect(record: PlanRecord) -> str:
    if not record.date:
        return ""
    dates = record.source.in_effect
    if not dates:
        return f"Planned for {record.date}"
    if dates.count == 1:
        return f"In effect on {dates.first} only"
    return f"In effect {dates.first} to {dates.last} ({dates.count:,} days)"


def clock_note(record: PlanRecord) -> str:
    if not (change := record.source.clock_change):
        return ""
    way = f"{'forward' if change.shift > 0 else 'back'} by {abs(change.shift) // 60} minutes"
    side, example = ("before", max(change.at - 1800, 0)) if change.at <= DAY // 2 else ("from", change.at + 1800)
    wall = clock(change.on_the_wall(example) % DAY)
    differs = f"Times {side} {clock(change.at)} differ from the wall clock: {clock(example)} here is {wall} there"
    return f"On the service day of {record.date} the clocks go {way}. {differs}."


def efficiency(record: PlanRecord) -> float | None:
    """The share of paid time that is spent in charge of a bus."""
    summary = record.summary
    own = [duty.pay.platform for duty in record.duties if duty.pay]
    platform = summary.platform_minutes if None in own else sum(filter(None, own))
    return platform / summary.paid_minutes if platform and summary.paid_minutes else None


def distance(record: PlanRecord, kinds: Container[str] = DRIVING) -> float | None:
    return kilometres(event for duty in record.duties for event in duty.events if event.kind in kinds)


def distance_text(record: PlanRecord) -> str:
    km, empty = distance(record), distance(record, ["empty"])
    return "" if not km else f"{km:,.0f} km, {empty:,.0f} of them empty" if empty else f"{km:,.0f} km"


def wages(record: PlanRecord) -> Figure | None:
    if record.summary.wages is None:
        return None
    currency, year = record.rules.pay.currency, yearly_wages(record)
    note = f"a day; {money(year[0], currency)} a year of {year[1]:g} such days" if year else "a day"
    return Figure("Wages", f"{record.summary.wages:,.0f}", f"{currency} {note}".strip())


def buses(record: PlanRecord) -> Figure | None:
    summary, fleet = record.summary, record.fleet
    note = f"at the peak, in {counted(summary.blocks, 'block')}"
    if fleet and fleet.buses != summary.buses:
        note += f"; {fleet.buses:,} to run them all"
    if fleet and fleet.buses_lower_bound < fleet.buses:
        note += f"; no blocking needs fewer than {fleet.buses_lower_bound:,}"
    names = {place.id: place.name or place.id for place in record.places}
    if fleet and len(fleet.by_depot) > 1:
        note += "; " + ", ".join(f"{count:,} at {names.get(place, place)}" for place, count in fleet.by_depot.items())
    if fleet and fleet.by_type:
        note += "; " + ", ".join(f"{count:,} {name}" for name, count in fleet.by_type.items())
    return Figure("Buses", f"{summary.buses:,}", note) if summary.buses else None


def figures(record: PlanRecord) -> list[Figure]:
    summary, share, km = record.summary, efficiency(record), distance_text(record)
    average = f"{hours(summary.paid_minutes / max(summary.duties, 1))} a duty"
    driving = f"{summary.driving_minutes / 60:,.1f} hours of driving" if summary.driving_minutes else ""
    cost = Figure("Cost", f"{summary.cost:,.0f}", ", ".join(filter(None, (cost_unit(record), cost_proof(record)))))
    shown = [
        Figure("Drivers", f"{summary.duties:,}", "one for each duty of the day"),
        bound_figure(record),
        cost if summary.cost and (record.rules.objective == "pay" or cost_unit(record) == COST_UNITS) else None,
        Figure("Paid hours", f"{summary.paid_minutes / 60:,.1f}", average),
        Figure("Efficiency", "–" if share is None else f"{share:.1%}", "of paid time is with a bus"),
        Figure("Trips" if record.date else "Tasks", f"{summary.trips:,}", "; ".join(filter(None, (driving, km)))),
        buses(record),
        wages(record),
    ]
    return [figure for figure in shown if figure]


def workability(record: PlanRecord) -> list[Figure]:
    """How the plan would feel to those who work it."""
    if not (found := record.summary.workability):
        return []
    long = f"{found.buses_long_alone:,} for {LONG_ALONE_MINUTES} minutes or more"
    alone = f"{hours(found.alone_minutes)} in all, the longest {hours(found.longest_alone_minutes)}; {long}"
    tight = f"of {found.connections:,} have under {record.rules.vehicles.tight_layover:g} minutes to recover"
    longest = f"without a break of {found.break_minutes:g} minutes" + f", in {found.longest_work_duty}" * bool(
        found.longest_work_duty
    )
    rides = f"at once, for {counted(found.car_rides, 'ride')}" if found.car_rides else ""
    return [
        Figure(
            "Bus changes", f"{found.bus_changes:,}", f"{found.bus_changes / max(record.summary.duties, 1):.1f} a duty"
        ),
        Figure("Short pieces", f"{found.short_pieces:,}", f"of {found.pieces:,} are under an hour"),
        Figure("Buses left alone", f"{found.buses_alone:,}", alone if found.buses_alone else ""),
        Figure("Tight connections", f"{found.tight_connections:,}", tight if found.connections else ""),
        Figure("Longest work", hours(found.longest_work_minutes), longest),
        Figure("Relief cars", f"{found.relief_cars:,}", rides),
    ]


def blockings(record: PlanRecord) -> Grid:
    """Where blocks and duties were chosen together, the plan beside the best found on other blocks."""
    joint = record.joint
    ways = (
        {"Published blocks": joint.published, "Blocks, then duties": joint.sequential, "Together": joint.chosen}
        if joint
        else {}
    )
    rows = [
        (
            *(name, f"{way.buses:,}", f"{way.empty_minutes / 60:,.1f}", f"{way.duties:,}", f"{way.breaches:,}"),
            *(f"{way.paid_minutes / 60:,.1f}", f"{way.cost:,.0f}"),
        )
        for name, way in ways.items()
        if way
    ]
    return Grid(("", "Buses", "Empty hours", "Duties", "With breaches", "Paid hours", "Cost"), rows, "<>>>>>>")


def scope_of(record: PlanRecord) -> str:
    """Which part of the feed was planned, if not all of it."""
    source = record.source
    choices = (("Routes", source.routes), ("Agencies", source.agencies), ("Route types", source.route_types))
    parts = [f"{name}: {', '.join(map(str, chosen))}." for name, chosen in choices if chosen]
    if others := "; ".join(f"{reason} ({count:,})" for reason, count in source.other_trips.items()):
        parts.append(f"Other trips, not planned: {others}.")
    return " ".join(parts)


def run_of(record: PlanRecord) -> str:
    run = record.run
    if run.method in BY_PEOPLE:
        return f"These duties were {BY_PEOPLE[run.method]}, and come from no search."
    if not run.version:
        return ""
    return f"The search (method {run.method}, seed {run.seed}) {ENDINGS[run.stopped]} after {run.seconds:,.1f} s."
