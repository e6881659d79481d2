"""The departures of trips that are published as a headway."""

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.tabular import limits
from crewplan.tabular.clock import DAY
from crewplan.tabular.table import Table, to_whole

_WINDOW = "trip {trip_id} from {start_time} to {end_time}"


def clean_windows(table: Table, trip_ids: pd.Index, notices: Notices) -> pd.DataFrame:
    """`trip` (a position in `trip_ids`), `start`, `end`, `headway` and `exact_times`, sorted by trip and start."""
    trip = table.positions_in("trip_id", trip_ids)
    start, end = table.seconds("start_time"), table.seconds("end_time")
    headway = table.parsed("headway_secs", to_whole, np.int64)
    message = "Frequencies of trips that are not in trips.txt were ignored"
    notices.repair("unknown_frequency_trip", message, table.cases(trip < 0, _WINDOW))

    wrapped = (end < start) & (start < DAY) & (end < DAY // 4)
    message = "Frequency windows that end before they start were read as passing midnight"
    notices.repair("frequency_past_midnight", message, table.cases(wrapped, _WINDOW))
    end = end + DAY * wrapped
    table.refuse(end < start, "end_time {end_time} is before start_time {start_time}")
    message = "Frequency windows of no length hold no departure; a trip with no other window runs at its own times"
    notices.repair("empty_frequency", message, table.cases(end == start, _WINDOW))
    table.refuse((headway == 0) & (end > start), "headway_secs is 0")

    windows = pd.DataFrame({"trip": trip, "start": start, "end": end, "headway": headway})
    windows = windows.assign(exact_times=table.coded("exact_times", 1))[(trip >= 0) & (end > start)]
    windows = windows.sort_values(["trip", "start"], kind="stable")
    if (total := int(_counts(windows).sum())) > limits.FEED_DEPARTURES:
        raise InputError(f"expands to {total:,} departures, past the limit of {limits.FEED_DEPARTURES:,}", table.file)
    ended = windows.groupby("trip")["end"].cummax().groupby(windows["trip"]).shift()
    overlapping = windows.index[windows["start"] < ended].to_numpy()
    message = "Frequency windows of one trip overlap; a departure that is in both runs once"
    notices.repair("overlapping_frequencies", message, table.cases(overlapping, _WINDOW))
    return windows.reset_index(drop=True)


def departures(windows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The trip and the start of each departure, once."""
    counts = _counts(windows)
    trip, start, headway = (
        np.repeat(windows[name].to_numpy(np.int64), counts) for name in ("trip", "start", "headway")
    )
    keys = np.sort((trip << 32) + start + headway * ranks(counts))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return keys >> 32, keys & 0xFFFFFFFF


def ranks(counts: np.ndarray) -> np.ndarray:
    """0, 1, 2, 0, 1 for the counts 3, 2."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _counts(windows: pd.DataFrame) -> np.ndarray:
    return -((windows["start"] - windows["end"]) // windows["headway"]).to_numpy(np.int64)
