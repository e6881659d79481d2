"""Estimated empty runs against an operator's own, before and after calibration: python -m benchmarks.calibration"""

import numpy as np
import pandas as pd

from benchmarks.shared_data import DATA
from crewplan.ingest.values import TravelTable
from crewplan.network.geometry import unit_vectors
from crewplan.network.places import SAME_PLACE_KM
from crewplan.network.travel import FeedTimes
from crewplan.rules.vehicles import TravelRules
from crewplan.vehicles.trips import Trips

KNOWN_PAIRS, DRAWS = 20, 60
EMPTY_RUNS = ("2", "3", "4")


def measure(feed: str) -> str:
    movements, places = (
        pd.read_csv(DATA / "feeds" / "operator_movements" / f"{feed}_{table}.csv.xz", dtype=str)
        for table in ("movements", "places")
    )
    runs = movements[movements.trip_type.isin(EMPTY_RUNS)]
    places = places[places.location.isin({*runs.origin, *runs.destination})].drop_duplicates("location")
    points = unit_vectors(places.lat_e6.astype(float) / 1e6, places.lon_e6.astype(float) / 1e6)
    ends = np.sort([pd.Index(places.location).get_indexer(runs[end]) for end in ("origin", "destination")], axis=0)
    seconds = 0.6 * (runs.destination_time.astype(float) - runs.origin_time.astype(float)).to_numpy()
    meant = {str(place): frozenset({place}) for place in range(len(points))}

    def times(known: pd.Series) -> FeedTimes:
        rows = {(str(a), str(b)): int(time) for (a, b), time in known.items()}
        return FeedTimes(points, Trips(*np.empty((4, 0), np.int64)), TravelTable("", rows, rows), meant, TravelRules())

    usable = (ends[0] >= 0) & (seconds > 0) & (times(pd.Series()).km[*ends] > SAME_PLACE_KM)
    true = pd.Series(seconds[usable], pd.MultiIndex.from_arrays(ends[:, usable]))

    def errors(known: pd.Series) -> tuple[float, float]:
        others = true[~true.index.isin(known.index)]
        origins, destinations = map(others.index.get_level_values, (0, 1))
        estimates = times(known).empty_runs().at(origins, destinations, 0)
        return abs(estimates.sum() / others.sum() - 1), (abs(estimates - others) / others).median()

    pairs = true.groupby(level=(0, 1)).median()
    plain = errors(pairs[:0])
    fitted = np.mean([errors(pairs.sample(KNOWN_PAIRS, random_state=draw)) for draw in range(DRAWS)], axis=0)
    return f"{feed}: total off by {plain[0]:.0%}, then {fitted[0]:.0%}; a run by {plain[1]:.0%}, then {fitted[1]:.0%}"


if __name__ == "__main__":
    print(*map(measure, ("mta_staten", "mta_busco")), sep="\n")
