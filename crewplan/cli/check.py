"""`crewplan check`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crewplan.cli.exits import BREACHES, FAULTS_FOUND, refusing_bad_input

if TYPE_CHECKING:
    from crewplan.plan.check import Fault
    from crewplan.plan.record import PlanRecord

SHOWN_PER_RULE = 10


def check(
    plan: Annotated[Path, typer.Argument(metavar="PLAN_DIR", help="The folder that build wrote, or its plan.json.")],
    gtfs: Annotated[str | None, typer.Option(metavar="FEED", help="The GTFS zip or folder that was planned.")] = None,
    tasks: Annotated[Path | None, typer.Option(metavar="TASKS.csv", help="The task list that was planned.")] = None,
    travel: Annotated[Path | None, typer.Option(metavar="TRAVEL.csv", help="The travel times given to build.")] = None,
    rules: Annotated[
        str | None, typer.Option(metavar="PRESET|FILE", help="Judge and pay the duties by these rules instead.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of text that is not Unicode. By default, as for build.")
    ] = None,
    show_all: Annotated[bool, typer.Option("--all", help=f"List more than {SHOWN_PER_RULE} faults of a rule.")] = False,
) -> None:
    """Verify a plan against its feed or task list, and its rules.

    Exits with 0 if all is legal, 1 for faults, 2 for bad input, and 3 if the plan rightly lists breaches.
    """
    from crewplan.plan.check import check_plan, under_rules
    from crewplan.plan.files import read_record
    from crewplan.plan.sources import read_sources
    from crewplan.rules import load_rules

    with refusing_bad_input():
        other_rules = None if rules is None else load_rules(rules, encoding=encoding)
        record = read_record(plan)
        source, table = read_sources(record, gtfs=gtfs, tasks=tasks, travel=travel, encoding=encoding)
        if other_rules is not None:
            record = under_rules(record, other_rules, source, table)
        faults = check_plan(record, source, table)
    if faults:
        _print_faults(faults, show_all)
        raise typer.Exit(FAULTS_FOUND)
    _print_verdict(record)
    if any(duty.breaches for duty in record.duties):
        raise typer.Exit(BREACHES)


def _print_faults(faults: "list[Fault]", show_all: bool) -> None:
    counts: Counter[str] = Counter()
    for fault in faults:
        counts[fault.rule] += 1
        if show_all or counts[fault.rule] <= SHOWN_PER_RULE:
            print(fault)
    by_rule = ", ".join(f"{rule} {count:,}" for rule, count in counts.most_common())
    hint = " --all lists every one." if not show_all and max(counts.values()) > SHOWN_PER_RULE else ""
    print(f"{_counted(len(faults), 'fault', 'faults')}: {by_rule}.{hint}")


def _print_verdict(record: "PlanRecord") -> None:
    summary = record.summary
    breaching = [duty for duty in record.duties if duty.breaches]
    for duty in breaching:
        print(f"{duty.id} cannot be made legal: {'; '.join(duty.breaches)}")
    verdict = "No faults beyond the listed breaches" if breaching else "Legal"
    work = _counted(summary.trips, *(("trip", "trips") if record.date else ("task", "tasks")))
    duties = _counted(summary.duties, "duty", "duties")
    print(f"{verdict}: {work} in {duties}, {summary.paid_minutes / 60:,.1f} paid hours.")
    if record.left_out:
        print(f"The plan lists {_counted(len(record.left_out), 'trip', 'trips')} as left out, with no driver.")


def _counted(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"
