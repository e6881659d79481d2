"""The cases, each with its time limit and its target."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.shared_data import DATA
from benchmarks.towns import make_town

Result = dict[str, Any]


@dataclass(frozen=True)
class Case:
    name: str
    source: tuple[str, ...]
    """Options for both `crewplan build` and the independent checker."""
    limit: float
    target: str
    met: Callable[[Result], bool]
    rules: str | None = None


def _tasks(name: str) -> tuple[str, ...]:
    folder = DATA / "tasks" / name
    travel = ("--travel", str(folder / "travel.csv")) if (folder / "travel.csv").exists() else ()
    return "--tasks", str(folder / "tasks.csv"), *travel


def _feed(name: str) -> tuple[str, ...]:
    return "--gtfs", str(DATA / "feeds" / f"{name}.zip")


def _proven(hours: float) -> tuple[str, Callable[[Result], bool]]:
    return f"proven, {hours:,.0f} h", lambda r: r["duties"] == r["bound"] and round(r["paid_hours"]) <= hours


def _within(share: float, duties: int = 0) -> tuple[str, Callable[[Result], bool]]:
    text = f"within {'one duty or ' * duties}{share:.0%}"
    return text, lambda r: r["duties"] - r["bound"] <= max(duties, share * r["bound"])


def _cost_or_count_within(share: float) -> tuple[str, Callable[[Result], bool]]:
    return f"within {share:.0%}", lambda r: r["gap"] <= share


def task_lists() -> list[Case]:
    with (DATA / "tasks" / "reference.csv").open() as file:
        small = list(csv.DictReader(file))[:5]
    rules = str(DATA / "tasks" / "ortools_rules.toml")
    text, near = _within(0.01, 1)
    return [
        *(Case(row["name"], _tasks(row["name"]), 15, *_proven(float(row["paid_hours"]))) for row in small),
        Case("hart", _tasks("hart"), 120, "285, bound 283", lambda r: r["duties"] <= 285 and r["bound"] >= 283),
        Case("mta_staten", _tasks("mta_staten"), 60, *_proven(5951)),
        Case("mta_busco", _tasks("mta_busco"), 180, *_proven(13000)),
        *(
            Case(
                f"ortools_{size}",
                _tasks(f"ortools_{size}"),
                limit,
                text,
                lambda r: near(r) and not r["breaches"],
                rules,
            )
            for size, limit in ((27, 10), (50, 10), (200, 30), (1356, 120))
        ),
    ]


def city_feeds() -> list[Case]:
    cases = [Case(f"{name} feed", _feed(name), 300, *_within(0.01)) for name in ("hart", "mta_staten", "mta_busco")]
    return [*cases, Case("cdmx feed", _feed("cdmx"), 1200, *_within(0.03))]


def town_feeds() -> list[Case]:
    cities = {"hart", "mta_staten", "mta_busco", "cdmx"}
    names = sorted(path.stem for path in (DATA / "feeds").glob("*.zip") if path.stem not in cities)
    return [Case(f"{name} feed", _feed(name), 60, *_within(0.03, 1)) for name in names]


def presets() -> list[Case]:
    return [
        Case(f"{name} feed, {preset}", _feed(name), limit, *_cost_or_count_within(0.03), preset)
        for name, limit in (("cairns", 60), ("hart", 300))
        for preset in ("eu", "de", "gb", "jp", "us", "at")
    ]


def generated_towns(folder: Path) -> list[Case]:
    return [
        Case(f"town of {trips}", ("--gtfs", str(make_town(trips, 1, folder))), trips / 100, *_within(0.01, 1))
        for trips in (1000, 2000, 5000, 10000)
    ]
