"""`crewplan check`."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crewplan.cli import options
from crewplan.cli.check_roster import check_roster_folder, is_roster
from crewplan.cli.check_tods import check_tods, is_tods
from crewplan.cli.exits import BREACHES, FAULTS_FOUND, refusing_bad_input
from crewplan.common.errors import InputError
from crewplan.export.wording import counted

if TYPE_CHECKING:
    from crewplan.plan.check import Fault
    from crewplan.plan.record import PlanRecord

SHOWN_PER_RULE = 10


def check(
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN_DIR", help="The folder that build or roster wrote, or a TODS package.")
    ],
    gtfs: options.Gtfs = None,
    tasks: Annotated[Path | None, typer.Option(metavar="TASKS.csv", help="The task list that was planned.")] = None,
    travel: Annotated[Path | None, typer.Option(metavar="TRAVEL.csv", help="The travel times given to build.")] = None,
    rules: Annotated[
        str | None, typer.Option(metavar="PRESET|FILE", help="Judge and pay the duties by these rules instead.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of text that is not Unicode. By default, as for build.")
    ] = None,
    show_all: Annotated[bool, typer.Option("--all", help=f"List more than {SHOWN_PER_RULE} faults of a rule.")] = False,
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="TODS: the date of the runs.")] = None,
    routes: Annotated[list[str] | None, typer.Option(metavar="ID,ID", help="TODS: only these routes.")] = None,
    agency: Annotated[list[str] | None, typer.Option(metavar="ID|NAME", help="TODS: only this agency.")] = None,
    route_types: Annotated[list[str] | None, typer.Option(metavar="N,N", help="TODS: these modes, not buses.")] = None,
    depot: Annotated[list[str] | None, typer.Option(metavar="STOP_ID|LAT,LON", help="TODS: a further depot.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="TODS: save the runs as a plan, to compare.")] = None,
) -> None:
    """Verify a plan, a roster or TODS runs against the feed or task list, and the rules.

    Exits with 0 if all is legal, 1 for faults, 2 for bad input, and 3 if the plan rightly lists breaches.
    """
    from crewplan.common.output import finish_saving
    from crewplan.plan.record import Selection

    with refusing_bad_input():
        finish_saving(plan)
        if is_tods(plan):
            _refuse({"tasks": tasks}, "is not for TODS runs, which are laid over a feed")
            choice = Selection(
                routes=tuple(options.listed(routes)),
                agencies=tuple(agency or ()),
                route_types=tuple(options.route_type_numbers(route_types)),
                encoding=encoding,
            )
            audit = check_tods(
                plan, choice, gtfs=gtfs, date=date, depots=depot or (), travel=travel, rules=rules, out=out
            )
            faults, lines, has_breaches = audit.faults, list(_verdict(audit.record)), False
        else:
            for_tods = {"date": date, "routes": routes, "agency": agency, "route-types": route_types}
            _refuse(for_tods | {"depot": depot, "out": out}, "is only for TODS runs; a plan says what it was made from")
            faults, lines, has_breaches = _check_saved(plan, gtfs, tasks, travel, rules, encoding)
    if faults:
        _print_faults(faults, show_all)
    else:
        print(*lines, sep="\n")
    if faults or has_breaches:
        raise typer.Exit(FAULTS_FOUND if faults else BREACHES)


def _refuse(given: Mapping[str, object], cause: str) -> None:
    if names := [name for name, value in given.items() if value]:
        raise InputError(f"--{names[0]} {cause}")


def _check_saved(
    plan: Path, gtfs: str | None, tasks: Path | None, travel: Path | None, rules: str | None, encoding: str | None
) -> "tuple[list[Fault], list[str], bool]":
    """The faults, what to print if there are none, and whether breaches are listed."""
    from crewplan.plan.check import check_plan, under_rules
    from crewplan.plan.files import read_record
    from crewplan.plan.sources import read_sources
    from crewplan.rules import load_rules
    from crewplan.tabular.download import local_copy

    if is_roster(plan):
        _refuse({"tasks": tasks}, "is not for a roster, which is made from a feed")
        return check_roster_folder(plan, gtfs=gtfs, travel=travel, rules=rules, encoding=encoding)
    other_rules = None if rules is None else load_rules(rules, encoding=encoding)
    record = read_record(plan)
    source, table = read_sources(record, gtfs=gtfs and local_copy(gtfs), tasks=tasks, travel=travel, encoding=encoding)
    if other_rules is not None:
        record = under_rules(record, other_rules, source, table)
    return check_plan(record, source, table), list(_verdict(record)), any(duty.breaches for duty in record.duties)


def _print_faults(faults: "list[Fault]", show_all: bool) -> None:
    counts: Counter[str] = Counter()
    for fault in faults:
        counts[fault.rule] += 1
        if show_all or counts[fault.rule] <= SHOWN_PER_RULE:
            print(fault)
    by_rule = ", ".join(f"{rule} {count:,}" for rule, count in counts.most_common())
    hint = " --all lists every one." if not show_all and max(counts.values()) > SHOWN_PER_RULE else ""
    print(f"{counted(len(faults), 'fault')}: {by_rule}.{hint}")


def _verdict(record: "PlanRecord") -> Iterator[str]:
    summary = record.summary
    breaching = [duty for duty in record.duties if duty.breaches]
    for duty in breaching:
        yield f"{duty.id} cannot be made legal: {'; '.join(duty.breaches)}"
    verdict = "No faults beyond the listed breaches" if breaching else "Legal"
    work = counted(summary.trips, "trip" if record.date else "task")
    duties = counted(summary.duties, "duty", "duties")
    yield f"{verdict}: {work} in {duties}, {summary.paid_minutes / 60:,.1f} paid hours."
    if record.left_out:
        yield f"The plan lists {counted(len(record.left_out), 'trip')} as left out, with no driver."
