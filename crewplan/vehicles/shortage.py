"""Says which garage or type of bus is short, and when."""

import numpy as np

from crewplan.vehicles.dispatch import Dispatcher, Work
from crewplan.vehicles.linking import FleetLimit, Linking
from crewplan.vehicles.trips import clock, peak


def shortage(dispatcher: Dispatcher, work: Work) -> str:
    """For work that exceeds some limits by as little as could be found."""
    linking, exceeded = dispatcher.linking, dispatcher.exceeded(work)
    proven = dispatcher.shortage_proven or any(_at_once(linking, limit) > limit.most for limit in exceeded)
    for key in {limit.key for limit in exceeded}:
        alike = [limit for limit in linking.limits if limit.key == key]
        holds_all = sum(len(limit.pools) for limit in alike) == len(linking.pools)
        proven |= holds_all and sum(limit.most for limit in alike) < dispatcher.fewest
    hurried = " within --time-limit" if dispatcher.deadline.passed or "quick" in dispatcher.methods else ""
    verdict = "the fleet cannot run" if proven else f"no way was found{hurried} for the fleet to run"
    parts = [f"{verdict} the timetable, which takes at least {dispatcher.fewest} bus{'es' * (dispatcher.fewest != 1)}."]
    for limit, need in exceeded.items():
        busiest = _busiest(linking, [(pool, chain) for pool, chain in work if pool in limit.pools])
        short = need - limit.most
        parts.append(
            f"{limit.subject} is {short} {'bus' if short == 1 else 'buses'} short around {clock(max(busiest, 0))}: "
            f"it needs {need} and has {limit.most} ({limit.key})."
        )
    used = {limit: sum(pool in limit.pools for pool, _ in work) for limit in linking.limits}
    if full := [limit.subject for limit in linking.limits if used[limit] == limit.most]:
        parts.append(f"Also in full use: {', '.join(full)}.")
    return " ".join(parts)


def _at_once(linking: Linking, limit: FleetLimit) -> int:
    """The most trips under way that only these pools may run."""
    own = np.flatnonzero(~np.delete(linking.allowed, limit.pools, axis=1).any(axis=1))
    return linking.trips.at_once(own)


def _busiest(linking: Linking, work: Work) -> int:
    """The moment at which the most of these buses are on a trip, or recovering from one."""
    trips = [trip for _, chain in work for trip in chain]
    return peak(linking.trips.start[trips], linking.trips.end[trips] + linking.recovery[trips])[1]
