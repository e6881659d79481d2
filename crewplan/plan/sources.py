"""Reads again the trips or tasks that a plan was made from."""

from os import PathLike

from crewplan.common.errors import InputError
from crewplan.ingest import read_feed, read_tasks, read_travel, service_day
from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.plan.record import PlanRecord

File = str | PathLike[str]


def read_sources(
    record: PlanRecord,
    *,
    gtfs: File | None = None,
    tasks: File | None = None,
    travel: File | None = None,
    encoding: str | None = None,
) -> tuple[ServiceDay | TaskList, TravelTable | None]:
    """The work of the plan's date and its choice of routes, agencies and modes, and the travel table."""
    chosen = record.source
    encoding = encoding or chosen.encoding
    named = f" ({chosen.name})" if chosen.name else ""
    if gtfs is not None and tasks is not None:
        raise InputError("give --gtfs or --tasks, not both")
    if travel is None and _needs_travel_table(record) and (tasks if record.date is None else gtfs) is not None:
        raise InputError("the plan was made with a table of travel times; give it with --travel")
    table = None if travel is None else read_travel(travel, encoding=encoding)
    if record.date is None:
        if tasks is None:
            raise InputError(f"the plan was made from a task list{named}; give it with --tasks")
        return read_tasks(tasks, encoding=encoding), table
    if gtfs is None:
        raise InputError(f"the plan was made from a feed{named}; give it with --gtfs")
    feed = read_feed(gtfs, encoding=encoding)
    day = service_day(feed, record.date, routes=chosen.routes, agencies=chosen.agencies, route_types=chosen.route_types)
    return day, table


def _needs_travel_table(record: PlanRecord) -> bool:
    if record.date is not None:
        return record.source.own_travel_times
    return any(e.kind == "travel" and e.origin != e.destination for duty in record.duties for e in duty.events)
