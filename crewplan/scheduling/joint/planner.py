"""Plans duties on several blockings, beginning with the one built first, and has the best plan ready at any moment."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Literal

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
from crewplan.scheduling.joint.standings import Entry, Standings
from crewplan.scheduling.joint.trial import Trial, moved, on_blocks, on_published_blocks, planned_parts
from crewplan.scheduling.planner import Incumbent, Planner
from crewplan.scheduling.recording import checked_record
from crewplan.scheduling.replanner import Replanner, planner_for
from crewplan.vehicles.blocks import Block

TOO_LITTLE_TIME = (
    "Time was too short to choose blocks and duties together, so the blocks were built first. "
    "A longer --time-limit avoids this."
)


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
        self._layout, self._blocking = planned_parts(inputs.network)
        self._trips = len(self._layout.linking.trips)
        first = planner_for(inputs, self._reporter(lambda: self._first), change_price, self.params.duties)
        self._first: Trial = Trial(inputs, first)
        self._bound = JointBound(
            self._layout, inputs.rules, lambda _: self._standings.publish("bounding"), self.params.bound
        )
        self._standings: Standings = Standings(self._first, self._bound, report)
        self._sequential: BlockingOutcome | None = None
        self._published: BlockingOutcome | None = None
        self._method, self._seed, self._hurried = "auto", 0, False

    @property
    def incumbent(self) -> Incumbent | None:
        best = self._standings.best
        return best and self._standings.bounded(best)

    def starvation(self, compile_share: float) -> Literal["time limit", "compiling"] | None:
        return self._best.trial.planner.starvation(compile_share) or ("time limit" if self._hurried else None)

    def run(self, method: str, deadline: Deadline, seed: int, threads: int) -> None:
        self._method, self._seed = method, seed
        with ThreadPoolExecutor(threads) as executor:
            context = SearchContext(np.random.default_rng(seed), deadline, threads, executor if threads > 1 else None)
            self._hurried = deadline.remaining < self.params.seconds_per_trip * self._trips
            if self._hurried:
                self.inputs.notices.warn("joint_skipped", TOO_LITTLE_TIME)
                self._plan(self._first, context)
            else:
                self._search(context)
        if method == "auto" and context.is_timed and not (self.inputs.start or deadline.passed):
            planner = self._best.trial.planner
            planner.go_on(deadline, seed + 1, threads)
            if planner.cut_short:
                context.cut_short.set()
        self.cut_short = self._hurried or context.cut_short.is_set() or deadline.passed
        self._standings.publish("done")

    def record(self, run: Run) -> PlanRecord:
        trial, incumbent = best = self._best
        record = checked_record(trial.inputs, trial.planner, self._standings.bounded(best), run)
        chosen = trial.outcome_with(incumbent, record.summary.paid_minutes, record.summary.cost)
        sequential = chosen if trial.inputs is self.inputs else self._sequential or chosen
        summary = record.summary.model_copy(update={"cost_lower_bound": None} if chosen.breaches else {})
        joint = Joint(chosen=chosen, sequential=sequential, published=self._published)
        replan = record.replan
        if replan and not replan.value_lower_bound:
            replan = replan.model_copy(update={"value_lower_bound": None})
        return record.model_copy(update={"summary": summary, "joint": joint, "replan": replan})

    @property
    def _best(self) -> Entry:
        assert self._standings.best is not None
        return self._standings.best

    def _search(self, context: SearchContext) -> None:
        shares, is_tiny = self.params.time_shares, self._trips <= self.params.most_enumerated_trips
        # Without a start, the LP needs nothing of the sequential plan but its blocks.
        if context.threads > 1 and not (is_tiny or self.inputs.start):
            others = replace(context.spawn(), threads=context.threads - 1)
            proposing = partial(self._first_proposal, context.spawn().for_share(shares.blocks))
            found = context.alongside(proposing, partial(self._baselines, others, *shares.baselines_alongside))
        else:
            self._baselines(context, *(shares.baselines_with_start if self.inputs.start else shares.baselines))
            if len(self._pinned()) == self._trips or (is_tiny and self._enumerate(context.for_share(shares.listing))):
                return
            found = self._first_proposal(context.for_share(shares.blocks))
        if found:
            self._plan_proposals(*found, context)

    def _baselines(self, context: SearchContext, sequential: float, published: float, bound: float) -> None:
        """The plans to compare with, and the bound, each in its share of the time."""
        first = self._plan(self._first, context.for_share(sequential))
        if context.out_of_time():
            return
        self._sequential = self._first.outcome(first.incumbent)
        if self.inputs.rules.objective == "duties":
            self._standings.duty_price = self._sequential.cost / self._sequential.duties
        if inputs := on_published_blocks(self.inputs, context.deadline.share(published)):
            self._standings.publish("comparing")
            trial = Trial(inputs, Planner(inputs.network, inputs.rules, lambda *_: None, self.params.published))
            self._published = trial.outcome(self._plan(trial, context.for_share(published)).incumbent)
        self._bound.run(context.for_share(bound))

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
        """Plan on every blocking, with a bus more while a rule is broken. False if there are too many."""
        linking, pinned, entries, done = self._layout.linking, self._pinned(), [], 0
        held = held_links(linking, self._blocking.blocks, pinned)
        for buses in range(self._first.buses if linking.bus_price is None else self._trips, self._trips + 1):
            if (blockings := every_blocking(self._layout.cutter, held, buses, self.params.most_blockings)) is None:
                return False
            for blocks in blockings:
                if context.out_of_time():
                    return False
                if len(blocks) > done and (trial := self._trial(blocks)):
                    entries.append(self._plan(trial, replace(context, threads=1)))
            done = buses
            if not pinned:
                self._standings.complete(buses, entries)
            if not self._breaks_a_rule():
                break
        return True

    def _first_proposal(self, context: SearchContext) -> tuple[Proposer, Proposal] | None:
        if context.out_of_time():
            return None
        self._standings.publish("blocking")
        proposer = Proposer(self._first, self._pinned(), self.params)
        proposer.solve(context.for_share(self.params.time_shares.lp))
        return proposer, proposer.propose(context)

    def _plan_proposals(self, proposer: Proposer, proposal: Proposal, context: SearchContext) -> None:
        params, shares, first = self.params, self.params.time_shares, self._best
        if first.trial.planner.cut_short and proposal.value > proposer.value_of(*first):
            # The LP has not beaten the first blocks, whose duties can still gain from the time that is left.
            self._plan(self._trial_of(self.inputs), context)
            return
        may_add = self._layout.linking.bus_price is None
        for attempts_left in reversed(range(params.attempts)):
            share = shares.before_mending if may_add and proposal.uncovered > 0.5 else 1.0
            if not context.out_of_time() and (trial := self._trial(proposal.blocks)):
                self._plan(trial, context.for_share(share))
            if not (attempts_left and self._may_gain(proposer)) or context.out_of_time():
                return
            self._standings.publish("blocking")
            proposing = context.for_share(shares.blocks)
            if may_add and self._breaks_a_rule():
                may_add = proposer.add_buses(proposing.for_share(shares.lp))
            proposal = proposer.propose(proposing)

    def _may_gain(self, proposer: Proposer) -> bool:
        """Whether the best plan falls short of what the LP lets one hope for."""
        best, params = self._best, self.params
        more_duties = self.inputs.rules.objective == "duties" and best.incumbent.count > proposer.duties
        is_dearer = proposer.value_of(*best) > (1 + params.small_gap) * proposer.value
        return self._breaks_a_rule() or more_duties or (is_dearer and self._trips <= params.small_trips)

    def _breaks_a_rule(self) -> bool:
        rank = self._standings.rank(self._best)
        return bool(rank.breaches or rank.violation)

    def _trial(self, blocks: Sequence[Block]) -> Trial | None:
        """None if a locked duty cannot be worked on these blocks."""
        try:
            return self._trial_of(on_blocks(self.inputs, blocks))
        except InputError:
            return None

    def _trial_of(self, inputs: Inputs) -> Trial:
        first, report = self._first.planner, self._reporter(lambda: trial)
        if isinstance(first, Replanner):
            # The first blocks have already given the start's warnings.
            earlier = moved(first.start.earlier, self.inputs.network, inputs.network)
            quiet = replace(inputs, notices=Notices())
            planner: Planner = Replanner(
                quiet, first.change_price, report, self.params.duties, first.duty_price, earlier
            )
        else:
            planner = Planner(inputs.network, inputs.rules, report, self.params.duties)
        trial: Trial = Trial(inputs, planner)
        return trial

    def _reporter(self, trial: Callable[[], Trial]) -> Callable[[str, Incumbent], None]:
        return lambda activity, incumbent: self._standings.offer(Entry(trial(), incumbent), activity)

    def _plan(self, trial: Trial, context: SearchContext) -> Entry:
        trial.planner.run(self._method, context.deadline, self._seed, context.threads)
        if trial.planner.cut_short:
            context.cut_short.set()
        assert trial.planner.incumbent is not None
        return Entry(trial, trial.planner.incumbent)
