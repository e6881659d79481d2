"""Of the many plans that cost the same, one in which drivers change buses less."""

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.duties.exchange import best_exchange
from crewplan.duties.records import LABEL
from crewplan.duties.work import Work
from crewplan.optimize.colgen.pool import Pool


def with_fewer_changes(duties: Pool, work: Work, deadline: Deadline) -> Pool:
    """As many duties of each kind, at no more cost."""
    if not len(duties) or deadline.passed:
        return duties
    tasks, costs = work.tasks, duties.costs.copy()
    paths = [np.array([task for row in duties[d] for task in work.chains[row]], np.int32) for d in range(len(duties))]
    owner, position = np.full(len(tasks) + 1, -1), np.zeros(len(tasks), np.int64)
    scratch, followers = (np.empty(len(tasks), np.int32), np.empty(len(tasks), LABEL)), tasks["follower"]

    def assign(duty: int, path: np.ndarray) -> None:
        paths[duty], owner[path], position[path] = path, duty, np.arange(len(path))

    def keep_on_bus(task: int) -> bool:
        one, other = owner[task], owner[followers[task]]
        if one == other:
            return False
        a, b, cut, other_cut = paths[one], paths[other], position[task] + 1, position[followers[task]]
        first, second = work.variants[duties.kinds[one]], work.variants[duties.kinds[other]]
        rules, budget = (first.tasks, first.limits, second.tasks, second.limits), costs[one] + costs[other] + 1e-9
        given, taken, *new_costs = best_exchange(a, cut, b, other_cut, rules, work.ways, budget, *scratch)
        if taken:
            assign(one, np.concatenate((a[:cut], b[other_cut : other_cut + taken], a[cut + given :])))
            assign(other, np.concatenate((b[:other_cut], a[cut : cut + given], b[other_cut + taken :])))
            costs[[one, other]] = new_costs
        return taken > 0

    for duty, path in enumerate(paths):
        assign(duty, path)
    while True:
        handovers = np.flatnonzero((owner[:-1] >= 0) & (owner[followers] >= 0) & (owner[:-1] != owner[followers]))
        if not sum(keep_on_bus(task) for task in handovers.tolist() if not deadline.passed):
            break
    rows = [tasks["row"][path[tasks["fixed_previous"][path] < 0]] for path in paths]
    return Pool(np.cumsum([0, *map(len, rows)]), np.concatenate(rows), costs, duties.kinds)
