"""The depots that the options, the rules or the feed give, and the routes that they may work."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.network.names import folded
from crewplan.network.values import Depot
from crewplan.rules import Rules
from crewplan.vehicles.trips import Trips

NAMES_SHOWN = 10


def given_depots(
    options: Sequence[str], rules: Rules, locate: Callable[[str, str], int]
) -> tuple[tuple[Depot, ...], dict[str, int]]:
    """The union of `rules.depots` and the options, and the place of each by its folded `at` and `name`.

    `locate` turns a depot's text, and the key that holds it, into a place.
    """
    depots: dict[int, Depot] = {}
    aliases: dict[str, int] = {}
    for entry in rules.depots:
        place = locate(entry.at, "depots.at")
        if place in depots:
            raise InputError(f'depots.at: "{entry.at}" is at the same place as an earlier depot. Join the two entries.')
        if entry.name and aliases.setdefault(folded(entry.name), place) != place:
            raise InputError(f'depots.name: two depots are called "{entry.name}".')
        depots[place] = Depot(place, entry.max_duties, frozenset(entry.routes), entry.max_buses)
        aliases[folded(entry.at)] = place
    for option in options:
        if folded(option) not in aliases:
            place = aliases[folded(option)] = locate(option, "--depot")
            depots.setdefault(place, Depot(place, None, frozenset()))
    return tuple(depots.values()), aliases


def depots_by_route(depots: Sequence[Depot], routes: Iterable[str], notices: Notices) -> dict[str, frozenset[int]]:
    """The places of the depots that may work each route. A route with none is refused."""
    allowed = {
        route: frozenset(depot.place for depot in depots if not depot.routes or route in depot.routes)
        for route in sorted(set(routes))
    }
    idle = sorted({route for depot in depots for route in depot.routes} - set(allowed))
    if orphans := [f'route "{route}"' if route else "tasks with no route" for route in allowed if not allowed[route]]:
        unmatched = f" These entries match no route id that is planned: {listing(idle)}." if idle else ""
        raise InputError(
            f"depots.routes: no depot may work {listing(orphans)}. "
            f"Add to a depot's routes, or give one depot no routes so that it may work them all.{unmatched}"
        )
    notices.warn("idle_depot_routes", "Route ids in depots.routes that have no work in this plan", idle)
    return allowed


def shown_garages(table: pd.DataFrame, trips: Trips) -> list[int]:
    """The places at which blocks begin, and end, with a run that nobody may board.

    A terminal of ordinary trips is one only if at least half of all blocks begin or end so.
    """
    closed = table.no_passengers.to_numpy()
    if not closed.any():
        return []
    loose = (table.block_id == "").to_numpy()
    firsts, lasts = (
        loose | ~table.duplicated(["agency_id", "block_id"], keep=end).to_numpy() for end in ("first", "last")
    )
    begun, ended = trips.origin[firsts & closed], trips.destination[lasts & closed]
    terminals = np.union1d(trips.origin[~closed], trips.destination[~closed])
    garages = np.intersect1d(begun, ended)
    remote = np.setdiff1d(garages, terminals)
    is_usual = np.isin([*begun, *ended], garages).sum() >= firsts.sum()
    return (garages if is_usual and not len(remote) else remote).tolist()


def central_place(trips: Trips, bus: NDArray[np.float64]) -> int:
    """The terminal with the least total travel to all trip ends."""
    starts, ends = (np.bincount(places, minlength=len(bus)) for places in (trips.origin, trips.destination))
    total = np.einsum("ij,j->i", bus, starts) + np.einsum("ij,i->j", bus, ends)
    terminals = np.flatnonzero(starts + ends)
    return int(terminals[total[terminals].argmin()])


def listing(names: Sequence[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
