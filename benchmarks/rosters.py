"""The packing of weekly lines on public feeds, beside first fit on the same duties.

    python -m benchmarks.rosters [FEED ...] [--plans DIR] [--day-seconds S] [--variants]

The targets: within one line or 2% of the bound, and under 60 s of packing. With --plans the days' plans are kept
there and used again. --variants packs the same duties under other weekly rules too.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.shared_data import DATA
from crewplan.api.build_roster import build_roster
from crewplan.common.deadline import Deadline
from crewplan.export.roster.view import RosterView
from crewplan.roster.check import Turn, weekly_findings
from crewplan.roster.files import read_roster
from crewplan.roster.packing import load_compiled_code
from crewplan.roster.record import Plans
from crewplan.roster.weekly import Brief, roster_of
from crewplan.rules import load_rules
from crewplan.rules.roster import RosterRules

FEEDS = ("gltc", "cairns", "hart")
MOST_SECONDS = 60
KINDS_OF_DAY = 3
VARIANTS = {
    "40 hours": RosterRules(max_paid=40 * 60),
    "14 h rest": RosterRules(min_rest=14 * 60),
    "eu": load_rules("eu").roster,
    "gb": load_rules("gb").roster,
    "one shift": RosterRules(keep_to_shift=True),
}


def first_fit(plans: Plans, rules: RosterRules, timezone: str | None) -> int:
    """Each duty, in order of time, on the first line that stays legal."""
    lines: list[list[Turn]] = []
    for date, plan in sorted(plans.items()):
        for turn in (Turn(date, duty) for duty in sorted(plan.duties, key=lambda duty: duty.events[0].start)):
            free = (line for line in lines if line[-1].date < date and len(line) < rules.max_duties)
            if line := next(
                (line for line in free if not any(weekly_findings([[*line, turn]], rules, timezone))), None
            ):
                line.append(turn)
            else:
                lines.append([turn])
    return len(lines)


def measure(feed: str, folder: Path, variants: dict[str, RosterRules]) -> bool:
    """Prints a row for each variant, fixed and rotating. True if the default rules meet the targets."""
    saved, plans = read_roster(folder)
    timezone = next(iter(plans.values())).source.timezone
    met = True
    for name, rules in variants.items():
        for rotating in (False, True):
            began = time.process_time()
            record = roster_of(plans, Brief(saved.week_of, rules, saved.depots, timezone, rotating), Deadline())
            seconds = time.process_time() - began
            view, lines, bound = RosterView(record, plans), len(record.lines), record.lines_lower_bound
            start_range = sum(row.start_range for row in view.rows) / lines
            cells = (
                *(feed, name + ", rotating" * rotating, sum(len(row.duties) for row in view.rows), lines, bound),
                *("" if rotating else first_fit(plans, rules, timezone), view.single_days_off, view.one_run_lines),
                *(f"{start_range:.0f} min", f"{seconds:.1f}"),
            )
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            met &= name != "default" or (lines <= max(bound + 1, 1.02 * bound) and seconds < MOST_SECONDS)
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("feeds", nargs="*", default=FEEDS)
    parser.add_argument("--plans", type=Path)
    parser.add_argument("--day-seconds", type=float, default=20)
    parser.add_argument("--variants", action="store_true")
    arguments = parser.parse_args()
    variants = {"default": RosterRules()} | (VARIANTS if arguments.variants else {})
    load_compiled_code()
    print("| Feed | Rules | Duties | Lines | Bound | First fit | Single days off | Same run | Start range | CPU s |")
    print("|---" * 10 + "|")
    met = []
    with tempfile.TemporaryDirectory() as scratch:
        for feed in arguments.feeds:
            folder = (arguments.plans or Path(scratch)) / feed
            if not folder.exists():
                build_roster(DATA / "feeds" / f"{feed}.zip", time_limit=KINDS_OF_DAY * arguments.day_seconds).save(
                    folder
                )
            met.append(measure(feed, folder, variants))
    sys.exit(0 if all(met) else "A target was missed.")


if __name__ == "__main__":
    main()
