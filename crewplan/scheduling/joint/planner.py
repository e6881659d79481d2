"""Plans duties on several blockings, beginning with the one built first, and has the best plan ready at any moment."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.optimize.colgen.context import SearchContext
from crewplan.plan.joint import BlockingOutcome, Joint
from crewplan.plan.record import PlanRecord, Run
from crewplan.scheduling.inputs import Inputs
from crewplan.scheduling.joint.bound import JointBound
from crewplan.scheduling.joint.enumeration import every_blocking
from crewplan.scheduling.joint.links import held_links
from crewplan.scheduling.joint.params import JointParams
from crewplan.scheduling.joint.proposing import Proposal, Proposer
from crewplan.scheduling.joint.trial import Rank, Trial, moved, on_blocks, planned_parts
from crewplan.scheduling.planner import Incumbent, Planner
from crewplan.scheduling.recording import checked_record
from crewplan.scheduling.replanner import CENT, Replanner, planner_for
from crewplan.vehicles.blocks import Block


class _Plan(NamedTuple):
    trial: Trial
    incumbent: Incumbent


def is_joint(inputs: Inputs) -> bool:
    return inputs.rules.vehicles.blocks == "joint" and inputs.network.blocking is not None


class JointPlanner:
    """Stands in for a `Planner`. The bounds of its incumbent hold for every blocking with no more buses."""

    def __init__(
        self,
        inputs: Inputs,
        report: Callable[[str, Incumbent], None],
        change_price: float,
        params: JointParams | None = None,
    ) -> None:
        self.inputs, self.params, self.cut_short = inputs, params or JointParams(), False
        self._report, self._change_price, self._lock = report, change_price, threading.RLock()
        self._layout, self._blocking = planned_parts(inputs.network)
        self._first: Trial = Trial(
            inputs, planner_for(inputs, lambda *news: self._offer(self._first, *news), change_price)
        )
        self._bound = JointBound(self._layout, inputs.rules, lambda _: self._publish("bounding"), self.params.bound)
        self._best: _Plan | None = None
        self._sequential: BlockingOutcome | None = None
        self._published: BlockingOutcome | None = None
        self._enumerated: list[_Plan] = []
        """The best plan on every blocking, if all were listed."""
        self._duty_price, self._hurried = 0.0, False

    @property
    def incumbent(self) -> Incumbent | None:
        return self._best and self._bounded(self._best)

    def starvation(self, compile_share: float) -> Literal["time limit", "compiling"] | None:
        own = self._best.trial.planner.starvation(compile_share) if self._best else None
        return own or ("time limit" if self._hurried else None)

    def run(self, method: str, deadline: Deadline, seed: int, threads: int) -> None:
        self._method, self._seed = method, seed
        with ThreadPoolExecutor(threads) as executor:
            context = SearchContext(np.random.default_rng(seed), deadline, threads, executor if threads > 1 else None)
            self._hurried = deadline.remaining < self.params.seconds_per_trip * len(self._layout.linking.trips)
            if self._hurried:
                self.inputs.notices.warn(
                    "joint_skipped",
                    "Time was too short to choose blocks and duties together, so the blocks were built first. "
                    "A longer --time-limit avoids this.",
                )
                self._plan(self._first, context)
            else:
                self._search(context)
        self.cut_short = self._hurried or context.cut_short.is_set() or deadline.passed
        self._publish("done")

    def record(self, run: Run) -> PlanRecord:
        best = self._best
        assert best is not None
        record = checked_record(best.trial.inputs, best.trial.planner, self._bounded(best), run)
        summary = record.summary
        chosen = best.trial.outcome_with(best.incumbent, summary.paid_minutes, summary.cost)
        sequential = chosen if best.trial.inputs is self.inputs else self._sequential or chosen
        if chosen.breaches:
            summary = summary.model_copy(update={"cost_lower_bound": None})
        joint = Joint(chosen=chosen, sequential=sequential, published=self._published)
        return record.model_copy(update={"summary": summary, "joint": joint})

    def _search(self, context: SearchContext) -> None:
        shares, is_tiny = self.params.time_shares, len(self._layout.linking.trips) <= self.params.most_enumerated_trips
        # Without a start the LP needs nothing of the sequential plan but its blocks.
        if context.threads > 1 and not (is_tiny or self.inputs.start):
            baselines = replace(context.spawn(), threads=context.threads - 1)
            proposing = partial(self._first_proposal, context.spawn().for_share(shares.blocks))
            found = context.alongside(proposing, partial(self._baselines, baselines, *shares.baselines_alongside))
        else:
            self._baselines(context, *shares.baselines)
            if len(self._pinned()) == len(self._layout.linking.trips):
                return
            if is_tiny and self._enumerate(context.for_share(shares.enumeration)):
                return
            found = self._first_proposal(context.for_share(shares.blocks))
        if found:
            self._plan_proposals(*found, context)

    def _baselines(self, context: SearchContext, sequential: float, published: float, bound: float) -> None:
        self._plan_sequential(self._first, context.for_share(sequential))
        if (self._layout.day.trips.block_id != "").any() and not context.out_of_time():
            self._plan_published(context.for_share(published))
        self._bound.run(context.for_share(bound))

    def _plan_sequential(self, trial: Trial, context: SearchContext) -> None:
        self._plan(trial, context)
        if self._best and self._best.trial is trial and not context.deadline.cancelled.is_set():
            self._sequential = trial.outcome(self._best.incumbent)
            if trial is self._first and self.inputs.rules.objective == "duties":
                self._duty_price = self._sequential.cost / self._sequential.duties

    def _plan_published(self, context: SearchContext) -> None:
        """For comparison only: the feed's blocks need not keep the rules of built ones."""
        self._publish("comparing")
        linking = self._layout.linking
        linking = replace(linking, rules=linking.rules.model_copy(update={"blocks": "published"}))
        layout = replace(self._layout, cutter=replace(self._layout.cutter, linking=linking))
        try:
            network = layout.network(layout.blocking(deadline=context.deadline))
        except InputError:  # They need more buses than the fleet has.
            return
        trial = Trial(replace(self.inputs, network=network), Planner(network, self.inputs.rules, lambda *_: None))
        self._published = trial.outcome(self._plan(trial, context).incumbent)

    def _pinned(self) -> set[int]:
        """The trips of locked duties, and of those that a change price has kept."""
        planner, legs = self._first.planner, self.inputs.network.legs
        if not isinstance(planner, Replanner) or planner.incumbent is None:
            return set()
        tasks = [task for duty in planner.start.earlier if duty.locked for task in duty.tasks]
        if planner.change_price:
            kept = planner.incumbent.duties.take(planner.kept(planner.incumbent.duties))
            tasks += [task for row in kept.rows for task in planner.work.chains[row]]
        return {leg.trip for task in tasks for leg in legs[task] if leg.trip is not None}

    def _enumerate(self, context: SearchContext) -> bool:
        """Plan on every blocking, with a bus more while breaches remain. False if there are too many."""
        linking, pinned, plans = self._layout.linking, self._pinned(), []
        held, trips = held_links(linking, self._blocking.blocks, pinned), len(linking.trips)
        for buses in range(self._first.buses if linking.bus_price is None else trips, trips + 1):
            if (blockings := every_blocking(self._layout.cutter, held, buses, self.params.most_blockings)) is None:
                return False
            for blocks in blockings if not plans else (blocks for blocks in blockings if len(blocks) == buses):
                if context.out_of_time():
                    return False
                if trial := self._trial(blocks):
                    plans.append(self._plan(trial, replace(context, threads=1)))
            self._enumerated = [] if pinned else list(plans)
            if self._best and not any(self._rank(self._best)[:3]):
                break
        return True

    def _first_proposal(self, context: SearchContext) -> tuple[Proposer, Proposal] | None:
        if context.out_of_time():
            return None
        self._publish("blocking")
        proposer = Proposer(self._first, self._pinned(), self.params)
        proposer.solve(context.for_share(self.params.time_shares.lp))
        return proposer, proposer.propose(context)

    def _plan_proposals(self, proposer: Proposer, proposal: Proposal, context: SearchContext) -> None:
        params, shares, first = self.params, self.params.time_shares, self._first.planner
        assert first.incumbent is not None
        if first.cut_short and proposal.value > proposer.value_of(self._first, first.incumbent):
            # The LP had too little time to beat the first blocks, so their duties get the rest.
            self._plan_sequential(self._trial_of(self.inputs), context)
            return
        is_small, may_add = (
            len(self._layout.linking.trips) <= params.small_trips,
            self._layout.linking.bus_price is None,
        )
        for attempt in range(params.attempts[is_small], 0, -1):
            share = shares.before_mending if may_add and proposal.uncovered > 0.5 else 1.0
            if not context.out_of_time() and (trial := self._trial(proposal.blocks)):
                self._plan(trial, context.for_share(share))
            assert self._best is not None
            breaches = self._rank(self._best).breaches
            is_good = not (is_small or breaches) and self._best.incumbent.count <= proposer.duties
            if is_good or attempt == 1 or context.out_of_time():
                return
            self._publish("blocking")
            proposing = context.for_share(shares.blocks)
            if breaches and may_add:
                may_add = proposer.add_buses(proposing.for_share(shares.lp))
            proposal = proposer.propose(proposing)

    def _trial(self, blocks: Sequence[Block]) -> Trial | None:
        """None if a locked duty cannot be worked on these blocks."""
        try:
            return self._trial_of(on_blocks(self.inputs, blocks))
        except InputError:
            return None

    def _trial_of(self, inputs: Inputs) -> Trial:
        def report(activity: str, incumbent: Incumbent) -> None:
            self._offer(trial, activity, incumbent)

        first, planner = self._first.planner, Planner(inputs.network, inputs.rules, report)
        if isinstance(first, Replanner):
            earlier = moved(first.start.earlier, self.inputs.network, inputs.network)
            quiet = replace(inputs, notices=Notices())
            planner = Replanner(quiet, self._change_price, report, duty_price=first.duty_price, earlier=earlier)
        trial = Trial(inputs, planner)
        return trial

    def _plan(self, trial: Trial, context: SearchContext) -> _Plan:
        trial.planner.run(self._method, context.deadline, self._seed, context.threads)
        if trial.planner.cut_short:
            context.cut_short.set()
        assert trial.planner.incumbent is not None
        return _Plan(trial, trial.planner.incumbent)

    def _offer(self, trial: Trial, activity: str, incumbent: Incumbent) -> None:
        plan = _Plan(trial, incumbent)
        with self._lock:
            if self._best is None or self._best.trial is trial or self._rank(plan) < self._rank(self._best):
                self._best = plan
            if activity != "done" and (activity != "first plan" or trial is self._first):
                self._publish(activity)

    def _publish(self, activity: str) -> None:
        with self._lock:
            if incumbent := self.incumbent:
                self._report(activity, incumbent)

    def _rank(self, plan: _Plan) -> Rank:
        return plan.trial.rank(plan.incumbent, self._duty_price)

    def _bounded(self, plan: _Plan) -> Incumbent:
        """The plan's own bounds hold only for its blocks, so they are replaced."""
        own, rank, cost = plan.incumbent, self._rank(plan), float(plan.incumbent.duties.costs.sum())
        # A duty with a breach may hold several trips, each of which the bound could count as a duty.
        count_bound, cost_bound = self._bound.count - (rank.uncovered - rank.breaches), self._bound.cost(own.count)
        count_first, vehicles = self.inputs.rules.objective == "duties", self.inputs.rules.vehicles
        rivals = [
            other.incumbent
            for other in self._enumerated
            if other.trial.buses <= plan.trial.buses
            and not (other.incumbent.breaches_proven and self._rank(other).breaches > rank.breaches)
        ]
        if rivals and not any(other.count > len(other.duties) for other in rivals) and not rank.violation:
            count_bound = max(count_bound, min(other.count_bound for other in rivals))
            # Under "duties", a bound on the cost holds only up to its own plan's count.
            able = [other for other in rivals if not count_first or other.count_bound <= own.count]
            if not count_first or all(other.count >= own.count for other in able):
                cost_bound = max(cost_bound, min((other.cost_bound for other in able), default=0.0))
        if vehicles.per_bus is None and vehicles.per_empty_minute is None:
            fleet_settled = bool(self._enumerated) or plan.trial.buses <= self._blocking.fewest_buses
            proven = fleet_settled and (not count_first or count_bound >= own.count) and cost < cost_bound + CENT
        else:
            proven = False
        return replace(
            own,
            count_bound=min(count_bound, own.count),
            cost_bound=0.0 if rank.breaches else min(cost_bound, cost),
            optimal=proven and not any(rank[:3]),
            breaches_proven=not rank.breaches,
            value_bound=0.0,
            count_settled=False,
        )
