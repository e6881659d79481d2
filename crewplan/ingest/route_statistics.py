"""The service on each route of a day, as gtfs-kit counts it."""

import pandas as pd
from pydantic import BaseModel, ConfigDict

from crewplan.ingest.values import ServiceDay
from crewplan.tabular.clock import clock


class RouteFacts(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: str
    name: str
    trips: int
    first_departure: str
    last_arrival: str
    headway_minutes: float | None
    """The mean time between departures in one direction, from 07:00 to 19:00."""
    peak_buses: int
    hours: float
    km: float
    km_estimated: bool
    """Some of its trips have no shape to measure."""


def route_statistics(day: ServiceDay) -> list[RouteFacts]:
    """The routes with the most hours first."""
    import gtfs_kit

    trips = day.trips
    ends = trips["end"].clip(lower=trips["start"] + 1)  # gtfs-kit drops a trip of no duration, or fails on it.
    table = trips[["route_id", "route_type"]].assign(
        route_short_name=trips["route_name"],
        direction_id=_directions(trips),
        start_time=[clock(start, full=True) for start in trips["start"]],
        end_time=[clock(end, full=True) for end in ends],
        duration=(ends - trips["start"]) / 3600,
        distance=trips["trip_id"].map({trip: day.km(trip) for trip in trips["trip_id"].unique()}),
        stop_pattern_name="",
        is_loop=0,
    )
    estimated = set(trips["route_id"][trips["trip_id"].isin(day.distances.estimated)])
    spans = trips.groupby("route_id").agg({"start": "min", "end": "max"})
    routes = gtfs_kit.compute_route_stats_0(table).join(spans, on="route_id")
    return [
        RouteFacts(
            id=route.route_id,
            name=route.route_short_name,
            trips=route.num_trips,
            first_departure=clock(route.start // 60 * 60),
            last_arrival=clock(-(-route.end // 60) * 60),
            headway_minutes=None if pd.isna(route.mean_headway) else round(route.mean_headway, 1),
            peak_buses=max(route.peak_num_trips, 1),
            hours=round(route.service_duration, 2),
            km=round(route.service_distance, 1),
            km_estimated=route.route_id in estimated,
        )
        for route in routes.sort_values("service_duration", ascending=False, kind="stable").itertuples()
    ]


def _directions(trips: pd.DataFrame) -> pd.Series:
    """The feed's own; where it has none, a route's two commonest first stops stand for them."""
    origins = trips.groupby(["route_id", "from_stop"]).size().groupby("route_id").rank("first", ascending=False) - 1
    by_origin = trips.join(origins.rename("rank"), on=["route_id", "from_stop"])["rank"]
    return pd.to_numeric(trips["direction_id"], errors="coerce").fillna(by_origin)
