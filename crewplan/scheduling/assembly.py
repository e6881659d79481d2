"""From the planner's rows to the duties of a plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crewplan.duties.work import Variant, Work
from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.network.values import UNREACHABLE, Network
from crewplan.optimize.colgen.pool import Pool
from crewplan.plan.check import Setting, examine_duty
from crewplan.plan.events import EventWriter, places_of
from crewplan.plan.record import Duty, Event
from crewplan.rules import Rules

WEEKEND_PREFIXES = {5: "SA", 6: "SU"}
"""Run numbers differ between day types."""


@dataclass(frozen=True)
class _Draft:
    tasks: list[int]
    events: tuple[Event, ...]
    variant: Variant
    cost: float | None
    """None for a row that no legal duty holds."""


def duties_of(
    chosen: Pool, work: Work, network: Network, rules: Rules, source: ServiceDay | TaskList, travel: TravelTable | None
) -> tuple[Duty, ...]:
    """Numbered by sign-on. Each row that `chosen` leaves out gets a duty of its own, with the rules that it breaks."""
    return tuple(duty for duty, _ in duties_with_tasks(chosen, work, network, rules, source, travel))


def duties_with_tasks(
    chosen: Pool, work: Work, network: Network, rules: Rules, source: ServiceDay | TaskList, travel: TravelTable | None
) -> list[tuple[Duty, list[int]]]:
    drafts = sorted(_drafts(chosen, work, network, rules, source), key=lambda d: (d.events[0].start, d.events[-1].end))
    setting = Setting(rules, places_of(network), (event for draft in drafts for event in draft.events), source, travel)
    digits = max(len(str(len(drafts))), 3)
    prefix = WEEKEND_PREFIXES.get(source.date.weekday(), "D") if isinstance(source, ServiceDay) else "D"
    return [
        (_duty(f"{prefix}{n:0{digits}d}", draft, network, setting), draft.tasks) for n, draft in enumerate(drafts, 1)
    ]


def breaches_of(
    task_lists: Sequence[Sequence[int]],
    work: Work,
    network: Network,
    rules: Rules,
    source: ServiceDay | TaskList,
    travel: TravelTable | None,
) -> list[tuple[str, ...]]:
    """The rules that each list of tasks would break as one duty, from the nearest depot."""
    writer = EventWriter(network, source)
    drives = (drive for task in range(len(network.legs)) for drive in writer.drives(task))
    setting = Setting(rules, places_of(network), drives, source, travel)
    drafts = (_unpriced(list(tasks), writer, work, rules) for tasks in task_lists)
    return [_breaches(draft.events, setting, _depot_id(draft, network)) for draft in drafts]


def _drafts(chosen: Pool, work: Work, network: Network, rules: Rules, source: ServiceDay | TaskList) -> list[_Draft]:
    writer = EventWriter(network, source)
    by_type = {name: rules.for_type(name) for name in (None, *rules.types)}
    chains, drafts = work.chains, []
    for column in range(len(chosen)):
        variant = work.variants[chosen.kinds[column]]
        tasks = [task for row in chosen[column] for task in chains[row]]
        events = writer.events(tasks, variant.depot, by_type[variant.type], one_sixth=bool(variant.limits.one_sixth))
        drafts.append(_Draft(tasks, events, variant, chosen.costs[column]))
    left_out = np.setdiff1d(np.arange(len(chains)), chosen.rows)
    return drafts + [_unpriced(chains[row], writer, work, rules) for row in left_out]


def _unpriced(tasks: list[int], writer: EventWriter, work: Work, rules: Rules) -> _Draft:
    variant = _nearest(tasks, work, writer.network)
    return _Draft(tasks, writer.events(tasks, variant.depot, rules), variant, None)


def _depot_id(draft: _Draft, network: Network) -> str:
    return network.places[network.depots[draft.variant.depot].place].id


def _nearest(tasks: list[int], work: Work, network: Network) -> Variant:
    def remoteness(variant: Variant) -> tuple[bool, bool, int]:
        depot, first, last = network.depots[variant.depot].place, work.tasks[tasks[0]], work.tasks[tasks[-1]]
        way = network.rides.at(depot, first.origin, first.start) + network.rides.at(last.destination, depot, last.end)
        return not variant.tasks["allowed"][tasks].all(), way >= UNREACHABLE, int(way)

    return min(work.variants, key=remoteness)


def _duty(duty_id: str, draft: _Draft, network: Network, setting: Setting) -> Duty:
    depot = _depot_id(draft, network)
    name = draft.variant.type if draft.cost is not None else None
    examined = examine_duty(draft.events, setting, name, depot)
    pay = examined.pay
    if draft.cost is not None and abs(draft.cost - pay.cost) > 1e-6 * (1 + pay.cost):
        raise RuntimeError(f"the search priced {duty_id} at {draft.cost} and the checker at {pay.cost}; this is a bug")
    breaches = () if draft.cost is not None else _breaches(draft.events, setting, depot)
    return Duty(id=duty_id, depot=depot, type=name, breaches=breaches, pay=pay, events=draft.events)


def _breaches(events: tuple[Event, ...], setting: Setting, depot: str) -> tuple[str, ...]:
    """The rules in the way; with duty types, those of the type that comes nearest."""
    by_type = {name: examine_duty(events, setting, name, depot).faults for name in setting.rules.types or [None]}
    name = min(by_type, key=lambda name: len(by_type[name]))
    return tuple(str(fault) if name is None else f'{fault} (as type "{name}")' for fault in by_type[name])
