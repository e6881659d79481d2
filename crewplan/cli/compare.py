"""`crewplan compare`."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crewplan.cli.exits import refusing_bad_input
from crewplan.export.wording import clock, counted, hours

if TYPE_CHECKING:
    from crewplan.export.comparison import Pair
    from crewplan.plan.record import Duty, PlanRecord

SHOWN = 20


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="A folder that build wrote, or its plan.json.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="Another.")],
    show_all: Annotated[bool, typer.Option("--all", help=f"List more than {SHOWN} changed duties.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON.")] = False,
) -> None:
    """Set two plans side by side: duties, pay, rules, and which duties changed."""
    from crewplan.common.output import finish_saving
    from crewplan.export.comparison import paired
    from crewplan.export.overview import title_of
    from crewplan.plan.files import read_record

    with refusing_bad_input():
        for path in (a, b):
            finish_saving(path)
        first, second = read_record(a), read_record(b)
    pairs = paired(first, second)
    if as_json:
        print(json.dumps(_as_json(first, second, pairs), ensure_ascii=False, indent=1))
        return
    print(f"A: {a} ({title_of(first)})\nB: {b} ({title_of(second)})\n")
    _print_totals(first, second)
    _print_inputs(first, second)
    _print_duties(pairs, show_all)


def _as_json(a: "PlanRecord", b: "PlanRecord", pairs: "list[Pair]") -> dict[str, Any]:
    from crewplan.export.comparison import rule_changes, totals, trips_apart

    return {
        "totals": {"a": totals(a), "b": totals(b)},
        "rules": {key: dict(zip("ab", values, strict=True)) for key, values in rule_changes(a, b).items()},
        "trips_only_in": dict(zip("ab", trips_apart(a, b), strict=True)),
        "duties": [
            {"a": pair.a and pair.a.id, "b": pair.b and pair.b.id, "status": pair.status, "shared_trips": pair.shared}
            for pair in pairs
        ],
    }


def _print_totals(a: "PlanRecord", b: "PlanRecord") -> None:
    from crewplan.export.comparison import TOTALS, totals

    def figure(value: float | None, sign: str = "") -> str:
        return "-" if value is None else f"{value:{sign},}" if isinstance(value, int) else f"{value:{sign},.1f}"

    rows = [("", "A", "B", "B - A")]
    first, second = totals(a), totals(b)
    for key, label in TOTALS.items():
        one, other = first[key], second[key]
        if one or other:
            change = 0 if one is None or other is None else round(other - one, 1)
            rows.append((label, figure(one), figure(other), figure(change, "+") if change else ""))
    _print_table(rows, "<>>>")


def _print_inputs(a: "PlanRecord", b: "PlanRecord") -> None:
    from crewplan.export.comparison import rule_changes, trips_apart

    only_a, only_b = trips_apart(a, b)
    if only_a or only_b:
        print(f"\nThe plans cover different work: {counted(only_a, 'trip')} only in A, and {only_b:,} only in B.")
    if changes := rule_changes(a, b):
        print("\nRules that differ:")
        for key, values in changes.items():
            one, other = ("none" if value is None else json.dumps(value, ensure_ascii=False) for value in values)
            print(f"  {key}: {one} -> {other}")


def _print_duties(pairs: "list[Pair]", show_all: bool) -> None:
    counts = Counter(pair.status for pair in pairs)
    changed = [pair for pair in pairs if pair.status != "same"]
    if not changed:
        print(f"\nNo duty changed: all {len(pairs):,} are the same.")
        return
    wording = {"same": "the same", "same trips": "with the same trips but other times, type or pay"}
    statuses = ("same", "same trips", "changed", "only in A", "only in B")
    print(f"\nDuties: {'; '.join(f'{counts[s]:,} {wording.get(s, s)}' for s in statuses if counts[s])}.\n")
    changed.sort(key=lambda pair: pair.a is not None and pair.b is not None)
    rows = [("A", "Times", "Paid", "B", "Times", "Paid", "Trips")]
    rows += [(*_duty(pair.a), *_duty(pair.b), _trips(pair)) for pair in changed[: None if show_all else SHOWN]]
    _print_table(rows, "<<><<><")
    if more := len(changed) + 1 - len(rows):
        print(f"... and {more:,} more. --all lists every one.")


def _duty(duty: "Duty | None") -> tuple[str, str, str]:
    if duty is None:
        return "-", "", ""
    times = f"{clock(duty.events[0].start)}-{clock(duty.events[-1].end)}" if duty.events else ""
    return duty.id, times, hours(duty.pay.paid) if duty.pay else ""


def _trips(pair: "Pair") -> str:
    from crewplan.export.comparison import work_of

    lost, gained = (len(work_of(duty)) - pair.shared if duty else 0 for duty in (pair.a, pair.b))
    return ", ".join(f"{n} {word}" for n, word in ((pair.shared, "kept"), (lost, "lost"), (gained, "gained")) if n)


def _print_table(rows: Sequence[Sequence[str]], alignment: str) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(f"{cell:{side}{w}}" for cell, side, w in zip(row, alignment, widths, strict=True)).rstrip())
