"""Task lists and travel tables, as planners keep them in spreadsheets."""

import re
import unicodedata
from itertools import pairwise

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest.values import TaskList, TravelPeriod, TravelTable
from crewplan.tabular import limits
from crewplan.tabular.clock import DAY, to_seconds, wraps
from crewplan.tabular.delimited import Columns
from crewplan.tabular.table import BLANK, Table, TableSource, open_table, to_number

_PLACE_ALIASES = {"origin": "from", "destination": "to", "from_place": "from", "to_place": "to"}
_TASK_COLUMNS = Columns(
    ("task_id", "start", "end"),
    ("block_id", "from", "to", "route"),
    {"task": "task_id", "block": "block_id", "start_time": "start", "end_time": "end", "route_id": "route"}
    | _PLACE_ALIASES,
)
_TRAVEL_COLUMNS = Columns(
    ("from", "to", "minutes"),
    ("empty_minutes", "start", "end"),
    {"start_time": "start", "end_time": "end"} | _PLACE_ALIASES,
)
_LONGEST_NIGHT_GAP = 4 * 3600


def read_tasks(source: TableSource, *, encoding: str | None = None, notices: Notices | None = None) -> TaskList:
    """Read `task_id,start,end` and optionally `block_id,from,to,route`, from a CSV or .xlsx file or a DataFrame."""
    notices = notices or Notices()
    table = open_table(source, _TASK_COLUMNS, "the task list", encoding, notices).respelled(_place, "from", "to")
    if not len(table):
        raise InputError("has no tasks", table.file)
    if len(table) > limits.DAY_DEPARTURES:
        raise InputError(f"has {len(table):,} tasks, past the limit of {limits.DAY_DEPARTURES:,}", table.file)
    table.require("task_id")
    start, end = _task_times(table, notices)
    _refuse_repeats(table, table.rows.duplicated("task_id").to_numpy(), ["task_id"], "task_id '{task_id}' is also")
    if not (table.blank("from") & table.blank("to")).all():
        for name in ("from", "to"):
            table.refuse(table.blank(name), f"'{name}' is empty; give every task both places, or none")
    _check_places(table, notices)
    tasks = table.text("task_id", "block_id", "from", "to", "route").assign(start=start, end=end).reset_index()
    columns = ["task_id", "block_id", "start", "end", "from", "to", "route", "line"]
    return TaskList(table.file, tasks[columns].astype({"line": np.int64}))


def read_travel(source: TableSource, *, encoding: str | None = None, notices: Notices | None = None) -> TravelTable:
    """Read `from,to,minutes` and optionally `empty_minutes,start,end`. Rows with no minutes are passed over."""
    notices = notices or Notices()
    table = open_table(source, _TRAVEL_COLUMNS, "the travel table", encoding, notices).respelled(_place, "from", "to")
    table = table.take(~(table.blank("minutes") & table.blank("empty_minutes")))
    table.require("from", "to")
    _check_places(table, notices)
    driver, bus = (table.parsed(name, _duration, np.int64, blank=BLANK) for name in ("minutes", "empty_minutes"))
    start, end = table.seconds("start", blank=BLANK), table.seconds("end", blank=BLANK)
    table.refuse((start == BLANK) != (end == BLANK), "a period needs both start and end; leave both empty for all day")
    end = np.where(end < start, end + DAY, end)
    table.refuse((start != BLANK) & (end <= start), "the period from {start} to {end} has no length")
    rows = table.text("from", "to").assign(start=start, end=end, driver=driver, bus=np.where(bus == BLANK, driver, bus))
    key = ["from", "to", "start", "end"]
    _refuse_repeats(
        table, (rows.duplicated(key) & ~rows.duplicated()).to_numpy(), key, "{from} to {to} has another time"
    )
    periods = _periods(rows[start != BLANK].drop_duplicates(), table.file)
    return TravelTable(table.file, *_both_ways(rows[start == BLANK]), periods)


def _periods(rows: pd.DataFrame, file: str) -> tuple[TravelPeriod, ...]:
    spans: dict[tuple[str, str], list[tuple[int, int]]] = {}
    for line, origin, destination, start, end in rows[["from", "to", "start", "end"]].itertuples():
        if any(start < until and since < end for since, until in spans.setdefault((origin, destination), [])):
            raise InputError(f"this period overlaps an earlier one of {origin} to {destination}", file, line)
        spans[origin, destination].append((start, end))
    periods = []
    for (start, end), part in rows.groupby(["start", "end"]):
        given = set(zip(part["from"], part["to"], strict=True))
        # The way back takes this time only if it has none of its own in any part of the period.
        own = {(b, a) for a, b in given if any(start < until and since < end for since, until in spans.get((b, a), ()))}
        times = ({pair: time for pair, time in both.items() if pair not in own - given} for both in _both_ways(part))
        periods.append(TravelPeriod(int(start), int(end), *times))
    return tuple(periods)


def _task_times(table: Table, notices: Notices) -> tuple[np.ndarray, np.ndarray]:
    start, end = table.seconds("start").astype(np.int64), table.seconds("end").astype(np.int64)
    on_the_clock = max(start.max(), end.max()) < DAY
    wrapped = np.array([wraps(*times) for times in zip(start, end, strict=True)])
    end += DAY * wrapped
    table.refuse(end < start, "task {task_id} ends at {end}, before it starts at {start}")
    next_day = _after_midnight(table["block_id"], start, end) if on_the_clock else np.zeros(len(table), bool)
    message = "Times that start again from 00:00 were read as after midnight; write 24:10 for 00:10 to be sure"
    notices.repair("past_midnight", message, table.cases(wrapped | next_day, "task {task_id}, {start} to {end}"))
    return start + DAY * next_day, end + DAY * next_day


def _after_midnight(blocks: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """A spreadsheet shows 24:10 as 12:10 AM. Find such tasks where a block is in order but for that one step back."""
    next_day = np.zeros(len(start), bool)
    for rows in pd.Series(blocks).groupby(blocks).indices.values():
        back = [at for at, (a, b) in enumerate(pairwise(rows), 1) if start[b] < start[a]]
        if len(back) != 1:
            continue
        before, after = rows[: back[0]], rows[back[0] :]
        follows_on = start[after[0]] + DAY - end[before].max() <= _LONGEST_NIGHT_GAP
        if follows_on and wraps(start[before[-1]], start[after[0]]) and start[after[-1]] < start[before[0]]:
            next_day[after] = True
    return next_day


def _refuse_repeats(table: Table, repeated: np.ndarray, key: list[str], cause: str) -> None:
    if repeated.any():
        same = np.logical_and.reduce([table.codes(name) == table.codes(name)[np.argmax(repeated)] for name in key])
        table.refuse(repeated, f"{cause} on line {table.lines[np.argmax(same)]}")


def _place(name: str) -> str:
    """Names that no reader can tell apart are one place, whichever program saved each file."""
    return unicodedata.normalize("NFC", name).replace("\xa0", " ")


def _check_places(table: Table, notices: Notices) -> None:
    places = sorted({*table["from"], *table["to"]})
    if len(places) > limits.PLACES:
        raise InputError(f"names {len(places):,} places, past the limit of {limits.PLACES:,}", table.file)
    spellings: dict[str, list[str]] = {}
    for place in places:
        spellings.setdefault(" ".join(unicodedata.normalize("NFKC", place).casefold().rstrip(".").split()), []).append(
            place
        )
    alike = [" and ".join(map(repr, names)) for names in spellings.values() if len(names) > 1]
    notices.warn(
        "similar_places", "Names that differ only in letter case, spaces or a full stop are different places", alike
    )


def _duration(text: str) -> int:
    """Seconds for a number of minutes, or for `H:MM`."""
    if ":" in text:
        return to_seconds(text)
    minutes = to_number(re.sub(r"(?i)\s*min(ute)?s?\.?$", "", text))
    if not 0 <= minutes < limits.HOURS * 60:
        raise ValueError(f"is not between 0 and {limits.HOURS * 60:,}; leave out a pair that cannot be travelled")
    return int(np.ceil(round(minutes * 60, 6)))


def _both_ways(rows: pd.DataFrame) -> tuple[dict[tuple[str, str], int], dict[tuple[str, str], int]]:
    """A driver's times and a bus's."""

    def times(column: str) -> dict[tuple[str, str], int]:
        given = {(a, b): time for a, b, time in rows[["from", "to", column]].to_numpy().tolist() if time != BLANK}
        return {(b, a): time for (a, b), time in given.items()} | given

    return times("driver"), times("bus")
