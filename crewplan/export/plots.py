"""A plan as a matplotlib figure."""

from collections import defaultdict
from typing import Any

from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from crewplan.export.day_profile import buses_in_service, drivers_on_duty, splits_of
from crewplan.export.overview import title_of
from crewplan.export.view import PlanView
from crewplan.export.wording import clock
from crewplan.plan.record import PlanRecord

BLUE, NAVY, AMBER, GREY = "#2a64a8", "#17365d", "#a85400", "#2c3440"
BARS: dict[str, tuple[float, dict[str, Any]]] = {
    "trip": (0.7, {"label": "Trip", "facecolor": BLUE}),
    "empty": (0.7, {"label": "Empty run", "facecolor": "white", "edgecolor": NAVY, "hatch": "//////", "linewidth": 0}),
    "stand": (0.7, {"label": "With the bus", "facecolor": "#9dbbe0"}),
    "other": (0.7, {"label": "Other work", "facecolor": "#8793a2"}),
    "break": (0.7, {"label": "Break", "facecolor": "white", "edgecolor": AMBER, "linewidth": 0.8}),
    "travel": (0.2, {"label": "Travel", "facecolor": AMBER}),
    "sign_on": (0.4, {"label": "Sign on, off", "facecolor": GREY}),
    "sign_off": (0.4, {"facecolor": GREY}),
}
MOST_LABELS = 60


def plot_plan(record: PlanRecord) -> Figure:
    """The duty chart, above the numbers of drivers and buses at work."""
    height = min(max(0.18 * len(record.duties), 1.5), 11)
    figure, (above, below) = plt.subplots(
        2, figsize=(11, height + 2.8), sharex=True, height_ratios=(height, 1.7), layout="constrained"
    )
    _duty_chart(above, record)
    above.set_title(title_of(record), loc="left", parse_math=False)
    lines = (
        (drivers_on_duty(record, splits_of(record)), "Drivers on duty", BLUE, "-"),
        (buses_in_service(PlanView(record)), "Buses in service", AMBER, "--"),
    )
    for points, label, colour, dashes in lines:
        times, counts = [time / 3600 for time, _ in points], [count for _, count in points]
        below.step(times[:1] + times, [0, *counts][: 2 * len(counts)], dashes, where="post", label=label, color=colour)
    below.set_ylim(bottom=0)
    below.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    below.xaxis.set_major_locator(MaxNLocator(14, integer=True, steps=[1, 2, 3, 6, 10]))
    below.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: clock(round(hour * 3600))))
    for axes in (above, below):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
        axes.grid(axis="x", color="#e9ecf0")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    return shown_once(figure)


def shown_once(figure: Figure) -> Figure:
    """A notebook shows the value of a cell, and would show an open figure again."""
    if "inline" in plt.get_backend():
        plt.close(figure)
    return figure


def _duty_chart(axes: Axes, record: PlanRecord) -> None:
    duties = [duty for duty in record.duties if duty.events]
    boxes: dict[str, list[Any]] = defaultdict(list)
    for row, duty in enumerate(duties):
        for event in duty.events:
            start, end, half = event.start / 3600, event.end / 3600, BARS[event.kind][0] / 2
            boxes[event.kind].append([(start, row - half), (end, row - half), (end, row + half), (start, row + half)])
    starts, ends = [duty.events[0].start / 3600 for duty in duties], [duty.events[-1].end / 3600 for duty in duties]
    axes.hlines(range(len(duties)), starts, ends, color="#8793a2", linewidth=0.5, zorder=1)
    for kind in (kind for kind in BARS if kind in boxes):
        axes.add_collection(PolyCollection(boxes[kind], zorder=2, **BARS[kind][1]))
    labelled = range(0, len(duties), len(duties) // MOST_LABELS + 1)
    axes.set_yticks(labelled, [duties[row].id for row in labelled], fontsize=8, parse_math=False)
    axes.set_ylim(len(duties), -1)
