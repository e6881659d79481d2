"""The kilometres of trips: along their shapes, which gtfs-kit lays out, or else estimated from their stops.

`shape_dist_traveled` is never used, since a feed does not say its unit.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from crewplan.common.notices import Assumption
from crewplan.ingest.calls import hops_km
from crewplan.ingest.shapes import Shapes

WINDING = 1.15
"""The road's length over that of straight lines from stop to stop."""
_AT_THE_END_METRES = 200
_BESIDE_METRES = 1000


class Distances:
    """Takes the tables of a `ServiceDay`. `estimated` holds the trips that have no shape to fit their stops."""

    def __init__(self, trips: pd.DataFrame, calls: pd.DataFrame, stops: pd.DataFrame, shapes: Shapes | None) -> None:
        visited = stops.index.get_indexer(calls["stop_id"])
        placed = stops["lat"].notna().to_numpy()[visited]
        calls, visited = calls[placed], visited[placed]
        # A metre for each hop shares out a shape's length even among stops that lie on one spot.
        self._straight = np.concatenate([[0], np.cumsum(np.maximum(hops_km(stops, visited), 1e-3))])
        self._sequence = calls["stop_sequence"].to_numpy()
        self._calls = calls.groupby("trip_id").indices
        trips = trips.drop_duplicates("trip_id").set_index("trip_id")
        straight = pd.Series({trip: np.ptp(self._straight[at]) for trip, at in self._calls.items()})
        measured = pd.Series(np.nan, straight.index)
        if shapes and (trips["shape_id"] != "").any() and len(shapes.points):
            with suppress(Exception):  # Whatever gtfs-kit and its libraries make of odd shapes, the plan goes on.
                measured = _along_shapes(trips.assign(straight=straight), stops, shapes.points)
        self.estimated = frozenset(measured.index[measured.isna()])
        self._winding = (measured / straight).fillna(WINDING).to_dict()

    def km(self, trip_id: str, from_sequence: int | None = None, to_sequence: int | None = None) -> float:
        at = self._calls[trip_id]
        first = at[0 if from_sequence is None else self._sequence[at].searchsorted(from_sequence)]
        last = at[-1 if to_sequence is None else self._sequence[at].searchsorted(to_sequence, "right") - 1]
        return round(float((self._straight[last] - self._straight[first]) * self._winding[trip_id]), 3)

    def assumptions(self) -> tuple[Assumption, ...]:
        if not self.estimated:
            return ()
        which = "all" if len(self.estimated) == len(self._calls) else f"{len(self.estimated):,} of the"
        text = (
            f"The kilometres of {which} trips are estimated, as {WINDING} times the straight lines "
            "from stop to stop: no shape that fits them could be read."
        )
        return (Assumption(topic="kilometres", text=text, option="shapes.txt in the feed"),)


def _along_shapes(trips: pd.DataFrame, stops: pd.DataFrame, points: pd.DataFrame) -> pd.Series:
    import gtfs_kit

    lines = gtfs_kit.geometrize_shapes(points[points["shape_id"].isin(set(trips["shape_id"]))], use_utm=True)
    ends = stops.loc[pd.unique(trips[["from_stop", "to_stop"]].to_numpy().ravel())]
    ends = ends.rename(columns={"lat": "stop_lat", "lon": "stop_lon"}).rename_axis("stop_id").reset_index()
    point = dict(gtfs_kit.geometrize_stops(ends).to_crs(lines.crs)[["stop_id", "geometry"]].to_numpy())
    line = dict(lines.loc[lines.length > 0, ["shape_id", "geometry"]].to_numpy())
    ways = list(trips[["shape_id", "from_stop", "to_stop", "straight"]].round(3).itertuples(index=False, name=None))
    km = {way: _km_on(line[way[0]], point[way[1]], point[way[2]], way[3]) for way in set(ways) if way[0] in line}
    return pd.Series([km.get(way, np.nan) for way in ways], trips.index)


def _km_on(line: Any, first: Any, last: Any, straight: float) -> float:
    """A trip may use only a part of its shape, and a shape may be another trip's: then NaN."""
    whole = line.length / 1000
    off_the_ends = max(first.distance(line.interpolate(0)), last.distance(line.interpolate(line.length)))
    if off_the_ends <= _AT_THE_END_METRES and whole >= straight / 2:
        return whole
    if not max(line.distance(first), line.distance(last)) <= _BESIDE_METRES:
        return np.nan
    part = abs(line.project(last) - line.project(first)) / 1000
    return next((km for km in (part, whole) if 0.9 * straight <= km <= 2 * straight), np.nan)
