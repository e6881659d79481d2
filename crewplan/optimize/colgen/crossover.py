"""Partition crossover: the best solution that two hold between them.

Columns that share a row, in either solution, fall into groups. Each group can be taken from either without regard to
the others, so a solution that is worse in all may still give its better parts.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.columns import Floats


def partition_crossover(old: Pool, new: Pool, row_count: int, values: Callable[[Pool], Floats]) -> Pool:
    """Each group from the solution in which its `values` add up to less. Ties go to `new`."""
    both = Pool.of([old, new])
    size = len(both) + row_count
    graph = sparse.coo_array((np.ones(len(both.rows)), (both.owners, len(both) + both.rows)), (size, size))
    groups = connected_components(graph, directed=False)[1][: len(both)]
    is_new = np.arange(len(both)) >= len(old)
    new_wins = np.bincount(groups, values(both) * np.where(is_new, 1, -1)) < 1e-9
    return both.take(new_wins[groups] == is_new)
