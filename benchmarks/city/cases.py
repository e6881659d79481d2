"""The cases, each with its time limit."""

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
    rules: str | None = None


def _tasks(name: str) -> tuple[str, ...]:
    folder = DATA / "tasks" / name
    travel = ("--travel", str(folder / "travel.csv")) if (folder / "travel.csv").exists() else ()
    return "--tasks", str(folder / "tasks.csv"), *travel


def _feed(name: str) -> tuple[str, ...]:
    return "--gtfs", str(DATA / "feeds" / f"{name}.zip")


def task_lists() -> list[Case]:
    small = dict.fromkeys(("jp_gunmachuo", "gltc", "cairns", "kuopio", "kingston"), 15)
    limits = small | {"hart": 120, "mta_staten": 60, "mta_busco": 180}
    ortools = {"ortools_27": 10, "ortools_50": 10, "ortools_200": 30, "ortools_1356": 120}
    rules = str(DATA / "tasks" / "ortools_rules.toml")
    return [
        *(Case(name, _tasks(name), limit) for name, limit in limits.items()),
        *(Case(name, _tasks(name), limit, rules) for name, limit in ortools.items()),
    ]


def city_feeds() -> list[Case]:
    cases = [Case(f"{name} feed", _feed(name), 300) for name in ("hart", "mta_staten", "mta_busco")]
    return [*cases, Case("cdmx feed", _feed("cdmx"), 1200)]


def town_feeds() -> list[Case]:
    cities = {"hart", "mta_staten", "mta_busco", "cdmx"}
    names = sorted(path.stem for path in (DATA / "feeds").glob("*.zip") if path.stem not in cities)
    return [Case(f"{name} feed", _feed(name), 60) for name in names]


def presets() -> list[Case]:
    return [
        Case(f"{name} feed, {preset}", _feed(name), limit, preset)
        for name, limit in (("cairns", 60), ("hart", 300))
        for preset in ("eu", "de", "gb", "jp", "us", "at")
    ]


def generated_towns(folder: Path) -> list[Case]:
    return [
        Case(f"town of {trips}", ("--gtfs", str(make_town(trips, 1, folder))), trips / 100)
        for trips in (1000, 2000, 5000, 10000)
    ]
