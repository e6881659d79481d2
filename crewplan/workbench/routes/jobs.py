"""Starting and stopping what takes long: a plan, an optimisation, the pricing of today's runs, and a roster."""

import datetime as dt
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from crewplan import InputError
from crewplan.api.init import TRAVEL_FILE
from crewplan.api.interactive import Json
from crewplan.api.interactive.saving import PLAN_FILE, options_of, plan_json, write_run_sheet
from crewplan.workbench.routes import Bench, Upload
from crewplan.workbench.solver import Order
from crewplan.workbench.workspace import Workspace

UPLOADS = "uploads"
Prepared = tuple[Order, Callable[[Path], None]]

router = APIRouter()


class Search(BaseModel):
    time_limit: Annotated[float, Field(gt=0, le=1e6)] | None = None
    change_price: Annotated[float, Field(ge=0, le=1e6)] = 60


class Planning(Search):
    name: str
    start: str | None = None
    """A scenario, or for a roster an earlier roster."""


class Optimising(Search):
    only: list[str] | None = None
    """Other duties stay as they are, unless they break a rule."""


class Rostering(Planning):
    week_of: dt.date | None = None
    scenarios: list[str] = []
    rotating: bool = False
    drivers: str | None = None
    """An upload."""


def _travel_file(content: bytes | None, folder: Path) -> Path | None:
    if content is None:
        return None
    (folder / TRAVEL_FILE).write_bytes(content)
    return folder / TRAVEL_FILE


def _frozen(bench: Workspace, name: str, folder: Path) -> Path:
    """A scenario as it is now, in a folder of its name, so that messages and reports call it so."""
    content = plan_json(bench.scenarios[name].readable())
    (copy := folder / "plans" / name).mkdir(parents=True, exist_ok=True)
    (copy / PLAN_FILE).write_bytes(content)
    return copy


def _as_set_up(bench: Workspace, name: str, label: str, folder: Path) -> tuple[dict[str, Any], Callable[[Path], None]]:
    """The options of the steps so far, and what keeps a plan made with them as a new scenario."""
    bench.folder.unused(name)
    with bench.setup.lock:
        choice, rules, travel = bench.setup.choice, bench.setup.rules().rules, bench.setup.travel()
    options = {"feed": bench.feeds.path(choice.feed), "date": choice.date, "routes": choice.routes, "rules": rules}

    def deliver(result: Path) -> None:
        bench.scenarios.create(name, result.read_bytes(), label, choice.feed or "", travel)

    return options | {"travel": _travel_file(travel, folder)}, deliver


@router.post("/jobs/plan")
def plan(bench: Bench, asked: Planning) -> Json:
    def prepare(folder: Path, _: ExitStack) -> Prepared:
        label = f"Replanned from {asked.start}" if asked.start else "Planned"
        options, deliver = _as_set_up(bench, asked.name, label, folder)
        if asked.start:
            options |= {"start": _frozen(bench, asked.start, folder), "change_price": asked.change_price}
        return Order("plan", options | {"time_limit": asked.time_limit}), deliver

    return bench.jobs.start("plan", asked.name, prepare).state()


@router.post("/jobs/check")
def check(bench: Bench, asked: Planning) -> Json:
    """A scenario's duties, unchanged, on the present feed and under the present rules."""

    def prepare(folder: Path, _: ExitStack) -> Prepared:
        options, deliver = _as_set_up(bench, asked.name, f"Checked {asked.start} anew", folder)
        write_run_sheet(bench.scenarios[asked.start or ""].readable(), sheet := folder / "runs.csv")
        return Order("audit", options | {"start": sheet}), deliver

    return bench.jobs.start("audit", asked.name, prepare).state()


@router.post("/uploads/runs")
def audit(bench: Bench, upload: Upload, name: str) -> Json:
    def prepare(folder: Path, _: ExitStack) -> Prepared:
        options, deliver = _as_set_up(bench, name, f"Read from {upload.name}", folder)
        return Order("audit", options | {"start": bench.folder.keep(upload, UPLOADS)}), deliver

    return bench.jobs.start("audit", name, prepare).state()


@router.post("/scenarios/{name}/optimise")
def optimise(bench: Bench, name: str, asked: Optimising, revision: str) -> Json:
    """Under the scenario's own feed, rules and travel times."""
    scenario = bench.scenarios[name]

    def prepare(folder: Path, stack: ExitStack) -> Prepared:
        with scenario.changing(revision):
            present, (feed, travel) = scenario.plan(), scenario.sources()
            scenario.is_being_solved = True
            stack.callback(setattr, scenario, "is_being_solved", False)
        others = [duty for duty in present.by_id.values() if asked.only is not None and duty.id not in asked.only]
        options = options_of(present.record) | {
            "feed": bench.feeds.path(feed),
            "date": present.record.date,
            "travel": _travel_file(travel, folder),
            "start": _frozen(bench, name, folder),
            "locks": [duty.id for duty in others if not (duty.locked or duty.breaches)],
            **asked.model_dump(exclude={"only"}),
        }

        def deliver(result: Path) -> None:
            scenario.add(result.read_bytes(), "Optimised" + " a selection" * bool(others), feed, travel)
            bench.scenarios.saver(name).soon()

        return Order("plan", options), deliver

    return bench.jobs.start("optimise", name, prepare).state()


@router.post("/uploads/drivers")
def drivers(bench: Bench, upload: Upload) -> Json:
    return {"name": bench.folder.keep(upload, UPLOADS).name}


@router.post("/jobs/roster")
def roster(bench: Bench, asked: Rostering) -> Json:
    def prepare(folder: Path, _: ExitStack) -> Prepared:
        options = _as_set_up(bench, asked.name, "", folder)[0]
        del options["date"]
        if any(bench.scenarios[name].readable().record.source.own_travel_times for name in asked.scenarios):
            options["travel"] = _travel_file(bench.setup.travel(even_blank=True), folder)
        if asked.start and asked.start not in bench.rosters():
            raise InputError(f'there is no roster "{asked.start}"')
        options |= asked.model_dump(include={"week_of", "rotating", "time_limit", "change_price"}) | {
            "plans": [_frozen(bench, name, folder) for name in asked.scenarios],
            "start": bench.folder.tree(asked.start) if asked.start else None,
            "drivers": bench.folder.inside(Path(UPLOADS, asked.drivers)) if asked.drivers else None,
        }

        def deliver(result: Path) -> None:
            result.rename(bench.folder.unused(asked.name))

        return Order("roster", options), deliver

    return bench.jobs.start("roster", asked.name, prepare).state()


@router.post("/jobs/stop")
def stop(bench: Bench, keep: bool = True) -> Json:
    bench.jobs.stop(keep)
    return {}
