"""What a feed suggests for a first rules file: its depot, relief points, and the travel times worth asking for."""

from collections.abc import Sequence
from dataclasses import dataclass

from crewplan.ingest.values import ServiceDay, TravelTable
from crewplan.network.depots import shown_garages
from crewplan.network.estimates import empty_runs, estimated_pairs
from crewplan.network.from_day import layout_of_day
from crewplan.network.relief_choice import ReliefChooser
from crewplan.rules import Rules
from crewplan.vehicles.estimated_pair import EstimatedPair

PAIRS_ASKED = 30


@dataclass(frozen=True)
class Advice:
    depots: tuple[str, ...]
    """As `--depot` takes them."""
    depot_is_guess: bool
    """None was given, and the feed shows no garage."""
    relief_places: tuple[str, ...]
    """The most useful first. Where the depots are enough they are named, since an empty list would mean anywhere."""
    pairs: tuple[EstimatedPair, ...]
    unworkable_minutes: float
    """Driving that no duty of one piece can hold, even with these relief points."""


def advise(day: ServiceDay, rules: Rules, depots: Sequence[str] = (), travel: TravelTable | None = None) -> Advice:
    """Relief points that the rules already name are kept."""
    layout = layout_of_day(day, rules, depots=depots, travel=travel)
    blocking, named = layout.blocking(), layout.cutter.reliefs.places
    chooser = ReliefChooser(layout, blocking.blocks, rules)
    places = chooser.choose() if named is None else sorted(named)
    cuttings = [chooser.cutting(block, set(places)) for block in blocking.blocks]
    rides = [
        (layout.linking.pools[block.pool].depot, place, 0)
        for block, cutting in zip(blocking.blocks, cuttings, strict=True)
        for place in 2 * cutting.reliefs
    ]
    homes = [depot.place for depot in layout.depots]
    given = (*(entry.at for entry in rules.depots), *depots)
    return Advice(
        given or tuple(layout.labels[home] for home in homes),
        not given and not shown_garages(day.trips, layout.linking.trips),
        rules.reliefs.places or tuple(layout.labels[place] for place in places or homes),
        estimated_pairs(layout, rides, empty_runs(layout.network(blocking)))[:PAIRS_ASKED],
        sum(cutting.unworkable for cutting in cuttings) / 60,
    )
