"""The results as the Markdown tables of the manual. A cell is a median over the seeds, and their range if it shows."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.suite.protocol import RELEASE, THREADS

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "benchmarks.md"
NAMES = {"crewplan": "crewplan", RELEASE: "0.1.0", "textbook": "Textbook", "cpsat": "CP-SAT"}

Column = Callable[[pd.DataFrame], str]


def spread(values: Iterable[float], form: str = ",.0f") -> str:
    """A missing value is a time that was never reached."""
    ordered = np.sort(np.nan_to_num(np.array([*values], float), nan=np.inf, posinf=np.inf))
    low, median, high = (
        "never" if value == np.inf else format(value, form) for value in (ordered[0], np.median(ordered), ordered[-1])
    )
    return median if low == high else f"{median} ({low} to {high})"


def _of(name: str, form: str = ",.0f") -> Column:
    return lambda runs: spread(runs[name], form)


COLUMNS: dict[str, Column] = {
    "Duties": _of("duties"),
    "Bound": _of("bound"),
    "Paid h": lambda runs: spread(runs.cost / 60, ",.1f"),
    "Gap in pay": lambda runs: spread(runs.cost / runs.cost_bound - 1, ".1%") if runs.cost_bound.all() else "",
    "Within 1% s": _of("near_seconds", ".1f"),
    "Whole run s": _of("seconds", ".1f"),
    "Cores": lambda runs: f"{(runs.cpu_seconds / runs.seconds).median():.1f}",
    "MB": lambda runs: f"{runs.megabytes.max():,.0f}",
    "Cost": _of("cost"),
    "Best known": _of("best_known"),
    "Difference": lambda runs: spread(runs.cost / runs.best_known - 1, "+.2%"),
    "Our bound": _of("cost_bound"),
}
TABLES = {
    "feeds": ("Duties", "Bound", "Within 1% s", "Cores", "MB"),
    "tasks": ("Duties", "Bound", "Paid h", "Gap in pay"),
    "unlimited": ("Duties", "Bound", "Paid h", "Whole run s"),
    "first run": ("Whole run s",),
    "austria": ("Cost", "Best known", "Difference", "Our bound"),
}


def drawn(results: pd.DataFrame) -> dict[str, str]:
    return {str(group): _table(runs, TABLES[str(group)]) for group, runs in results.groupby("group", sort=False)}


def redrawn(manual: str, results: pd.DataFrame) -> str:
    """Each table follows a comment that names its group."""
    for group, table in drawn(results).items():
        manual = re.sub(rf"(<!-- {group} -->\n\n)(\|.*\n)*", lambda found, new=table: f"{found[1]}{new}\n", manual)  # type: ignore[misc]
    return manual


def _table(results: pd.DataFrame, columns: tuple[str, ...]) -> str:
    rows = []
    for case, runs in results.groupby("case", sort=False):
        limit = f"{runs.limit.iloc[0]:.0f}" if runs.limit.notna().all() else ""
        lead = {"Case": f"`{case}`", "Trips": f"{runs.trips.iloc[0]:,}", "Limit s": limit}
        ordered = runs.sort_values("solver", key=lambda names: names.map([*NAMES].index), kind="stable")
        for _, own in ordered.groupby(["solver", "threads"], sort=False):
            name = NAMES[own.solver.iloc[0]] + (", 1 thread" if own.threads.iloc[0] < THREADS else "")
            named = {"Solver": name} if results.solver.nunique() > 1 else {}
            rows.append(lead | named | {column: COLUMNS[column](own) for column in columns})
            lead = dict.fromkeys(lead, "")
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    lines = [header, ["---" if name in ("Case", "Solver") else "--:" for name in header]]
    lines += [[row[name] for name in header] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
