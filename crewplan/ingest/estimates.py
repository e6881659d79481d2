"""Estimating the time at a trip's first or last stop, where the feed leaves it out."""

from itertools import pairwise

import numpy as np
import pandas as pd

from crewplan.ingest.calls import Calls, end_calls, hops_km
from crewplan.tabular.table import BLANK

_LONGEST_BY_SPEED = 2 * 3600


def estimate_ends(
    calls: Calls, bounds: np.ndarray, problem: np.ndarray, stops: pd.DataFrame, route: np.ndarray
) -> np.ndarray:
    """Fill the times in `calls`, or else the trip's `problem`. Gives a row of stop_times.txt for each trip timed so.

    The best guide is a trip along the same stops, then the speed on the trip's own timed part, then that on its route.
    """
    ends, owner = end_calls(bounds, problem == "")
    untimed = np.unique(owner[calls.arrival[ends] == BLANK])
    if not len(untimed):
        return untimed
    spans = [slice(*pair) for pair in pairwise(bounds)]
    models = {calls.stop[spans[trip]].tobytes(): spans[trip] for trip in np.setdiff1d(owner, untimed)}
    paces = _seconds_per_km(calls, stops, route)
    rows = []
    for trip in untimed:
        span = spans[trip]
        timed = np.flatnonzero(calls.arrival[span] != BLANK)
        if not len(timed):
            problem[trip] = "no times at any stop"
            continue
        if model := models.get(calls.stop[span].tobytes()):
            elapsed = calls.take(np.r_[model]).interpolated(stops)[0]
        else:
            elapsed = np.concatenate([[0], np.cumsum(hops_km(stops, calls.stop[span]))]) * paces[trip]
        lead, tail = elapsed[timed[0]] - elapsed[0], elapsed[-1] - elapsed[timed[-1]]
        start, end = calls.arrival[span][timed[0]] - lead, calls.departure[span][timed[-1]] + tail
        if not (start >= 0 and (model or 0 < lead + tail <= _LONGEST_BY_SPEED)):  # Also where there is no speed.
            problem[trip] = f"no time at its {'first' if timed[0] else 'last'} stop, and too little to estimate one"
            continue
        rows.append(calls.row[span.start if timed[0] else span.stop - 1])
        for at, time in ((span.start, round(start) // 60 * 60), (span.stop - 1, -(-round(end) // 60) * 60)):
            if calls.arrival[at] == BLANK:
                calls.arrival[at] = calls.departure[at] = time
    return np.array(rows, int)


def _seconds_per_km(calls: Calls, stops: pd.DataFrame, route: np.ndarray) -> np.ndarray:
    """For each trip, between its first and last times; else the median on its route; else NaN."""
    hops = hops_km(stops, calls.stop)
    along, gaps = (np.concatenate([[0], np.cumsum(part)]) for part in (np.nan_to_num(hops), np.isnan(hops)))
    timed = np.flatnonzero(calls.arrival != BLANK)
    timed_bounds = np.searchsorted(calls.trip[timed], np.arange(len(route) + 1))
    ends, owner = end_calls(timed_bounds, np.diff(timed_bounds) > 1)
    first, last = timed[ends].reshape(2, -1)
    km, seconds = along[last] - along[first], calls.arrival[last] - calls.departure[first]
    known = (km > 0.05) & (seconds > 0) & (gaps[last] == gaps[first])
    own = pd.Series(seconds[known] / km[known], owner[: len(first)][known]).reindex(range(len(route)))
    return own.fillna(own.groupby(route).transform("median")).to_numpy()
