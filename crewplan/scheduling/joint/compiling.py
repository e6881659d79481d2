"""Compiling the kernels that only joint planning needs."""

import numpy as np
from scipy import sparse

from crewplan.duties.joint.graph import DEPOT, Arcs, lay_out
from crewplan.duties.joint.pricer import Tasks, price
from crewplan.duties.pricing.buckets import draw_grid
from crewplan.duties.work import Work, longest_spread
from crewplan.optimize.signed.master import RowSet, SignedMaster
from crewplan.scheduling.joint.params import RelaxationParams


def compile_joint_search(work: Work) -> None:
    """By running them once, with a bus for each task."""
    params, variant, random = RelaxationParams(), work.variants[0], np.random.default_rng(0)
    tasks, depot = np.arange(len(work.tasks)), np.full(len(work.tasks), DEPOT)
    arcs = Arcs(
        np.append(depot, tasks), np.append(tasks, depot), *np.tile(tasks, (2, 2)), *np.zeros((2, 2 * len(tasks)), bool)
    )
    grid, gains = draw_grid(variant.limits, longest_spread(variant), random, params.grid), np.zeros(4 * len(tasks))
    price(lay_out(arcs, work), Tasks.of(variant), work.ways, variant.limits, grid, gains, 1, 1.0)
    rows = RowSet.of(sparse.eye_array(1), 1.0, (0.0, 1.0), 1.0)
    SignedMaster(rows, np.zeros(1), np.zeros(1), params.master).solve(random, params.dual_step, 1)
