"""A day's routes as lines for a map."""

from typing import Any

import numpy as np
import pandas as pd

from crewplan.ingest.values import ServiceDay

_THINNED_DEGREES = 2e-4
"""About 20 metres."""


def route_geojson(day: ServiceDay) -> dict[str, Any]:
    """A FeatureCollection with a MultiLineString for each route, and its `route_id` and `name`.

    Trips without a shape that fits them are drawn from stop to stop.
    """
    import gtfs_kit

    trips = day.trips.drop_duplicates("trip_id").set_index("trip_id")[["route_id", "route_name", "shape_id"]]
    calls = day.calls[day.calls["trip_id"].isin(day.distances.estimated)].join(day.stops, on="stop_id").dropna()
    # One line serves all the trips along the same stops. Its id starts with a space, as none of the feed's can.
    courses = calls.groupby("trip_id")["stop_id"].agg(tuple).to_dict()
    model = {course: trip for trip, course in courses.items()}
    trips.loc[list(courses), "shape_id"] = [f" {model[course]}" for course in courses.values()]
    calls = calls[calls["trip_id"].isin(set(model.values()))]
    drawn = {"shape_id": " " + calls["trip_id"], "shape_pt_sequence": calls["stop_sequence"]}
    points = pd.DataFrame(drawn | {"shape_pt_lat": calls["lat"], "shape_pt_lon": calls["lon"]})
    if day.shapes and len(courses) < len(trips):
        points = pd.concat([points, day.shapes.points[day.shapes.points["shape_id"].isin(set(trips["shape_id"]))]])
    lines = gtfs_kit.geometrize_shapes(points).set_index("shape_id").simplify(_THINNED_DEGREES)
    features = [
        {
            "type": "Feature",
            "properties": {"route_id": route_id, "name": name},
            "geometry": {
                "type": "MultiLineString",
                "coordinates": [np.round(lines[shape].coords, 5).tolist() for shape in shapes.unique()],
            },
        }
        for (route_id, name), shapes in trips.groupby(["route_id", "route_name"])["shape_id"]
    ]
    return {"type": "FeatureCollection", "features": features}
