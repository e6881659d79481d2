"""The trips or tasks that a plan was made from: reading them again, and what the plan keeps of them."""

from collections.abc import Iterable
from typing import Any

from crewplan.common.errors import InputError
from crewplan.ingest import read_feed, read_tasks, read_travel, service_day
from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.plan.record import Event, PlanRecord, Selection
from crewplan.rules import Rules
from crewplan.rules.loading import as_meant
from crewplan.tabular.download import local_copy


def read_sources(
    record: PlanRecord, *, gtfs: Any = None, tasks: Any = None, travel: Any = None, encoding: str | None = None
) -> tuple[ServiceDay | TaskList, TravelTable | None]:
    """The work of the plan's date and its choice of routes, agencies and modes, and the travel table.

    Each argument is a file, or what has been read from one.
    """
    encoding = encoding or record.source.encoding
    require_sources(record, gtfs, tasks, travel)
    table = travel if travel is None or isinstance(travel, TravelTable) else read_travel(travel, encoding=encoding)
    if record.date is None:
        return tasks if isinstance(tasks, TaskList) else read_tasks(tasks, encoding=encoding), table
    feed = read_feed(local_copy(gtfs) if isinstance(gtfs, str) else gtfs, encoding=encoding)
    return service_day(feed, record.date, **choice_of(record.source, record.rules)), table


def require_sources(record: PlanRecord, gtfs: object, tasks: object, travel: object, noun: str = "plan") -> None:
    named = f" ({record.source.name})" if record.source.name else ""
    if gtfs is not None and tasks is not None:
        raise InputError("give --gtfs or --tasks, not both")
    if record.date is None and tasks is None:
        raise InputError(f"the {noun} was made from a task list{named}; give it with --tasks")
    if record.date is not None and gtfs is None:
        raise InputError(f"the {noun} was made from a feed{named}; give it with --gtfs")
    if travel is None and _needs_travel_table(record):
        raise InputError(f"the {noun} was made with a table of travel times; give it with --travel")


def _needs_travel_table(record: PlanRecord) -> bool:
    if record.date is not None:
        return record.source.own_travel_times
    return any(e.kind == "travel" and e.origin != e.destination for duty in record.duties for e in duty.events)


def choice_of(selection: Selection, rules: Rules) -> dict[str, Any]:
    """The arguments by which `service_day` gives the trips that were planned."""
    chosen = {name: getattr(selection, name) for name in ("routes", "agencies", "route_types")}
    return chosen | {"leave_out": rules.trips.leave_out}


def options_of(record: PlanRecord) -> dict[str, Any]:
    """The routes, depots and rules that the plan was made with, as `build` takes them."""
    homes = [place for place in record.places if place.depot]
    were_given = len(homes) > len(record.rules.depots) and all(each.topic != "depot" for each in record.assumptions)
    depots = [
        place.stop_ids[0] if place.stop_ids else place.id if place.lat is None else f"{place.lat},{place.lon}"
        for place in homes
        if were_given
    ]
    chosen = {name: getattr(record.source, name) for name in ("routes", "agencies", "route_types")}
    return chosen | {"depots": depots, "rules": as_meant(record.rules)}


def selection_of(selection: Selection, day: ServiceDay) -> Selection:
    """With the facts of the day."""
    facts = {name: getattr(day, name) for name in ("timezone", "other_trips", "in_effect", "clock_change")}
    return selection.model_copy(update=facts)


def stop_names_of(events: Iterable[Event], source: ServiceDay | TaskList) -> dict[str, str]:
    if isinstance(source, TaskList):
        return {}
    used = {stop for event in events for stop in (event.from_stop, event.to_stop, *dict(event.via))}
    names = source.stops["name"]
    return names[names.index.isin(used)].sort_index().to_dict()
