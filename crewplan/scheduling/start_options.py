"""The options that go with a start: locks by id, and a warning where it was planned under other ones."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.network.names import suggestion
from crewplan.plan.record import PlanRecord, Selection
from crewplan.rules import Rules
from crewplan.runs.stated import Earlier


def with_locks(earlier: Earlier, locks: Collection[str]) -> Earlier:
    ids = {run.id for run in earlier.runs}
    for lock in locks:
        if lock not in ids:
            raise InputError(f'has no run "{lock}" to lock.{suggestion(lock, ids)}', earlier.file)
    return replace(earlier, runs=tuple(replace(run, locked=run.locked or run.id in locks) for run in earlier.runs))


def warn_of_other_options(
    record: PlanRecord, rules: Rules, selection: Selection, date: dt.date | None, own_depots: bool, notices: Notices
) -> None:
    """Only the rules are taken over from a start, and an option that is forgotten would recut the depot."""
    cases = list(_differences(record.rules.model_dump(mode="json"), rules.model_dump(mode="json")))
    for name, option in (("routes", "--routes"), ("agencies", "--agency"), ("route_types", "--route-types")):
        if set(then := getattr(record.source, name)) != set(getattr(selection, name)):
            cases.insert(0, f"{option} was {','.join(map(str, then)) or 'not given'}")
    if record.source.own_travel_times and not selection.own_travel_times:
        cases.insert(0, "--travel was given")
    if (
        not own_depots
        and record.date
        and not record.rules.depots
        and all(a.topic != "depot" for a in record.assumptions)
    ):
        cases.insert(0, "--depot was given")
    if record.date and date and max(record.date.weekday(), 4) != max(date.weekday(), 4):
        cases.insert(0, f"--date was a {record.date:%A}")
    notices.warn("other_options", "The start was planned with other options; give them again if they still hold", cases)


def _differences(then: Mapping[str, Any], now: Mapping[str, Any], table: str = "") -> Iterator[str]:
    for key in dict.fromkeys((*then, *now)):
        old, new = then.get(key), now.get(key)
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            yield from _differences(old, new, f"{table}{key}.")
        elif old != new and not table.startswith("roster."):
            shown = "different" if isinstance(old or new, Mapping | list) else "none" if old is None else old
            yield f"the rule {table}{key} was {shown:{'g' if isinstance(shown, float) else ''}}"
