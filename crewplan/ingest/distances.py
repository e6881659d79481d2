"""How far along its trip each call lies."""

import numpy as np
import pandas as pd

from crewplan.ingest.calls import hops_km


def km_along(calls: pd.DataFrame, stops: pd.DataFrame) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each trip, its `stop_sequence` numbers and the kilometres up to each."""
    hops = np.nan_to_num(hops_km(stops, stops.index.get_indexer(calls["stop_id"])))
    along, sequence = np.concatenate([[0], np.cumsum(hops)]), calls["stop_sequence"].to_numpy()
    return {trip: (sequence[at], along[at] - along[at[0]]) for trip, at in calls.groupby("trip_id").indices.items()}
