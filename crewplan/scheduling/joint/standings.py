"""The best plan over all blockings tried, and what is proven about it."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from crewplan.scheduling.joint.bound import JointBound
from crewplan.scheduling.joint.trial import Rank, Trial, planned_parts
from crewplan.scheduling.planner import Incumbent
from crewplan.scheduling.replanner import CENT


class Entry(NamedTuple):
    trial: Trial
    incumbent: Incumbent
    """Its bounds hold only for the trial's blocks."""


class Standings:
    """Any thread may offer a plan or read the best."""

    def __init__(self, first: Trial, bound: JointBound, report: Callable[[str, Incumbent], None]) -> None:
        self._first, self._bound, self._report, self._lock = first, bound, report, threading.RLock()
        self.best: Entry | None = None
        self.duty_price = 0.0
        """What a duty saved is worth beyond its cost, where buses have a price."""
        self._complete: tuple[int, Sequence[Entry]] = (0, ())

    def rank(self, entry: Entry) -> Rank:
        return entry.trial.rank(entry.incumbent, self.duty_price)

    def offer(self, entry: Entry, activity: str) -> None:
        with self._lock:
            best, is_first = self.best, entry.trial is self._first
            is_better = best is None or self.rank(entry) < self.rank(best)
            if is_first or is_better or (best and best.trial is entry.trial and self.rank(entry) == self.rank(best)):
                self.best = entry
            if activity != "done" and (is_first or activity != "first plan"):
                self.publish(activity)

    def publish(self, activity: str) -> None:
        with self._lock:
            if self.best:
                self._report(activity, self.bounded(self.best))

    def complete(self, most_buses: int, entries: Sequence[Entry]) -> None:
        """These are the plans on every blocking with no more buses."""
        self._complete = most_buses, tuple(entries)

    def bounded(self, entry: Entry) -> Incumbent:
        """The plan with bounds that hold for every blocking with no more buses."""
        own, rank, cost = entry.incumbent, self.rank(entry), float(entry.incumbent.duties.costs.sum())
        rules, is_legal = entry.trial.inputs.rules, not (rank.breaches or rank.violation)
        # A duty with a breach may hold several trips, each of which the bound could count as a duty.
        count_bound, cost_bound = self._bound.count - (rank.uncovered - rank.breaches), self._bound.cost(own.count)
        is_complete = is_legal and entry.trial.buses <= self._complete[0]
        if is_complete:
            least_count, least_cost = self._least_of_all(entry)
            count_bound, cost_bound = max(count_bound, least_count), max(cost_bound, least_cost)
        fewest_buses = is_complete or entry.trial.buses <= planned_parts(self._first.inputs.network)[1].fewest_buses
        fewest_duties = rules.objective != "duties" or count_bound >= own.count
        is_priced = rules.vehicles.per_bus is not None or bool(rules.vehicles.per_empty_minute)
        return replace(
            own,
            count_bound=max(min(count_bound, own.count), 0),
            cost_bound=0.0 if rank.breaches else min(cost_bound, cost),
            optimal=is_legal and fewest_buses and fewest_duties and cost < cost_bound + CENT and not is_priced,
            breaches_proven=not rank.breaches,
            value_bound=0.0,
            count_settled=False,
        )

    def _least_of_all(self, entry: Entry) -> tuple[int, float]:
        """The least of the bounds on the count and on the cost, over the blockings that may have a legal plan."""
        own = entry.incumbent
        rivals = [
            other
            for trial, other in self._complete[1]
            if trial.buses <= entry.trial.buses and not (other.breaches_proven and other.count > len(other.duties))
        ]
        if not rivals or any(other.count > len(other.duties) for other in rivals):
            return 0, 0.0
        count = min(other.count_bound for other in rivals)
        if entry.trial.inputs.rules.objective == "duties":
            # A bound on the cost then holds only up to its own plan's count.
            rivals = [other for other in rivals if other.count_bound <= own.count]
            if any(other.count < own.count for other in rivals):
                return count, 0.0
        return count, min((other.cost_bound for other in rivals), default=0.0)
