"""From what a user names to a network."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.common.notices import Assumption, Notices
from crewplan.ingest import parse_date, read_feed, read_tasks, read_travel, service_day
from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.network import Network, network_from_day, network_from_tasks
from crewplan.plan.record import Selection
from crewplan.rules import Rules, load_rules
from crewplan.tabular.download import local_copy


@dataclass(frozen=True)
class Inputs:
    rules: Rules
    source: ServiceDay | TaskList
    travel: TravelTable | None
    network: Network
    selection: Selection
    assumptions: tuple[Assumption, ...]
    notices: Notices


def read_inputs(
    feed: Any = None,
    *,
    tasks: Any = None,
    travel: Any = None,
    date: dt.date | str | None = None,
    routes: Sequence[str] = (),
    agencies: Sequence[str] = (),
    route_types: Sequence[int] = (),
    depots: Sequence[str] = (),
    rules: Any = None,
    encoding: str | None = None,
    strict: bool = False,
    deadline: Deadline | None = None,
) -> Inputs:
    if (feed is None) == (tasks is None):
        raise InputError("give a feed (--gtfs) or a task list (--tasks)" + (", not both" if feed is not None else ""))
    routes, agencies, depots = _texts(routes), _texts(agencies), _texts(depots)
    notices = Notices(strict)
    rules = load_rules(rules, notices=notices)
    date = parse_date(date) if isinstance(date, str) else date.date() if isinstance(date, dt.datetime) else date
    if not (travel is None or isinstance(travel, TravelTable)):
        travel = read_travel(travel, encoding=encoding, notices=notices)
    chosen = Selection(
        routes=routes,
        agencies=agencies,
        route_types=tuple(route_types),
        encoding=encoding,
        own_travel_times=travel is not None,
    )
    if tasks is not None:
        if date or routes or agencies or route_types:
            raise InputError("--date, --routes, --agency and --route-types choose trips of a feed, not of a task list")
        listed = tasks if isinstance(tasks, TaskList) else read_tasks(tasks, encoding=encoding, notices=notices)
        network = network_from_tasks(listed, rules, depots=depots, travel=travel, notices=notices)
        chosen = chosen.model_copy(update={"name": Path(listed.file).name})
        return Inputs(rules, listed, travel, network, chosen, network.assumptions, notices)

    timetable = read_feed(local_copy(feed) if isinstance(feed, str) else feed, encoding=encoding, notices=notices)
    day = service_day(timetable, date, routes=routes, agencies=agencies, route_types=route_types, notices=notices)
    network = network_from_day(day, rules, depots=depots, travel=travel, notices=notices, deadline=deadline)
    chosen = chosen.model_copy(
        update={"name": timetable.name, "timezone": day.timezone, "other_trips": day.other_trips}
    )
    assumed = () if date else (_date_assumption(day.date),)
    return Inputs(rules, day, travel, network, chosen, (*assumed, *network.assumptions), notices)


def _texts(values: Sequence[str] | str) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else tuple(map(str, values))


def _date_assumption(date: dt.date) -> Assumption:
    kind = "weekday service" if date.weekday() < 5 else "service"
    return Assumption(topic="date", text=f"{date:%A} {date} stands for the feed's commonest {kind}.", option="--date")
