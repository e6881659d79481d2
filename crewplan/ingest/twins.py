"""Trips that repeat others at every call, as overlapping calendars and careless exports produce."""

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd


def twins(trips: pd.DataFrame, calls: pd.DataFrame, linked: Collection[str]) -> tuple[dict[str, str], set[str]]:
    """Each trip that repeats another, with that other; and those of them that have no departure of their own.

    `trips` and `calls` are a `ServiceDay`'s. The original is one that a link or a block relies on, if there is such.
    """
    departures = Counter(trips["trip_id"].tolist())
    trips = trips[trips.duplicated(["start", "end", "from_stop", "to_stop"], keep=False)]
    trips = trips[["trip_id", "start", "mode", "block_id", "service_id"]].astype(object)
    calls = calls[calls["trip_id"].isin(trips["trip_id"].unique())]
    timed = np.column_stack([pd.factorize(calls["stop_id"])[0], calls["arrival"], calls["departure"]])
    course = {trip: timed[at].tobytes() for trip, at in calls.groupby("trip_id").indices.items()}

    def precedence(trip: Any) -> tuple[Any, ...]:
        """Service and block come before the id, so that what stays of a doubled block is one whole block."""
        relied_on = (trip.trip_id not in linked, not trip.block_id, -departures[trip.trip_id])
        return *relied_on, trip.service_id, trip.block_id, trip.trip_id

    originals: dict[tuple[bytes, int, str], str] = {}
    repeats: dict[str, str] = {}
    for trip in sorted(trips.itertuples(), key=precedence):
        original = originals.setdefault((course[trip.trip_id], trip.start, trip.mode), trip.trip_id)
        if original != trip.trip_id:
            repeats.setdefault(trip.trip_id, original)
            departures[trip.trip_id] -= 1
    return repeats, {trip for trip in repeats if not departures[trip]}
