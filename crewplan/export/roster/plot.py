"""A roster as a matplotlib figure."""

from matplotlib import pyplot as plt
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from crewplan.export.plots import BLUE, MOST_LABELS, shown_once
from crewplan.export.roster.overview import title_of
from crewplan.export.roster.view import RosterView, end_of, start_of
from crewplan.export.wording import DAY


def plot_roster(view: RosterView) -> Figure:
    """Each line's duties on the week's time axis, beside its paid hours."""
    rows = view.rows
    size = (11, min(max(0.18 * len(rows), 1.5), 11) + 1)
    figure, (week, paid) = plt.subplots(1, 2, figsize=size, sharey=True, width_ratios=(7, 1), layout="constrained")
    boxes = [
        [(start, at - 0.35), (end, at - 0.35), (end, at + 0.35), (start, at + 0.35)]
        for at, row in enumerate(rows)
        for day, duty in enumerate(row.days)
        if duty
        for start, end in [(day + start_of(duty) / DAY, day + end_of(duty) / DAY)]
    ]
    week.add_collection(PolyCollection(boxes, facecolor=BLUE, zorder=2))
    times = [time for box in boxes for time, _ in box]
    week.set_xlim(min(0, *times), max(7, *times))
    week.set_xticks(range(8), [""] * 8)
    week.set_xticks([day + 0.5 for day in range(7)], [f"{date:%a}\n{date}" for date in view.dates], minor=True)
    week.tick_params(axis="x", which="minor", length=0)
    labelled = range(0, len(rows), len(rows) // MOST_LABELS + 1)
    labels = [" ".join(filter(None, (rows[at].line.id, rows[at].line.driver))) for at in labelled]
    week.set_yticks(labelled, labels, fontsize=8, parse_math=False)
    week.set_ylim(len(rows), -1)
    week.set_title(title_of(view), loc="left", parse_math=False)
    paid.barh(range(len(rows)), [row.paid / 60 for row in rows], height=0.7, color="#8793a2")
    paid.set_xlabel("Paid hours")
    paid.tick_params(axis="y", length=0)
    for axes in (week, paid):
        axes.grid(axis="x", color="#d5dae1")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    return shown_once(figure)
