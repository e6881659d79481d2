"""Doing an order, in a process and a folder of its own."""

import io
import os
import traceback
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from crewplan.batch.job import Figures, JobFailed
from crewplan.batch.names import day_type_labels
from crewplan.batch.order import COMPILING_FILE, DayTypes, Order, Results
from crewplan.common.errors import InputError
from crewplan.common.output import STATE
from crewplan.plan.record import PlanRecord, Run

AMPLE_SECONDS = 3600
"""With this long a timeout and no time limit, a job loads only the code that it comes to need."""


def answer_to(order: Order, folder: Path) -> Results | DayTypes | JobFailed:
    try:
        files = _unpacked(order, folder / "in")
        if order.kind == "day types":
            return _day_types(files["gtfs"], order.options)
        if "time_limit" in order.options or order.timeout < AMPLE_SECONDS:
            _compile(order, folder / COMPILING_FILE)
        approved = [files.pop(role) for role in list(files) if role.startswith("plans.")]
        arguments = {"feed": files.pop("gtfs", None), **files, **order.options, "rules": order.rules}
        arguments |= {"plans": approved} if approved else {}
        figures = (_roster if order.kind == "roster" else _build)(arguments, folder / "out")
        return Results(_contents(folder / "out"), figures)
    except InputError as error:
        return JobFailed(_in_users_terms(str(error), order))
    except MemoryError:
        return JobFailed("ran out of memory")
    except Exception as error:
        return JobFailed(f"{type(error).__name__}: {error}", traceback.format_exc())


def _compile(order: Order, sign: Path) -> None:
    from crewplan.api.build import compile_search
    from crewplan.roster.packing import load_compiled_code

    sign.touch()
    compile_search(joint=order.rules.has_joint_blocks)
    if order.kind == "roster":
        load_compiled_code()
    sign.unlink()


def _unpacked(order: Order, folder: Path) -> dict[str, str]:
    """Bare file names, so that no scratch folder's name finds its way into a plan's warnings."""
    folder.mkdir()
    os.chdir(folder)
    for parcel in order.parcels.values():
        if parcel.is_folder:
            Path(parcel.name).mkdir()
            zipfile.ZipFile(io.BytesIO(parcel.content)).extractall(parcel.name)
        else:
            Path(parcel.name).write_bytes(parcel.content)
    return {role: parcel.name for role, parcel in order.parcels.items()}


def _in_users_terms(message: str, order: Order) -> str:
    for parcel in order.parcels.values():
        if message.startswith(tuple(parcel.name + sign for sign in ":,/\\")):
            return parcel.origin + message.removeprefix(parcel.name)
    return message


def _day_types(feed: str, options: dict[str, Any]) -> DayTypes:
    from crewplan.ingest import read_feed

    timetable = read_feed(feed, encoding=options.get("encoding"))
    choice = {key: options.get(key, ()) for key in ("routes", "agencies", "route_types")}
    kinds = [kind for kind in timetable.day_types(**choice) if timetable.has_service(kind.sample, **choice)]
    if not kinds:
        raise InputError("no trip that can be planned runs on any date", feed)
    labels = day_type_labels(kind.weekdays for kind in kinds)
    return {label: kind.sample for label, kind in zip(labels, kinds, strict=True)}


def _build(arguments: dict[str, Any], out: Path) -> Figures:
    from crewplan.api.build import build

    plan = build(**arguments)
    plan.save(out)
    return _figures([plan.record], plan.record.run)


def _roster(arguments: dict[str, Any], out: Path) -> Figures:
    from crewplan.api.build_roster import build_roster

    roster = build_roster(**arguments)
    roster.save(out)
    record = roster.record
    days = _figures([plan.record for plan in roster.plans.values()], record.run)
    by_lines = [f"{line.id}: {', '.join(line.breaches)}" for line in record.lines if line.breaches]
    week = {"date": record.week_of, "lines": len(record.lines), "breaches": (*days.breaches, *by_lines)}
    return days.model_copy(update=week | {"warnings": len(record.warnings)})


def _figures(days: list[PlanRecord], run: Run) -> Figures:
    if run.stopped == "interrupted":
        raise InputError("was interrupted")
    kept = [day.summary.kept_duties for day in days if day.summary.kept_duties is not None]
    is_bounded = not any(day.summary.unmet_limits for day in days)
    return Figures(
        date=days[0].date,
        trips=sum(day.summary.trips for day in days),
        left_out=sum(len(day.left_out) for day in days),
        duties=sum(day.summary.duties for day in days),
        duties_lower_bound=sum(day.summary.duties_lower_bound for day in days) if is_bounded else None,
        paid_minutes=sum(day.summary.paid_minutes for day in days),
        warnings=sum(len(day.warnings) for day in days),
        stopped=run.stopped,
        kept_duties=sum(kept) if kept else None,
        starved=any(day.run.starved for day in days),
        breaches=tuple(f"{day.date} {text}" if len(days) > 1 else text for day in days for text in _breaches(day)),
    )


def _breaches(day: PlanRecord) -> Iterator[str]:
    for duty in day.duties:
        if duty.breaches:
            work = next((event.trip_id for event in duty.events if event.trip_id), "an empty run")
            yield f"{duty.id} ({work}): {', '.join(duty.breaches)}"
    yield from day.summary.unmet_limits


def _contents(folder: Path) -> dict[str, bytes]:
    names = [path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file()]
    return {name.as_posix(): (folder / name).read_bytes() for name in names if name.parts[0] != STATE}
