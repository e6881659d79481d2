"""When and where each trip starts and ends: mending its times, or saying why it cannot be planned."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from crewplan.common.notices import Notices
from crewplan.ingest.calls import NO_STOP, Calls, end_calls
from crewplan.ingest.estimates import estimate_ends
from crewplan.tabular.clock import DAY, clock
from crewplan.tabular.table import BLANK, Table

ON_DEMAND = "runs on demand (GTFS-Flex), with no fixed start or end"


def mend_trips(
    calls: Calls, trips: Table, stops: pd.DataFrame, table: Table, notices: Notices
) -> tuple[Calls, pd.DataFrame]:
    """The calls of the usable trips, and the columns of `Timetable.trips` that follow from them.

    The times in `calls` are mended in place.
    """
    problem = np.full(len(trips), "", dtype=object)
    bounds = calls.bounds(len(trips))
    problem[np.diff(bounds) == 0] = "no stop times"
    problem[np.diff(bounds) == 1] = "only one stop"
    ends, owner = end_calls(bounds, np.diff(bounds) > 0)
    problem[owner[calls.stop[ends] == NO_STOP]] = ON_DEMAND
    calls = calls.take((problem == "")[calls.trip] & (calls.stop != NO_STOP))

    bounds = calls.bounds(len(trips))
    _mend_order(calls, bounds, problem, table, notices)
    estimated = estimate_ends(calls, bounds, problem, stops, trips.codes("route_id"))
    message = "Trips have no time at their first or last stop; it was estimated"
    notices.repair("estimated_end", message, table.cases(estimated, "trip {trip_id}"))
    ends, owner = end_calls(bounds, problem == "")
    lost = stops["lat"].isna().to_numpy()[calls.stop[ends]]
    problem[owner[lost]] = [
        f"its terminal stop {stop} has no coordinates" for stop in stops.index[calls.stop[ends[lost]]]
    ]

    usable = problem == ""
    first, last = bounds[:-1][usable], bounds[1:][usable] - 1
    calls.arrival[first], calls.departure[last] = calls.departure[first], calls.arrival[last]
    spans = pd.DataFrame(
        {
            "start": calls.departure[first].astype(np.int64),
            "end": calls.arrival[last].astype(np.int64),
            "from_stop": stops.index[calls.stop[first]],
            "to_stop": stops.index[calls.stop[last]],
        },
        index=np.flatnonzero(usable),
    )
    spans = spans.reindex(range(len(trips))).fillna({"start": BLANK, "end": BLANK, "from_stop": "", "to_stop": ""})
    spans = spans.astype({"start": np.int64, "end": np.int64}).assign(problem=problem.astype(str))
    calls = calls.take(usable[calls.trip])
    return calls, spans.assign(**_boarding(calls, len(trips)))


def _boarding(calls: Calls, trips: int) -> dict[str, np.ndarray]:
    """Which trips take nobody, and which take only those who have booked."""
    last = np.diff(calls.trip, append=-1) != 0
    boarding = calls.pickup & ~last
    anybody, unbooked = (
        np.bincount(calls.trip[at], minlength=trips) > 0 for at in (boarding, boarding & ~calls.booked)
    )
    return {"no_passengers": ~anybody, "book_ahead": anybody & ~unbooked}


def _mend_order(calls: Calls, bounds: np.ndarray, problem: np.ndarray, table: Table, notices: Notices) -> None:
    wrapped, disordered = [], []
    for trip in _going_backwards(calls):
        span = slice(bounds[trip], bounds[trip + 1])
        written = np.column_stack([calls.arrival[span], calls.departure[span]]).ravel().tolist()
        times = _past_midnight(written)
        # The arrival at the first stop and the departure from the last are no part of the trip.
        times[0], times[-1] = times[1], times[-2]
        changed = [at // 2 for at in range(1, len(times) - 1) if times[at] != written[at]]
        timed = [time for time in times if time != BLANK]
        if timed[-1] < timed[0]:
            problem[trip] = f"ends at {clock(timed[-1])}, before it starts at {clock(timed[0])}"
            continue
        arrival, departure = np.reshape(times, (-1, 2)).T
        if stray := list(_out_of_order(arrival, departure, timed[0], timed[-1])):
            disordered.append(calls.row[span][stray[0]])
            arrival[stray] = departure[stray] = BLANK
            calls.timepoint[span][stray] = False
        if moved := sorted(set(changed) - set(stray)):
            wrapped.append(calls.row[span][moved[0]])
        calls.arrival[span], calls.departure[span] = arrival, departure
    message = "Times that start again from 00:00 within a trip were read as after midnight"
    notices.repair("past_midnight", message, table.cases(np.array(wrapped, int), "trip {trip_id}"))
    message = "Times that go backwards in the middle of a trip were replaced by estimates"
    notices.repair("times_out_of_order", message, table.cases(np.array(disordered, int), "trip {trip_id}"))


def _going_backwards(calls: Calls) -> np.ndarray:
    timed = calls.arrival != BLANK
    trip, arrival, departure = calls.trip[timed], calls.arrival[timed], calls.departure[timed]
    between = (arrival[1:] < departure[:-1]) & (trip[1:] == trip[:-1])
    return np.union1d(trip[1:][between], trip[departure < arrival])


def _past_midnight(written: list[int]) -> list[int]:
    times, previous = [], BLANK
    for time in written:
        if time != BLANK:
            # Each time is judged afresh, so a lone 00:00 for "no time" does not push the rest into the next day.
            time += DAY * max((previous - time + DAY // 2 - 1) // DAY, 0)
            previous = time
        times.append(time)
    return times


def _out_of_order(arrival: np.ndarray, departure: np.ndarray, start: int, end: int) -> Iterator[int]:
    reached = start
    for at in np.flatnonzero(arrival != BLANK):
        if reached <= arrival[at] <= departure[at] <= end:
            reached = departure[at]
        else:
            yield int(at)
