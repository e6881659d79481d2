"""From the LP to whole blocks: fix the arcs that it uses most, generate duties, and repeat."""

import math
import time

import numpy as np

from crewplan.duties.joint.graph import DEPOT, Arcs
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.columns import Flags
from crewplan.scheduling.joint.params import DiveParams
from crewplan.scheduling.joint.relaxation import JointRelaxation
from crewplan.scheduling.joint.rounding import BusFlow


def dive(lp: JointRelaxation, flow: BusFlow, context: SearchContext, params: DiveParams) -> Flags:
    """The arcs of whole blocks. Only arcs of the blocks nearest to the LP are fixed, so the fleet is never lost."""
    step_seconds = 0.0
    while True:
        began, flows, live = time.monotonic(), lp.flows, lp.live
        chosen = flow.best(live, flows, lp.buses)
        contested = np.flatnonzero(chosen & _touching(lp.options.arcs, live & ~chosen))
        if not len(contested) or context.out_of_time():
            return chosen
        ranked = contested[np.argsort(-flows[contested], kind="stable")]
        sure = np.count_nonzero(flows[ranked] >= params.sure_flow)
        more = math.ceil(max(params.share * (len(ranked) - sure), params.least_share * chosen.sum()))
        if (to_end_in_time := (len(ranked) - sure) * step_seconds / max(context.deadline.remaining, 1e-3)) > more:
            more = math.ceil(to_end_in_time)
            context.cut_short.set()
        fix(lp, np.isin(np.arange(len(live)), ranked[: sure + more]))
        lp.generate(context, params.rounds)
        step_seconds = time.monotonic() - began


def fix(lp: JointRelaxation, arcs: Flags) -> None:
    lp.bar(_touching(lp.options.arcs, arcs) & ~arcs)


def _touching(arcs: Arcs, these: Flags) -> Flags:
    """The arcs that leave or reach the same node as one of these."""
    before, after = (np.isin(nodes, nodes[these]) & (nodes != DEPOT) for nodes in (arcs.before, arcs.after))
    return before | after
