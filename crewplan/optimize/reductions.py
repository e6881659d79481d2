"""Columns that no best choice needs, whatever the bounds on the rows."""

import numpy as np

from crewplan.optimize.columns import Columns, Flags, Floats, Ints

MOST_ROW_PAIRS = 2e8


def useful_columns(columns: Columns, lower: Floats, upper: Floats) -> Ints:
    """What is left after dropping dearer copies, and columns that would shut out every cover of some row."""
    kept = np.flatnonzero(~_dearer_copies(columns, lower, upper))
    if np.any(upper <= 1) and np.square(columns.sizes).sum() <= MOST_ROW_PAIRS:
        for _ in range(4):
            blocking = _blocking(columns.take(kept), lower, upper)
            if not blocking.any():
                break
            kept = kept[~blocking]
    return kept


def _dearer_copies(columns: Columns, lower: Floats, upper: Floats) -> Flags:
    keys = np.random.default_rng(0).random(columns.row_count)
    signature = columns.matrix.T @ np.floor(keys * 2.0**36)
    order = np.lexsort((columns.costs, signature))
    same = signature[order[1:]] == signature[order[:-1]]
    earlier, later = order[:-1][same], order[1:][same]
    copies = columns.take(later).matrix
    differs = abs(copies - columns.take(earlier).matrix).sum(axis=0) > 0
    # Two copies may both be wanted where a row asks for more than one column, or where they pay.
    both_wanted = (copies.T @ (lower > 1) > 0) | (columns.costs[later] < 0)
    both_fit = copies.T @ (upper < 2) == 0
    dearer = np.zeros(len(columns), dtype=np.bool_)
    dearer[later[~differs & ~(both_wanted & both_fit)]] = True
    return dearer


def _blocking(columns: Columns, lower: Floats, upper: Floats) -> Flags:
    """If all covers of a needed row also fill another row, that row's other columns cannot be used."""
    by_row = (columns.matrix.tocsr() > 0).astype(np.int32)
    shared = (by_row @ by_row.T).tocoo()
    inner, outer = shared.coords
    sizes = np.diff(by_row.indptr)
    nested = (shared.data == sizes[inner]) & (sizes[outer] > sizes[inner]) & (lower[inner] > 0) & (upper[outer] < 2)
    blocking = np.zeros(len(columns), dtype=np.bool_)
    blocking[(by_row[outer[nested]] > by_row[inner[nested]]).indices] = True
    return blocking
