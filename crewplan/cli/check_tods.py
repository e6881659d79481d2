"""`crewplan check`, for the runs of a TODS package."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from crewplan.common.errors import InputError

if TYPE_CHECKING:
    from crewplan.plan.record import Selection
    from crewplan.runs.tods.audit import Audit


def is_tods(path: Path) -> bool:
    if not os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        return path.suffix.lower() == ".zip" or path.name.lower() == "run_events.txt"
    names = {entry.name.lower() for entry in path.glob("*.*")}
    return "run_events.txt" in names and "plan.json" not in names


def check_tods(
    package: Path,
    choice: "Selection",
    *,
    gtfs: str | None,
    date: str | None,
    depots: Sequence[str],
    travel: Path | None,
    rules: str | None,
    out: Path | None,
) -> "Audit":
    """Audit one date's runs, say what had to be assumed, and save them as a plan if `out` is given."""
    from crewplan.api.plan import Plan
    from crewplan.common.notices import Notices
    from crewplan.common.output import check_writable
    from crewplan.ingest import parse_date, read_feed, read_travel
    from crewplan.rules import load_rules
    from crewplan.runs.tods.audit import audit_runs
    from crewplan.tabular.download import local_copy

    if gtfs is None:
        raise InputError("TODS runs are laid over a feed; give it with --gtfs", package)
    if out is not None:
        if package.resolve().is_relative_to((out / "tods").resolve()):
            raise InputError("saving here would replace the runs that are being checked; choose another --out", out)
        check_writable(out)
    notices, encoding = Notices(), choice.encoding
    day = None if date is None else parse_date(date)
    own_rules = load_rules(rules, encoding=encoding, notices=notices)
    table = None if travel is None else read_travel(travel, encoding=encoding, notices=notices)
    feed = read_feed(local_copy(gtfs), encoding=encoding, notices=notices)
    audit = audit_runs(package, feed, own_rules, choice, notices, date=day, depots=depots, travel=table)
    for notice in notices.all():
        print(f"warning: {notice}", file=sys.stderr)
    if rules is None:
        print("Assumed: The default rules hold. Override: --rules", file=sys.stderr)
    for assumption in audit.record.assumptions:
        print(f"Assumed: {assumption.text} Override: {assumption.option}", file=sys.stderr)
    if out is not None:
        Plan(audit.record).save(out)
        print(f"Written to {out}; open {out / 'report.html'}.", file=sys.stderr)
    return audit
