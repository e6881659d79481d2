"""Stops whose position the timetable contradicts: no vehicle could reach them in the time allowed."""

import numpy as np
import pandas as pd

from crewplan.ingest.calls import Calls, apart_km, hops_km
from crewplan.ingest.modes import mode_name
from crewplan.tabular.table import BLANK

_TOP_KMH = {"rail": 350, "air": 1000, "coach": 120, "metro": 120}
_ROAD_KMH = 90
"""In a straight line, from stop to stop."""
_ROUNDING_SECONDS = 60
_SLACK_KM = 5
"""Timetables often give the same minute to country stops that lie a few kilometres apart."""
_SLACK_IN_TOWN_KM = 1
_OUTLYING = 5
"""A stop gets the lesser slack if its hops are this many times the usual one, and its neighbours' distance apart."""
_BEYOND_DOUBT_KM = 50


def misplaced_stops(calls: Calls, route_types: np.ndarray, stops: pd.DataFrame) -> list[str]:
    """A line about each. `route_types` has an entry for each trip of the timetable."""
    hops = _hops(calls, route_types, stops)
    hops["too_fast"] = (hops["excess"] > _SLACK_IN_TOWN_KM - _SLACK_KM) & (hops["seconds"] > 0)
    if not ((hops["excess"] > 0) | hops["too_fast"]).any():
        return []
    position = stops[["lat", "lon"]].to_numpy()
    centre = np.nanmedian(position[np.unique(calls.stop)], axis=0)
    hops = pd.concat([hops, hops.rename(columns={"stop": "other", "other": "stop"})], ignore_index=True)
    hops["remote"] = apart_km(position[hops["stop"]], centre)
    hops["impossible"] = hops["excess"] > 0
    by_stop = hops.groupby("stop")
    # Wrong times leave a stop on the way between its neighbours. A wrong position is farther from them all than they
    # are from each other, unless several stops in a row share the fault.
    around = pd.DataFrame(position[hops["other"]]).groupby(hops["stop"])
    spread = apart_km(around.transform("min").to_numpy(), around.transform("max").to_numpy())
    alone = by_stop["km"].transform("min") > spread
    outer = hops["remote"] > apart_km(position[hops["other"]], centre)
    hops = hops.assign(faults=by_stop["impossible"].transform("sum"), share=by_stop["impossible"].transform("mean"))
    suspect = hops["impossible"] & ((alone & (hops["share"] >= 0.5)) | (outer & (hops["excess"] > _BEYOND_DOUBT_KM)))
    outlying = by_stop["km"].transform("min") > _OUTLYING * np.maximum(spread, hops["km"].median())
    suspect |= outlying & by_stop["too_fast"].transform("all")
    found: dict[int, str] = {}
    for hop in hops[suspect].sort_values(["faults", "remote"], ascending=False).itertuples():
        if hop.stop not in found and hop.other not in found:
            here, there = (f"{stops.index[at]} ({stops['name'].iloc[at]})" for at in (hop.stop, hop.other))
            swapped = apart_km(position[hop.stop, ::-1], position[hop.other]) < hop.km - hop.excess
            found[hop.stop] = f"stop {here} is {hop.km:,.0f} km from {there}, with {hop.seconds / 60:.0f} min allowed"
            found[hop.stop] += ", so its latitude and longitude seem swapped" if swapped else ""
    return list(found.values())


def _hops(calls: Calls, route_types: np.ndarray, stops: pd.DataFrame) -> pd.DataFrame:
    """For each two stops in a row: `km`, the usual `seconds`, and the `excess` of km over what those allow."""
    timed, at = calls.arrival != BLANK, np.arange(len(calls.stop))
    # A hop to or from a stop with no time may take all the time between the timed stops around it.
    left = calls.departure[np.maximum.accumulate(np.where(timed, at, 0))]
    reached = calls.arrival[np.minimum.accumulate(np.where(timed, at, len(at) - 1)[::-1])[::-1]]
    seconds, km = reached[1:] - left[:-1], hops_km(stops, calls.stop)
    kinds, of_trip = np.unique(route_types, return_inverse=True)
    speed = np.array([_TOP_KMH.get(mode_name(kind), _ROAD_KMH) for kind in kinds])[of_trip[calls.trip[1:]]]
    here, there = calls.stop[:-1], calls.stop[1:]
    hops = pd.DataFrame({"stop": np.minimum(here, there), "other": np.maximum(here, there), "km": km})
    hops = hops.assign(seconds=seconds, excess=km - _SLACK_KM - speed * (seconds + _ROUNDING_SECONDS) / 3600)
    real = (calls.trip[1:] == calls.trip[:-1]) & (here != there) & ~np.isnan(km)
    return hops[real].groupby(["stop", "other"], as_index=False).median()
