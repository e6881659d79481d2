"""From stop_times.txt to ordered calls at stops that have a position."""

import numpy as np
import pandas as pd

from crewplan.common.notices import Notices
from crewplan.ingest.calls import NO_STOP, Calls
from crewplan.tabular.table import BLANK, Table, to_whole

FLEX_COLUMNS = ("location_id", "location_group_id", "start_pickup_drop_off_window", "end_pickup_drop_off_window")
BOARDING_COLUMNS = ("pickup_type", "drop_off_type", "pickup_booking_rule_id")
_NEAR_SECONDS = 300


def with_unknown_stops(stops: pd.DataFrame, table: Table, notices: Notices) -> pd.DataFrame:
    """Add the stops that only stop_times.txt names, without coordinates."""
    rows = np.flatnonzero((table.positions_in("stop_id", stops.index) < 0) & ~table.blank("stop_id"))
    if not len(rows):
        return stops
    codes, first = np.unique(table.codes("stop_id")[rows], return_index=True)
    message = "Trips call at stops that are not in stops.txt"
    notices.repair("unknown_stop", message, table.cases(rows[first], "stop {stop_id} of trip {trip_id}"))
    ids = pd.Index(table.distinct("stop_id")[codes], dtype=str, name="stop_id")
    added = pd.DataFrame({"name": ids, "lat": np.nan, "lon": np.nan, "parent_station": "", "location_type": ""}, ids)
    return pd.concat([stops, added])


def ordered_calls(table: Table, trip_ids: pd.Index, stop_ids: pd.Index, notices: Notices) -> Calls:
    """A call with one time has it for both. A call on demand, within a window or in a zone, has `NO_STOP`."""
    table.require("trip_id")
    arrival, departure = table.seconds("arrival_time", blank=BLANK), table.seconds("departure_time", blank=BLANK)
    arrival, departure = np.where(arrival < 0, departure, arrival), np.where(departure < 0, arrival, departure)
    flexible = ~np.logical_and.reduce([table.blank(name) for name in FLEX_COLUMNS])
    table.refuse(table.blank("stop_id") & ~flexible, "stop_id is empty")
    calls = Calls(
        trip=table.positions_in("trip_id", trip_ids),
        stop=np.where(flexible & (arrival < 0), NO_STOP, table.positions_in("stop_id", stop_ids)),
        sequence=table.parsed("stop_sequence", to_whole, np.int32),
        arrival=arrival,
        departure=departure,
        timepoint=~table.coded("timepoint", 0) & (arrival >= 0),
        pickup=~table.coded("pickup_type", 1),
        drop_off=~table.coded("drop_off_type", 1),
        booked=table.coded("pickup_type", 2) | ~table.blank("pickup_booking_rule_id"),
        row=np.arange(len(table), dtype=np.int32),
    )
    orphans = np.flatnonzero(calls.trip < 0)
    first = np.unique(table.codes("trip_id")[orphans], return_index=True)[1]
    message = "Trips that have stop times but are not in trips.txt run on no date"
    notices.repair("unknown_trip", message, table.cases(orphans[first], "{trip_id}"))
    calls = calls.take(calls.trip >= 0)
    keys = (calls.trip.astype(np.int64) << 32) + calls.sequence
    if (keys[1:] < keys[:-1]).any():
        calls = calls.take(np.argsort(keys, kind="stable"))
    return _without_repeats(calls, table, notices)


def _without_repeats(calls: Calls, table: Table, notices: Notices) -> Calls:
    def repeats(*columns: np.ndarray) -> np.ndarray:
        same = np.zeros(len(columns[0]), bool)
        same[1:] = np.logical_and.reduce([column[1:] == column[:-1] for column in columns])
        return same

    repeated = repeats(calls.trip, calls.sequence)
    if not repeated.any():
        return calls
    message = "A trip has a stop_sequence twice; copies were dropped, and other rows kept in the file's order"
    notices.repair("duplicate_stop_time", message, table.cases(calls.row[repeated], "trip {trip_id}"))
    calls = calls.take(~(repeated & repeats(calls.stop, calls.arrival, calls.departure)))
    # One slip in numbering is harmless. Several, at other times, mean two trips under one id, and one would be lost.
    timed = calls.take(calls.arrival != BLANK)
    clashes = timed.take(repeats(timed.trip, timed.sequence) & ~repeats(timed.arrival))
    twins = np.zeros(len(table), bool)
    twins[clashes.row[repeats(clashes.trip)]] = True
    table.refuse(
        twins, "trip '{trip_id}' has its stop_sequence numbers twice, at other times; do two trips share the id?"
    )
    return calls


def located(stops: pd.DataFrame, calls: Calls, table: Table, notices: Notices) -> pd.DataFrame:
    """Give a stop without coordinates those of its station, or else of a stop that is a few minutes from it."""
    lost = stops["lat"].isna().to_numpy()
    if not lost.any():
        return stops
    called = np.bincount(calls.stop[calls.stop != NO_STOP], minlength=len(stops)) > 0
    message = "Stops have no usable coordinates; each was put at its station or a stop within 5 minutes, if it has one"
    notices.repair("no_coordinates", message, table.cases((lost & called)[: len(table)], "{stop_id} {stop_name}"))
    position = stops[["lat", "lon"]].to_numpy(copy=True)
    parent = stops.index.get_indexer(stops["parent_station"])
    in_station = lost & (parent >= 0)
    position[in_station] = position[parent[in_station]]
    stop, neighbour = _nearest_in_time(calls, np.isnan(position[:, 0]))
    position[stop] = position[neighbour]
    return stops.assign(lat=position[:, 0], lon=position[:, 1])


def _nearest_in_time(calls: Calls, lost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lost stops that some trip links to a known one within `_NEAR_SECONDS`, and the nearest such for each."""
    calls = calls.take((calls.stop != NO_STOP) & (calls.arrival != BLANK))
    here, there = calls.stop[:-1], calls.stop[1:]
    seconds = calls.arrival[1:] - calls.departure[:-1]
    near = (calls.trip[:-1] == calls.trip[1:]) & (lost[here] != lost[there]) & (abs(seconds) <= _NEAR_SECONDS)
    links = np.flatnonzero(near)
    links = links[np.argsort(seconds[links], kind="stable")]
    here, there = here[links], there[links]
    stops, first = np.unique(np.where(lost[here], here, there), return_index=True)
    return stops, np.where(lost[here], there, here)[first]
