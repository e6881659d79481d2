import numpy as np

from crewplan.optimize.columns import Columns


def shuffled(columns, seed):
    rng = np.random.default_rng(seed)
    columns = columns.take(rng.permutation(len(columns)))
    rows = rng.permutation(columns.row_count).astype(np.int32)[columns.rows]
    return Columns(columns.row_count, columns.starts, rows, columns.costs)


def all_covers(columns, rows=slice(None)):
    """Every choice of columns that covers the rows, as lines of 0 and 1."""
    choices = (np.arange(2 ** len(columns))[:, None] >> np.arange(len(columns))) & 1
    return choices[(1.0 * choices @ columns.matrix.toarray()[rows].T >= 1).all(axis=1)]
