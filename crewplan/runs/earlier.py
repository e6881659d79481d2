"""Reads the runs to start from, whatever holds them."""

import os
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.common.output import finish_saving
from crewplan.ingest.archive import open_tables
from crewplan.plan.files import PLAN_FILE, read_record
from crewplan.plan.record import DRIVING, Event, PlanRecord
from crewplan.plan.vehicle_facts import block_histories
from crewplan.runs.copies import differing_files
from crewplan.runs.sheet.reading import COLUMNS, read_sheet, runs_of
from crewplan.runs.stated import Earlier, StatedPiece, StatedRun, StatedTrip
from crewplan.runs.tods.meanings import is_driver, meaning_of
from crewplan.runs.tods.package import Package, Step, is_package, read_package
from crewplan.tabular.table import Table
from crewplan.tabular.text import with_encodings

_NO_RUNS = "holds no runs: there is no plan.json, runs.csv, run_events.txt or runcut.txt"


def read_earlier(source: Any, *, encoding: str | None = None, notices: Notices | None = None) -> Earlier:
    """From a plan or its folder, a run sheet or a DataFrame of one, a feed with runcut.txt, or a TODS package."""
    notices = notices or Notices()
    if isinstance(record := getattr(source, "record", source), PlanRecord):
        return _of_record(record, "the earlier plan", "the earlier plan")
    if isinstance(source, pd.DataFrame):
        return read_sheet(source, encoding, notices)
    if not isinstance(source, str | PathLike):
        raise InputError(f"runs come as a path, a Plan or a DataFrame, not as a {type(source).__name__}")
    path = Path(source)
    finish_saving(path)
    if file := plan_file(path):
        record = read_record(file)
        message = f"Files that differ from {file} were not read; to start from an edited run sheet, name that file"
        notices.warn("edited_files", message, differing_files(file.parent, {"": record}))
        return _of_record(record, path.resolve().name, str(file))
    if is_package(path):
        return _of_package(read_package(path, encoding, notices), path.resolve().name)
    if any(path.glob("roster.json")):
        raise InputError("is a roster; give the folder of one of its days", path)
    if sheet := next(path.glob("runs.csv"), None) or next(path.glob("runcut.txt"), None):
        return _of_sheet(sheet, encoding, notices)
    if path.suffix.lower() == ".zip" or os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        return _of_feed(path, encoding, notices)
    return _of_sheet(path, encoding, notices)


def plan_file(path: Path) -> Path | None:
    return path if path.suffix.lower() == ".json" else next(path.glob(PLAN_FILE), None)


def plan_beside(sheet: object) -> PlanRecord | None:
    """The plan that a sheet in a plan's folder was presumably written with."""
    if not isinstance(sheet, Path) or sheet.suffix.lower() == ".zip" or not sheet.is_file():
        return None
    try:
        return read_record(sheet.parent / PLAN_FILE)
    except InputError:
        return None


def _of_sheet(path: Path, encoding: str | None, notices: Notices) -> Earlier:
    """A sheet tells a block's garage at most. The plan beside it tells the rest, unless the sheet names another."""
    sheet = read_sheet(path, encoding, notices)
    beside = block_histories(plan_beside(path))
    moved = {block: own for block, own in sheet.histories.items() if own.depot != beside.get(block, own).depot}
    return replace(sheet, histories={**sheet.histories, **beside, **moved})


def _of_feed(path: Path, encoding: str | None, notices: Notices) -> Earlier:
    try:
        with open_tables(path, ["runcut"]) as files:
            runcut = [Table.read(file, COLUMNS) for file in with_encodings([*files.values()], encoding, notices)]
    except InputError as error:
        if "runcut" in str(error):
            raise
        runcut = []
    if not runcut:
        raise InputError(_NO_RUNS, path)
    return runs_of(runcut[0], notices)


def _of_record(record: PlanRecord, name: str, file: str) -> Earlier:
    depots = {
        place.id: place.id if place.lat is None else f"{place.lat:.7f},{place.lon:.7f}" for place in record.places
    }
    runs = tuple(
        StatedRun(
            duty.id,
            tuple(_of_event(event, record) for event in duty.events if event.kind in DRIVING),
            duty.locked,
            duty.type or "",
            depots.get(duty.depot or "", ""),
        )
        for duty in record.duties
    )
    aside = (_of_event(event, record) for event in record.unassigned)
    planned = tuple(trip for trip in aside if isinstance(trip, StatedTrip))
    return Earlier(name, file, runs, planned, record, histories=block_histories(record))


def _of_event(event: Event, record: PlanRecord) -> StatedTrip | StatedPiece:
    block = event.block or ""
    if event.kind != "trip":
        return StatedPiece(block, event.start, event.end, empty=True)
    stops = (event.from_stop or "", event.to_stop or "") if record.date else (event.origin, event.destination)
    cuts = (event.from_sequence is not None, event.to_sequence is not None)
    return StatedTrip(event.trip_id or "", event.start, event.end, event.route_id or "", *stops, block, *cuts)


def _of_package(package: Package, name: str) -> Earlier:
    kinds = package.given("trips", "trip_id", "tods_trip_type")
    empty = {trip for trip, kind in kinds.items() if meaning_of(kind) == "empty"}
    lat, lon = (package.given("stops", "stop_id", column) for column in ("stop_lat", "stop_lon"))
    every = package.runs_of(package.services)
    drivers = {run: steps for run, steps in every.items() if any(is_driver(step.job) for step in steps)} or every
    runs = []
    for (run, service), steps in drivers.items():
        home = steps[0].origin
        depot = f"{lat[home]},{lon[home]}" if lat.get(home) and lon.get(home) else ""
        if work := tuple(_of_steps(steps, empty)):
            runs.append(StatedRun(run, work, depot=depot, service=service))
    return Earlier(name, package.file, tuple(runs), days_away=package.days_away)


def _of_steps(steps: list[Step], empty_trips: set[str]) -> Iterator[StatedTrip | StatedPiece]:
    listed = [step for step in steps if step.trip]
    for step in steps:
        meaning, times = meaning_of(step.type), (step.start, step.end)
        stops = step.origin, step.destination
        is_work = meaning in ("unknown", "directed")
        if step.trip in empty_trips or (meaning == "empty" and not step.trip):
            yield StatedPiece(step.block, *times, step.line, empty=True)
        elif (step.trip and meaning != "travel") or step.type.casefold() == "trip":
            cuts = step.joins_mid_trip, step.leaves_mid_trip
            yield StatedTrip(step.trip, *times, "", *stops, step.block, *cuts, step.line)
        elif is_work and step.block and not any(step.start < each.end and each.start < step.end for each in listed):
            yield StatedPiece(step.block, *times, step.line, from_stop=step.origin, to_stop=step.destination)
