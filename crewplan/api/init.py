"""A depot's first rules file and travel table, from its feed."""

import datetime as dt
import os
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from crewplan.common.errors import InputError
from crewplan.common.notices import Notice
from crewplan.common.output import check_writable
from crewplan.export.table import Table
from crewplan.export.tables import travel_table
from crewplan.ingest import parse_date, service_day
from crewplan.ingest.values import ServiceDay
from crewplan.network.advice import Advice, advise
from crewplan.rules import Rules, load_rules
from crewplan.rules.layers import PRESETS
from crewplan.rules.starter import (
    JOINT_BLOCKS,
    LEAST_PIECES,
    Line,
    relief_line,
    starter_toml,
    starting_lines,
    with_lines,
)
from crewplan.rules.vehicles import DepotRules
from crewplan.scheduling.inputs import Given, read_given

RULES_FILE, TRAVEL_FILE = "rules.toml", "travel.csv"


@dataclass(frozen=True)
class Starter:
    """What `crewplan init` writes."""

    text: str
    """The rules file, with its comments."""
    rules: Rules
    travel: Table
    """The journeys whose times are most worth knowing, with the times left blank."""
    date: dt.date
    """The day whose trips the depot and the relief points were chosen for."""
    depot_is_guess: bool
    warnings: tuple[Notice, ...]

    def save(self, folder: str | PathLike[str]) -> None:
        """Write rules.toml and travel.csv. If either is there already, nothing is written."""
        folder = Path(folder)
        check_free(folder)
        written: list[Path] = []
        try:
            with TemporaryDirectory() as scratch:
                self.travel.write_csv(table := Path(scratch) / TRAVEL_FILE)
                contents = {TRAVEL_FILE: table.read_bytes(), RULES_FILE: self.text.encode("utf-8")}
            folder.mkdir(parents=True, exist_ok=True)
            for name, content in contents.items():
                with (folder / name).open("xb") as file:
                    written.append(folder / name)
                    file.write(content)
        except BaseException as error:
            for path in written:
                with suppress(OSError):
                    path.unlink()
            if isinstance(error, OSError):
                raise InputError(f"cannot save here: {(error.strerror or str(error)).lower()}", folder) from None
            raise


def check_free(folder: Path) -> None:
    for path in (folder / RULES_FILE, folder / TRAVEL_FILE):
        if os.path.lexists(path):
            raise InputError("is there already, and init never overwrites; move it, or name another folder", path)
    check_writable(folder)


def init(
    feed: Any,
    *,
    rules: str | PathLike[str] | None = None,
    depots: Sequence[str] = (),
    date: dt.date | str | None = None,
    routes: Sequence[str] = (),
    agencies: Sequence[str] = (),
    route_types: Sequence[int] = (),
    encoding: str | None = None,
) -> Starter:
    """Workable rules for this feed on top of a preset or a rules file, and a travel table to fill in."""
    choice: dict[str, Any] = {"routes": routes, "agencies": agencies, "route_types": route_types}
    given = read_given(feed, rules=rules, depots=depots, encoding=encoding, **choice)
    day = service_day(
        given.timetable,
        parse_date(date) if isinstance(date, str) else date,
        **given.choice,
        leave_out=given.rules.trips.leave_out,
        notices=given.notices,
    )
    lines, advice = _advised(day, given)
    if advice.unworkable_minutes:
        given.notices.warn(
            "unworkable",
            f"About {advice.unworkable_minutes / 60:.1f} hours of driving may fit no legal duty, wherever drivers are "
            "relieved. It may lie too far from the depot: give every garage with --depot.",
        )
    # A terminal that stands in for the garage stays a relief point when the real garage is put in.
    reliefs = dict.fromkeys((*advice.depots * advice.depot_is_guess, *advice.relief_places))
    lines.insert(0, relief_line(given.rules.reliefs.places or list(reliefs)))
    # The new file's list replaces that of the file which it extends, so it repeats those entries.
    entries = {at: DepotRules(at=at) for at in advice.depots} | {entry.at: entry for entry in given.rules.depots}
    text = starter_toml(_extended(rules), lines, list(entries.values()), advice.depot_is_guess)
    own = load_rules(tomllib.loads(text))
    return Starter(text, own, travel_table(advice.pairs), day.date, advice.depot_is_guess, given.notices.all())


def _advised(day: ServiceDay, given: Given) -> tuple[list[Line], Advice]:
    @cache
    def trying(min_piece: float) -> tuple[list[Line], Advice]:
        lines = starting_lines(given.rules, min_piece)
        if given.rules.vehicles.blocks == "published" and not any(day.trips["block_id"]):
            lines.append(JOINT_BLOCKS)
        return lines, advise(day, with_lines(given.rules, lines).on(day.date), given.depots)

    def costs_nothing(min_piece: float) -> bool:
        lost = trying(min_piece)[1].unworkable_minutes
        return not lost or lost <= trying(0)[1].unworkable_minutes

    return trying(next(filter(costs_nothing, LEAST_PIECES)))


def _extended(rules: str | PathLike[str] | None) -> str:
    name = str(rules or "default")
    return name if name in PRESETS or not Path(name).is_file() else Path(name).resolve().as_posix()
