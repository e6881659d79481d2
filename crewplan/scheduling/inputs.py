"""From what a user names to a network."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.common.notices import Assumption, Notices
from crewplan.ingest import Timetable, parse_date, read_feed, read_tasks, read_travel, service_day
from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.network import Network, network_from_day, network_from_tasks
from crewplan.plan.record import PlanRecord, Selection
from crewplan.plan.sources import options_of, selection_of
from crewplan.rules import Rules, load_rules
from crewplan.runs.earlier import plan_beside, read_earlier
from crewplan.runs.start import Start
from crewplan.runs.stated import Earlier
from crewplan.scheduling.start_options import warn_of_other_options, with_locks
from crewplan.tabular.download import local_copy

NOT_FOR_TASKS = "--date, --routes, --agency and --route-types choose trips of a feed, not of a task list"


@dataclass(frozen=True)
class Inputs:
    rules: Rules
    source: ServiceDay | TaskList
    travel: TravelTable | None
    network: Network
    selection: Selection
    assumptions: tuple[Assumption, ...]
    notices: Notices
    start: Start | None = None


@dataclass(frozen=True)
class Given:
    """All that the user gave, read and checked, before a date is chosen."""

    work: Timetable | TaskList
    rules: Rules
    travel: TravelTable | None
    depots: tuple[str, ...]
    selection: Selection
    notices: Notices

    @property
    def timetable(self) -> Timetable:
        if isinstance(self.work, TaskList):
            raise InputError("this needs a feed (--gtfs), not a task list")
        return self.work

    @property
    def choice(self) -> dict[str, Any]:
        """The arguments by which `service_day` and `Timetable` choose trips."""
        return {name: getattr(self.selection, name) for name in ("routes", "agencies", "route_types")}


def read_given(
    feed: Any = None,
    *,
    tasks: Any = None,
    travel: Any = None,
    routes: Sequence[str] = (),
    agencies: Sequence[str] = (),
    route_types: Sequence[int] = (),
    depots: Sequence[str] = (),
    rules: Any = None,
    encoding: str | None = None,
    strict: bool = False,
) -> Given:
    """Every command reads its input here. What is already read passes through."""
    if (feed is None) == (tasks is None):
        raise InputError("give a feed (--gtfs) or a task list (--tasks)" + (", not both" if feed is not None else ""))
    if tasks is not None and (routes or agencies or route_types):
        raise InputError(NOT_FOR_TASKS)
    notices = Notices(strict)
    reading: dict[str, Any] = {"encoding": encoding, "notices": notices}
    rules = load_rules(rules, **reading)
    if not (travel is None or isinstance(travel, TravelTable)):
        travel = read_travel(travel, **reading)
    work: Timetable | TaskList
    if tasks is None:
        work = read_feed(local_copy(feed) if isinstance(feed, str) else feed, **reading)
    else:
        work = tasks if isinstance(tasks, TaskList) else read_tasks(tasks, **reading)
    selection = Selection(
        name=Path(work.file).name if isinstance(work, TaskList) else work.name,
        routes=_texts(routes),
        agencies=_texts(agencies),
        route_types=tuple(route_types),
        encoding=encoding,
        own_travel_times=travel is not None,
    )
    return Given(work, rules, travel, _texts(depots), selection, notices)


def read_inputs(
    feed: Any = None,
    *,
    date: dt.date | str | None = None,
    deadline: Deadline | None = None,
    start: Any = None,
    locks: Sequence[str] = (),
    **options: Any,
) -> Inputs:
    """`options` are those of `read_given`."""
    date = parse_date(date) if isinstance(date, str) else date.date() if isinstance(date, dt.datetime) else date
    given = read_given(feed, **options)
    if start is None:
        return inputs_on(given, date, deadline)
    earlier = read_earlier(start, encoding=given.selection.encoding, notices=given.notices)
    record = earlier.record or plan_beside(Path(start) if isinstance(start, str) else start)
    assumed: tuple[Assumption, ...] = ()
    if record and options.get("rules") is None and (record.date is None) == isinstance(given.work, TaskList):
        given, assumed = _as_planned(given, record)
    inputs = inputs_on(given, date, deadline, earlier=with_locks(earlier, _texts(locks)))
    inputs = replace(inputs, assumptions=(*assumed, *inputs.assumptions))
    if earlier.record:
        date = inputs.source.date if isinstance(inputs.source, ServiceDay) else None
        warn_of_other_options(earlier.record, inputs.rules, inputs.selection, date, bool(given.depots), given.notices)
    return inputs


def _as_planned(given: Given, record: PlanRecord) -> tuple[Given, tuple[Assumption, ...]]:
    """With no rules given, a plan's own hold: the default ones would recut the depot outside its contract."""
    own = options_of(record)
    if own["rules"] == given.rules:
        return given, ()
    assumption = Assumption(topic="rules", text="The rules are those of the earlier plan.", option="--rules")
    return replace(given, rules=own["rules"]), (assumption,)


def inputs_on(
    given: Given, date: dt.date | None, deadline: Deadline | None = None, *, earlier: Earlier | None = None
) -> Inputs:
    """The work of one date, by default a typical one. Its warnings join those of `given`."""
    travel, notices, selection = given.travel, given.notices, given.selection
    source: ServiceDay | TaskList
    assumed: list[Assumption] = []
    if isinstance(given.work, TaskList):
        if date:
            raise InputError(NOT_FOR_TASKS)
        if given.rules.days:
            notices.warn("unused_days", "The rules under [days] are not used, since a task list has no date.")
        source, rules = given.work, given.rules.on(None)
    else:
        source = service_day(given.work, date, **given.choice, leave_out=given.rules.trips.leave_out, notices=notices)
        rules, selection = given.rules.on(source.date), selection_of(selection, source)
        assumed += () if date else (_date_assumption(source.date),)

    options: dict[str, Any] = {"depots": given.depots, "travel": travel, "notices": notices}
    if start := None if earlier is None else Start(earlier, source, rules, **options):
        rules = start.rules
        assumed += start.assumptions
    if isinstance(source, TaskList):
        network = network_from_tasks(source, rules, **options)
    else:
        if start:
            options |= {"earlier": start.blocks, "locked": start.locked_trips, "history": start.earlier.histories}
        network = network_from_day(source, rules, deadline=deadline, **options)
    return Inputs(rules, source, travel, network, selection, (*assumed, *network.assumptions), notices, start)


def _texts(values: Sequence[str] | str) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else tuple(map(str, values))


def _date_assumption(date: dt.date) -> Assumption:
    kind = "working day" if date.weekday() < 5 else "day"
    return Assumption(topic="date", text=f"{date:%A} {date} stands for a typical {kind} of the feed.", option="--date")
