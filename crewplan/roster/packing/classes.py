"""Smaller weeks that are no harder than the real one, so that their bounds hold for it."""

from collections.abc import Sequence

import numpy as np

from crewplan.roster.packing.week import AGAIN, CREDIT, DAYS, FITS, SHIFT, START, Grid, Week
from crewplan.rules.roster import SHIFTS


def merged(week: Week, labels: Grid) -> tuple[Week, Grid]:
    """A duty for each label, with its members' latest start, earliest end and least hours; and each duty's class.

    Labels span neither days nor shifts. The classes are in order of day and start.
    """
    _, class_of = np.unique(labels, return_inverse=True)
    shape = (class_of.max() + 1, week.duties.shape[1])
    easiest, latest = np.full(shape, np.inf), np.full(shape, -np.inf)
    np.minimum.at(easiest, class_of, week.duties)
    np.maximum.at(latest, class_of, week.duties)
    easiest[:, [START, AGAIN, CREDIT]] = latest[:, [START, AGAIN, CREDIT]]
    fits = np.zeros(len(easiest), np.int64)
    np.bitwise_or.at(fits, class_of, week.duties[:, FITS].astype(np.int64))
    easiest[:, FITS] = fits
    order = np.lexsort((easiest[:, START], week._replace(duties=easiest).days))
    return week._replace(duties=easiest[order]), np.argsort(order)[class_of]


def alike(week: Week, columns: Sequence[int], per_day: int) -> Grid:
    """Labels that put each day's duties into `per_day` classes, close together in the given columns.

    There are more if that many shifts and kinds of line must be told apart.
    """
    labels = np.zeros(len(week.duties), np.int64)
    values = week.duties[:, columns]
    for day in range(DAYS):
        members = np.flatnonzero(week.days == day)
        sorts = week.duties[members, FITS] * len(SHIFTS) + week.duties[members, SHIFT]
        groups = [members[sorts == sort] for sort in np.unique(sorts)]
        losses = [_loss(values[group]) for group in groups]
        while groups and len(groups) < per_day and max(losses) > 0:
            worst = int(np.argmax(losses))
            group, _ = groups.pop(worst), losses.pop(worst)
            widest = values[group, np.ptp(values[group], axis=0).argmax()]
            low = widest < (widest.min() + widest.max()) / 2
            groups += [group[low], group[~low]]
            losses += [_loss(values[half]) for half in groups[-2:]]
        for number, group in enumerate(groups):
            labels[group] = number * DAYS + day
    return labels


def _loss(values: np.ndarray) -> float:
    widest = float(np.ptp(values, axis=0).max())
    return widest * len(values) if widest >= 1 else 0.0
