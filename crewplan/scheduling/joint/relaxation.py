"""The LP of duties and links together. It has no variables for buses: they go where the duties drive them.

Its rows say that each node is driven once, that a bus handed over at an exit is taken over there, that no pool has too
many buses out at a moment, and that the limits on duties are kept. Its pricing is inexact, so its value bounds nothing.
"""

import copy
from functools import partial

import numpy as np
from scipy import sparse

from crewplan.duties.joint.graph import DEPOT, lay_out
from crewplan.duties.joint.pricer import Tasks, price
from crewplan.duties.limits import weighted
from crewplan.duties.pricing.buckets import draw_grid
from crewplan.duties.records import Record
from crewplan.duties.work import Work, longest_spread
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import Objective, SideConstraints
from crewplan.optimize.columns import Flags, Floats, Ints
from crewplan.optimize.signed.master import RowSet, SignedMaster
from crewplan.scheduling.joint.options import FAR, BusOptions
from crewplan.scheduling.joint.params import RelaxationParams
from crewplan.scheduling.priced_source import as_pool

EXTRA_SECONDS = 300
"""A node's dual is first guessed in proportion to its length plus this."""


class JointRelaxation:
    """Besides the graph's items, there is one for each variant of the rules, and one for a further bus of each pool."""

    def __init__(
        self,
        options: BusOptions,
        work: Work,
        sides: SideConstraints,
        objective: Objective,
        arc_costs: Floats,
        buses: Ints,
        first_value: float,
        params: RelaxationParams,
    ) -> None:
        """`work` is that of `options.network`, and `first_value` a guess at the optimum."""
        self.options, self.work, self.objective, self.buses, self.params = options, work, objective, buses, params
        self._graph, self._tasks = lay_out(options.arcs, work), [Tasks.of(variant) for variant in work.variants]
        self._spreads = [longest_spread(variant) for variant in work.variants]
        self._kinds = len(arc_costs) + 2 * len(self._graph.exit_arc) + np.arange(len(work.variants))
        self._extras = self._kinds[-1] + 1 + np.arange(len(buses))
        self._moments: list[tuple[int, int]] = []
        costs = np.zeros(self._extras[-1] + 1)
        costs[: len(arc_costs)], costs[self._extras] = arc_costs, np.inf
        rows, sizes = self._first_rows(sides), options.nodes.end - options.nodes.start + EXTRA_SECONDS
        duals = np.zeros(len(rows.targets))
        duals[: len(sizes)] = first_value * sizes / sizes.sum()
        self.master, self._rounds = SignedMaster(rows, costs, duals, params.master), 0
        self._rho = params.dual_step * first_value / len(sizes)
        self.bar(np.zeros(len(arc_costs), np.bool_))

    @property
    def flows(self) -> Floats:
        """By arc."""
        return self.master.flows[: len(self.options.links)]

    @property
    def live(self) -> Flags:
        """By arc, those that are not barred."""
        return np.isfinite(self.master.item_costs[: len(self.options.links)])

    @property
    def duties(self) -> float:
        return float(self.master.flows[self._kinds].sum())

    @property
    def uncovered(self) -> float:
        """The most by which a node lacks its driver."""
        after = self.options.arcs.after
        return 1 - float(np.bincount(after[after != DEPOT], self.flows[after != DEPOT]).min())

    @property
    def extra_buses(self) -> Floats:
        """By pool."""
        return self.master.flows[self._extras]

    def copy(self) -> "JointRelaxation":
        other = copy.copy(self)
        other.master, other._moments = self.master.copy(), list(self._moments)
        return other

    def offer_buses(self, price: float) -> None:
        """Let the LP buy further buses."""
        self.master.item_costs = self.master.item_costs.copy()
        self.master.item_costs[self._extras] = price

    def set_buses(self, buses: Ints) -> None:
        """By pool. The LP may buy no more."""
        gained = np.zeros(len(self.master.item_costs))
        gained[self._extras], self.buses = buses - self.buses, buses
        self.master.fix(gained, np.isin(np.arange(len(gained)), self._extras))

    def bar(self, arcs: Flags) -> None:
        """And every handover that no arc is left to take."""
        graph, barred = self._graph, np.zeros(len(self.master.item_costs), np.bool_)
        barred[graph.taking_over - len(graph.exit_arc)] = True
        barred[graph.handing_over[graph.exit[self.live & ~arcs & (graph.exit >= 0) & (graph.meeting >= 0)]]] = False
        barred[: len(arcs)] = arcs
        self.master.bar(barred)

    def converge(self, context: SearchContext) -> None:
        until, steady = self.params.until, self.params.steady_rounds
        values: list[float] = []
        while len(values) < until.max_rounds and not context.out_of_time():
            self._round(context)
            values.append(self.master.value)
            if len(values) >= steady and np.ptp(values[-steady:]) <= until.tolerance * abs(values[-1]):
                return

    def generate(self, context: SearchContext, rounds: int) -> None:
        for _ in range(rounds):
            if not context.out_of_time():
                self._round(context)

    def _round(self, context: SearchContext) -> None:
        master, params, jobs = self.master, self.params, []
        gains, arcs = master.gains, self.options.arcs
        # Most links are of no use, so those without flow take turns.
        idle = np.flatnonzero(self.live & (self.flows == 0) & (arcs.before != DEPOT) & (arcs.after != DEPOT))
        gains[context.random.permutation(idle)[int(params.idle_links * len(self.options.nodes)) :]] = -np.inf
        for kind, variant in enumerate(self.work.variants):
            limits = weighted(
                variant.limits, self.objective.weight, self.objective.per_column - gains[self._kinds[kind]]
            )
            grid = draw_grid(limits, self._spreads[kind], context.random, params.grid)
            jobs.append(partial(self._priced, kind, limits, grid, gains))
        extras = self._extras[np.isfinite(gains[self._extras])].astype(np.int32)
        buses = Pool(np.arange(len(extras) + 1), extras, np.zeros(len(extras)), np.zeros(len(extras), np.int64))
        master.add(Pool.of([*context.run(jobs), buses]))
        self._rounds += 1
        if self._rounds % params.moment_rounds == 0:
            self._limit_crowded_moments()
        master.solve(context.random, self._rho, params.columns_per_node * len(self.options.nodes))

    def _priced(self, kind: int, limits: Record, grid: Record, gains: Floats) -> Pool:
        effort, item = (self.params.labels_per_node, self.params.crowding), self._kinds[kind]
        found = as_pool(price(self._graph, self._tasks[kind], self.work.ways, limits, grid, gains, *effort), kind)
        items = np.insert(found.rows, found.starts[:-1], item)
        return Pool(found.starts + np.arange(len(found) + 1), items, found.costs + gains[item], found.kinds)

    def _first_rows(self, sides: SideConstraints) -> RowSet:
        graph, params, after = self._graph, self.params, self.options.arcs.after
        nodes, exits, dear = len(self.options.nodes), len(graph.exit_arc), params.artificial_cost
        driving = np.flatnonzero(after != DEPOT)
        cover = self._entries(driving, after[driving], np.ones(len(driving)), nodes)
        handovers = np.append(graph.taking_over - exits, graph.taking_over), np.tile(np.arange(exits), 2)
        balance = self._entries(*handovers, np.repeat([1.0, -1.0], exits), exits)
        side, kind = np.nonzero(sides.matrix)
        counts = self._entries(self._kinds[kind], side, sides.matrix[side, kind], len(sides))
        return (
            RowSet.of(cover, 1.0, (-dear, dear), 1.0)
            .joined(RowSet.of(balance, 0.0, (-dear, dear), params.handover_scale))
            .joined(RowSet.of(counts, sides.least, (0.0, dear), min(params.side_step_rows / nodes, 1.0)))
        )

    def _limit_crowded_moments(self) -> None:
        """A row counts only the buses between trips, since those on a trip are the same in every plan."""
        options, params, flows, nodes = self.options, self.params, self.flows, self.options.nodes
        for pool, buses in enumerate(self.buses + self.extra_buses):
            own, driven = np.flatnonzero(options.pools == pool), options.node_pools == pool
            used = own[flows[own] > 0]
            begins = np.append(options.held_from[used], nodes.start[driven])
            ends, loads = np.append(options.held_until[used], nodes.end[driven]), np.append(flows[used], driven[driven])
            times, at = np.unique(np.append(begins, ends), return_inverse=True)
            excess = np.cumsum(np.bincount(at, np.append(loads, -loads))) - buses
            excess[np.isin(times, [time for other, time in self._moments if other == pool] + [FAR])] = 0
            while excess.max(initial=0) > params.crowded_by:
                time = int(times[excess.argmax()])
                excess[np.abs(times - time) < params.moments_apart] = 0
                held = own[(options.held_from[own] <= time) & (time < options.held_until[own])]
                items, signs = np.append(held, self._extras[pool]), np.append(-np.ones(len(held)), 1.0)
                on_trips = np.count_nonzero(driven & (nodes.start <= time) & (time < nodes.end))
                entries, prices = self._entries(items, np.zeros_like(items), signs, 1), (0.0, params.artificial_cost)
                self.master.add_rows(RowSet.of(entries, on_trips - self.buses[pool], prices, params.fleet_scale))
                self._moments.append((pool, time))

    def _entries(self, items: Ints, rows: Ints, values: Floats, row_count: int) -> sparse.coo_array:
        return sparse.coo_array(
            (values, (items.astype(np.int32), rows.astype(np.int32))), (self._extras[-1] + 1, row_count)
        )
