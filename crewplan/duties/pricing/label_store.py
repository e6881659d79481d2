"""Lists of labels that stay short: dominated labels leave, and past a width so do the least promising."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import lean, wide
from crewplan.duties.dominance import dominates, sure_value
from crewplan.duties.pricing.params import ExactParams
from crewplan.duties.records import LABEL, Record, Records
from crewplan.duties.work import Floats, Ints


class Store(NamedTuple):
    """Linked lists. The last list holds the free slots, and the last label is scratch."""

    labels: Records
    bounds: Floats
    links: NDArray[np.int32]
    heads: Ints
    counts: Ints
    dropped: Floats  # the least bound of what each list dropped, or zero; a new label must be below it
    used: Ints
    greatest_width: int
    slots: Ints  # this and the rest are scratch for thinning
    keys: Floats
    kept: Records


def new_store(lists: int, width: int, params: ExactParams) -> Store:
    listed = 2 * width + 2
    capacity = min(max(params.least_labels, params.labels_per_list * lists), lists * listed) + 1
    return Store(
        labels=np.empty(capacity, LABEL),
        bounds=np.empty(capacity),
        links=np.empty(capacity, np.int32),
        heads=np.full(lists + 1, -1),
        counts=np.zeros(lists, np.int64),
        dropped=np.zeros(lists),
        used=np.zeros(1, np.int64),
        greatest_width=width,
        slots=np.empty(listed, np.int64),
        keys=np.empty(listed),
        kept=np.empty(listed, LABEL),
    )


@lean
def pop(store: Store, index: int) -> None:
    """Move the list's first label to the scratch slot."""
    slot, free = store.heads[index], len(store.heads) - 1
    store.labels[len(store.labels) - 1] = store.labels[slot]
    store.heads[index] = store.links[slot]
    store.counts[index] -= 1
    store.links[slot], store.heads[free] = store.heads[free], slot


@lean
def offer(store: Store, index: int, bound: float, task: Record, limits: Record, width: int) -> None:
    """File the scratch label in a list."""
    scratch, free = len(store.labels) - 1, len(store.heads) - 1
    slot = store.heads[free]
    if slot >= 0:
        store.heads[free] = store.links[slot]
    elif store.used[0] < scratch:
        slot = store.used[0]
        store.used[0] += 1
    else:
        store.dropped[index] = bound
        return
    store.labels[slot] = store.labels[scratch]
    store.bounds[slot], store.links[slot] = bound, store.heads[index]
    store.heads[index] = slot
    store.counts[index] += 1
    if store.counts[index] > 2 * width:
        thin(store, index, task, limits, width)


@lean
def thin(store: Store, index: int, task: Record, limits: Record, width: int) -> None:
    """Drop the list's dominated labels, then all but the `width` most promising."""
    count, free = store.counts[index], len(store.heads) - 1
    slots, keys, kept = store.slots, store.keys, store.kept
    slot = store.heads[index]
    for position in range(count):
        label = store.labels[slot]
        # Among equals, the one that has used less comes first.
        usage = label.pieces * 3600.0 + label.driving + label.stretch_driving - label.start - label.stretch_start
        slots[position], keys[position] = slot, sure_value(label, limits) + 1e-15 * usage
        slot = store.links[slot]
    _sort(keys, slots, count)
    size = wide(0)
    for position in range(count):
        slot = slots[position]
        label = store.labels[slot]
        for rival in range(size - 1, -1, -1):
            other = kept[rival]
            likely = (other.start >= label.start) & (other.stretch_start >= label.stretch_start)
            if likely & (other.pieces <= label.pieces) & (other.driving <= label.driving) and dominates(
                other, label, task, limits
            ):
                store.links[slot], store.heads[free] = store.heads[free], slot
                break
        else:
            kept[size] = label
            slots[size], keys[size] = slot, store.bounds[slot]
            size += 1
    if size > width:
        _sort(keys, slots, size)
        store.dropped[index] = min(store.dropped[index], keys[width])
    store.heads[index], store.counts[index] = -1, min(size, width)
    for position in range(size):
        owner = index if position < width else free
        store.links[slots[position]], store.heads[owner] = store.heads[owner], slots[position]


@lean
def _sort(keys: Floats, values: Ints, count: int) -> None:
    """Shell sort, in place. numpy's sort allocates, and takes numba seconds to compile."""
    gap = 1
    while 3 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for position in range(gap, count):
            key, value, hole = keys[position], values[position], position
            while hole >= gap and keys[hole - gap] > key:
                keys[hole], values[hole] = keys[hole - gap], values[hole - gap]
                hole -= gap
            keys[hole], values[hole] = key, value
        gap //= 3
