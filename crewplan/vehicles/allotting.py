"""Shares trips out among pools of buses: a flow for each pool, joined in one integer program."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from crewplan.common.deadline import Deadline
from crewplan.vehicles.linking import FleetLimit
from crewplan.vehicles.timespace import Chaining, TimeSpace
from crewplan.vehicles.trips import Ints

MOST_NODES = 200
"""Of branch and bound. Unlike a time limit, this gives the same blocks on every machine."""
SMALL = 5000
GAP = 2e-4
"""A program of more columns than SMALL is solved to within this share of its objective, buses included."""
POOL_ORDER = 1e-3
"""Of two pools that would do equally well, the one listed first is taken."""


class Allotment(NamedTuple):
    pools: Ints
    """Of each trip."""
    buses: Ints
    """Of each pool."""
    bound: float
    """On the objective."""


@dataclass(frozen=True)
class Objective:
    per_minute: float
    per_bus: float
    per_missing_bus: float
    """Limits may be exceeded at this price, so that there is always an answer, which tells what is short."""


class Allotting:
    """The columns are each pool's arcs, its choice of each trip, and its buses; then the excess over each limit."""

    def __init__(self, problems: Sequence[tuple[Ints, Chaining] | None], limits: Sequence[FleetLimit]) -> None:
        """For each pool that may run any, the trips that it may run and their chaining."""
        self._limits, self._pool_count = limits, len(problems)
        flows, columns = [], []
        for pool, (rows, problem) in ((pool, each) for pool, each in enumerate(problems) if each):
            space = TimeSpace(problem)
            arcs, own = space.arcs(space.links(len(rows))), np.arange(len(rows))
            # A trip is an arc from the node that takes its bus to the node that sends it on.
            tail = np.concatenate([arcs.tail, len(rows) + own, [space.dusk]])
            head = np.concatenate([arcs.head, own, [space.dawn]])
            flows.append(_ones(head, space.node_count) - _ones(tail, space.node_count))
            costs = np.concatenate([arcs.cost / 60, np.zeros(len(rows)), [POOL_ORDER * pool]])
            trips = np.concatenate([np.full(len(arcs.tail), -1), rows, [-1]])
            columns.append((costs, trips, np.full(len(tail), pool), np.arange(len(tail)) == len(tail) - 1))
        self._flows = sparse.block_diag(flows, format="csr")
        self._costs, self._trips, self._pools, self._is_fleet = (np.hstack(part) for part in zip(*columns, strict=True))

    def solve(self, objective: Objective, deadline: Deadline, most_buses: float = np.inf) -> Allotment | None:
        """None if no answer was found in time."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and most runs have one garage

        trips, is_fleet, limits = self._trips, self._is_fleet, self._limits
        chosen, spare = trips >= 0, len(limits)
        counted = np.array([is_fleet, *(is_fleet & np.isin(self._pools, limit.pools) for limit in limits)], float)
        excess = -np.eye(1 + spare)[:, 1:]
        rows = [_ones(trips + 1, trips.max() + 2)[1:], self._flows]
        covers, conserves = (sparse.hstack([part, sparse.csr_array((part.shape[0], spare))]) for part in rows)
        costs = objective.per_minute * self._costs + objective.per_bus * is_fleet
        costs = np.append(costs, np.full(spare, objective.per_missing_bus))
        whole = np.append(chosen | is_fleet, np.ones(spare, bool))
        upper = np.append(np.where(chosen, 1, np.inf), np.full(spare, np.inf))
        constraints = [
            LinearConstraint(covers, 1, 1),
            LinearConstraint(conserves, 0, 0),
            LinearConstraint(np.hstack([counted, excess]), ub=[most_buses, *(limit.most for limit in limits)]),
        ]
        gap = GAP if len(costs) > SMALL and objective.per_minute else 1e-7

        def run(integrality: ArrayLike, lower: ArrayLike) -> Any:
            options = {"time_limit": deadline.remaining, "node_limit": MOST_NODES, "mip_rel_gap": gap}
            return milp(
                costs, integrality=integrality, bounds=Bounds(lower, upper), constraints=constraints, options=options
            )

        # The linear program is nearly whole, so holding its whole choices mostly leaves a quick way to the optimum.
        linear = run(0, 0)
        if not linear.success:
            return None
        result, bound = run(whole, (upper == 1) & (linear.x > 1 - 1e-6)), linear.fun
        if result.x is None or result.fun - bound > gap * result.fun:
            full = run(whole, 0)
            if full.x is not None:
                result, bound = full if result.x is None or full.fun < result.fun else result, full.mip_dual_bound
        if result.x is None:
            return None
        values = np.rint(result.x[: len(trips)]).astype(np.int64)
        pools, taken = np.zeros(trips.max() + 1, np.int64), chosen & (values > 0)
        pools[trips[taken]] = self._pools[taken]
        buses = np.bincount(self._pools[is_fleet], values[is_fleet], self._pool_count).astype(np.int64)
        return Allotment(pools, buses, bound)


def _ones(rows: NDArray[np.int64], height: int) -> sparse.csr_array:
    """A matrix with a one in each column, in the row given."""
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(height, len(rows)))
