"""The results as Markdown tables and a plot."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.city.cases import Case, Result

NAMES = {"crewplan": "crewplan", "greedy": "greedy cut", "direct": "direct CP-SAT", "glop": "GLOP generation"}


def within_one_percent(result: Result, bound: int) -> float | None:
    """The second at which the plan first came within 1% of the bound."""
    return next((seconds for seconds, duties, _ in result["course"] if duties <= 1.01 * bound), None)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def _seconds(value: float | None) -> str:
    return "never" if value is None else f"{value:.1f}"


def target_table(cases: Sequence[Case], results: Sequence[Result]) -> str:
    by_name = {case.name: case for case in cases}
    header = (
        "Case",
        "Trips",
        "Threads",
        "Limit s",
        "Duties",
        "Bound",
        "Gap",
        "Paid h",
        "First plan s",
        "1% s",
        "Total s",
    )
    rows = (
        (
            *(r["case"], f"{r['trips']:,}", r["threads"], f"{r['limit']:g}"),
            f"{r['duties']:,}" + (f" ({r['breaches']:,} breaching)" if r["breaches"] else ""),
            *(f"{r['bound']:,}", f"{r['gap']:.1%}", f"{r['paid_hours']:,.1f}", _seconds(r["course"][0][0])),
            *(_seconds(within_one_percent(r, r["bound"])), f"{r['seconds']:.0f}", f"{r['megabytes']:,}"),
            by_name[r["case"]].target + (": met" if by_name[r["case"]].met(r) else ": **missed**"),
        )
        for r in results
        if r["method"] == "crewplan" and r["case"] in by_name
    )
    return _table((*header, "MB", "Target"), rows)


def baseline_table(results: Sequence[Result]) -> str:
    rows = []
    for name, bound in compared_bounds(results).items():
        for r in (r for r in results if r["case"] == name):
            method = NAMES[r["method"]] + (
                f", {r['threads']} thread{'s' * (r['threads'] > 1)}" * (r["method"] == "crewplan")
            )
            figures = f"{r['duties']:,}", f"{r['duties'] / bound - 1:.1%}", f"{r['paid_hours']:,.0f}"
            rows.append(
                (
                    name,
                    method,
                    f"{r['limit']:g}",
                    *figures,
                    _seconds(within_one_percent(r, bound)),
                    f"{r['megabytes']:,}",
                )
            )
    return _table(("Case", "Method", "Limit s", "Duties", "Above bound", "Paid h", "1% s", "MB"), rows)


def compared_bounds(results: Sequence[Result]) -> dict[str, int]:
    """The best bound of each case that has both baselines and a run of crewplan."""
    names = dict.fromkeys(r["case"] for r in results if r["method"] != "crewplan")
    return {name: bound for name in names if (bound := max(r["bound"] for r in results if r["case"] == name))}


def plot(results: Sequence[Result], file: Path) -> None:
    from matplotlib.figure import Figure

    compared = compared_bounds(results)
    figure = Figure(figsize=(3.4 * len(compared), 3.4), layout="constrained")
    styles = {"crewplan": ("C0", "-"), "greedy": ("0.5", ":"), "direct": ("C2", "-."), "glop": ("C1", "--")}
    for axes, (name, bound) in zip(figure.subplots(1, len(compared), squeeze=False)[0], compared.items(), strict=True):
        own = [r for r in results if r["case"] == name]
        for r in sorted(own, key=lambda r: (r["method"], -r["threads"])):
            times, duties, _ = zip(*r["course"], (r["limit"], r["duties"], 0), strict=True)
            colour, line = styles[r["method"]]
            single = r["method"] == "crewplan" and r["threads"] == 1
            label = NAMES[r["method"]] + ", 1 thread" * single
            above = [100 * (count / bound - 1) for count in duties]
            axes.step(times, above, line, where="post", color=colour, lw=0.8 if single else 1.8, label=label)
        axes.set(title=f"{name}, {own[0]['trips']:,} tasks", xlabel="seconds", xscale="log", ylim=(-0.5, None))
    figure.axes[0].set_ylabel("duties above the proven bound, %")
    labels = {
        label: line for axes in figure.axes for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(labels.values(), labels.keys(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(file, dpi=110)
