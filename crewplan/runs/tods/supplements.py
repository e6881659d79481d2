"""Lays a package's supplement files over a feed's tables, by the evaluation rules of TODS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.ingest.feed import COLUMNS as FEED_COLUMNS
from crewplan.ingest.service_calendar import WEEKDAYS
from crewplan.tabular.clock import to_date, to_seconds
from crewplan.tabular.delimited import SECONDS, Columns
from crewplan.tabular.table import Table, to_whole

DELETE = "tods_delete"


@dataclass(frozen=True)
class _Supplement:
    key: tuple[str, ...]
    needed: tuple[str, ...] = ()
    """What a new row must have."""
    own: tuple[str, ...] = ()
    defaults: Mapping[str, str] = field(default_factory=dict)


_SUPPLEMENTS = {
    "calendar": _Supplement(("service_id",), ("start_date", "end_date")),
    "calendar_dates": _Supplement(("service_id", "date"), ("exception_type",)),
    "routes": _Supplement(("route_id",), defaults={"route_type": "3"}),
    "stops": _Supplement(("stop_id",), own=("tods_location_type",)),
    "trips": _Supplement(("trip_id",), ("route_id", "service_id"), ("tods_trip_type",)),
    "stop_times": _Supplement(("trip_id", "stop_sequence"), ("stop_id",)),
}
_REFERENCES = (
    ("calendar", "service_id", "trips"),
    ("routes", "route_id", "trips"),
    ("trips", "trip_id", "stop_times"),
    ("trips", "trip_id", "frequencies"),
    ("stops", "stop_id", "stop_times"),
)


def _columns(name: str, supplement: _Supplement) -> Columns:
    feed = FEED_COLUMNS[name]
    others = [column for column in (*feed.required, *(feed.optional or ())) if column not in supplement.key]
    return Columns(supplement.key, (*others, *supplement.own, DELETE))


COLUMNS = {f"{name}_supplement": _columns(name, supplement) for name, supplement in _SUPPLEMENTS.items()}


def among(*allowed: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if to_whole(text) not in allowed:
            raise ValueError(f"is not {', '.join(map(str, allowed[:-1]))} or {allowed[-1]}")
        return to_whole(text)

    return parse


def _degrees(text: str) -> float:
    try:
        if abs(value := float(text.replace(",", "."))) <= 180:
            return value
    except ValueError:
        pass
    raise ValueError("is not a number of degrees")


_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("date", "start_date", "end_date"), to_date),
    **dict.fromkeys(("arrival_time", "departure_time"), to_seconds),
    **dict.fromkeys(("stop_sequence", "route_type"), to_whole),
    **dict.fromkeys(("stop_lat", "stop_lon"), _degrees),
    **dict.fromkeys((*WEEKDAYS, DELETE), among(0, 1)),
    "exception_type": among(1, 2),
}


def values_of(table: Table, name: str) -> np.ndarray:
    """A column by its meaning, so that `01` and `1` are one stop_sequence."""
    return table.parsed(name, _PARSERS.get(name, str), object, blank="")


def supplemented(feed: Mapping[str, Table], package: Mapping[str, Table]) -> dict[str, Table]:
    """The feed's tables with the package's rows deleted, changed and added. What refers to a deleted row goes too."""
    tables = dict(feed)
    for name, supplement in _SUPPLEMENTS.items():
        if len(changes := package[f"{name}_supplement"]):
            tables[name] = _laid_over(feed[name], changes, supplement)
    for name, column, referring in _REFERENCES:
        if tables[name] is not feed[name]:
            gone = set(feed[name][column]) - set(tables[name][column])
            if name == "calendar":
                gone -= set(tables["calendar_dates"][column])
            tables[referring] = tables[referring].take(~tables[referring].among(column, sorted(gone)))
    return tables


def _laid_over(table: Table, changes: Table, supplement: _Supplement) -> Table:
    key = supplement.key
    changes.require(*key)
    deleted = values_of(changes, DELETE) == 1
    for name in set(changes.rows) & set(_PARSERS):  # Now, while a fault can still be laid at the supplement's line.
        values_of(changes.take(~deleted), name)
    keys = _keys(changes, key)
    removed = {row for row, goes in zip(keys, deleted, strict=True) if goes}
    changes.refuse(~deleted & np.array([row in removed for row in keys]), "this row is both deleted and given again")

    touched = table.among(key[0], changes[key[0]])
    old = table.take(touched)
    rows = dict(zip(_keys(old, key), old.rows.reset_index(names="line").to_dict("records"), strict=True))
    blank = {name: 0 if name.endswith(SECONDS) else "" for name in table.rows} | dict(supplement.defaults)
    last_line = int(table.lines.max(initial=1))
    for row, line, cells in zip(keys, changes.lines.tolist(), changes.rows.to_dict("records"), strict=True):
        if row in removed:
            rows.pop(row, None)
            continue
        given = {name: cell for name, cell in cells.items() if cell and name in blank}
        if row not in rows and (missing := [name for name in supplement.needed if name not in given]):
            new = ", ".join(f"{name} '{cells[name]}'" for name in key)
            raise InputError(f"{new} is not in the feed, so it needs {' and '.join(missing)}", changes.file, line)
        given |= {name + SECONDS: 0 for name in given if name + SECONDS in blank}
        rows[row] = rows.get(row, blank | {"line": last_line + line}) | given
    added = pd.DataFrame(list(rows.values()), columns=["line", *blank]).set_index("line")
    kinds = {name: table.rows[name].dtype if name.endswith(SECONDS) else object for name in blank}
    merged = pd.concat([table.rows[~touched].astype(kinds), added.astype(kinds)]).sort_index()
    return Table(table.file, merged.astype({name: "category" for name in blank if not name.endswith(SECONDS)}))


def _keys(table: Table, key: tuple[str, ...]) -> list[tuple[Any, ...]]:
    return list(zip(*(values_of(table, name) for name in key), strict=True))
