"""Which of a task's candidate labels the quick pricer keeps."""

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import lean, wide
from crewplan.duties.dominance import sure_value
from crewplan.duties.pricing.buckets import cell_of, score_of, start_bucket
from crewplan.duties.records import Floats, Ints, Record, Records


@lean
def compete(
    label: Record, number: int, task: Record, limits: Record, grid: Record, oldest: int, winners: Ints, scores: Floats
) -> int:
    """Give the candidate its cell if it beats the holder. 1 if so, else 0."""
    age = start_bucket(wide(label.start), grid) - oldest
    if age < 0 or age >= grid.ages:
        return 0
    stretch, within = cell_of(label, task, limits, grid)
    cell = np.uint64(age * grid.per_age + stretch * grid.per_stretch + within)
    score = score_of(label, limits, grid)
    if winners[cell] >= 0 and scores[cell] <= score:
        return 0
    winners[cell], scores[cell] = number, score
    return 1


@lean
def undominated(
    candidates: Records,
    limits: Record,
    grid: Record,
    margin: float,
    winners: Ints,
    better: NDArray[np.uint32],
    front: Floats,
    kept: Ints,
) -> int:
    """List in `kept` the cells whose label is cheaper by `margin` than all in better cells, and empty the others."""
    count = 0
    for age in range(grid.ages - 1, -1, -1):
        for cell in range(np.uint64(age * grid.per_age), np.uint64((age + 1) * grid.per_age)):
            least = min(front[better[cell, 0]], front[better[cell, 1]], front[better[cell, 2]])
            least = min(least, min(front[better[cell, 3]], front[better[cell, 4]]))
            if winners[cell] >= 0:
                value = sure_value(candidates[winners[cell]], limits)
                if value < least - margin:
                    least, kept[count] = value, cell
                    count += 1
                else:
                    winners[cell] = -1
            front[cell] = least
    return count


@lean
def thinned(kept: Ints, count: int, most: int, winners: Ints) -> int:
    """Evenly, so that every age keeps its share. The first stays: it is the youngest, and no other can stand in."""
    if count <= most:
        return count
    size = 0
    for position in range(count):
        if size < most and position * most >= size * count:
            kept[size] = kept[position]
            size += 1
        else:
            winners[kept[position]] = -1
    return size
