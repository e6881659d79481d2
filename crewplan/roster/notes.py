"""What a roster says of how it and its days were made."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from crewplan import __version__
from crewplan.common.notices import Assumption, Notice
from crewplan.plan.record import Run
from crewplan.roster.days import named
from crewplan.roster.record import Plans, RosterRecord
from crewplan.roster.sharing import Timekeeper


def annotated(
    record: RosterRecord, plans: Plans, clock: Timekeeper, assumed: Sequence[Assumption], warnings: Sequence[Notice]
) -> RosterRecord:
    """With how the run ended, and the days' assumptions and warnings after the week's own."""
    cut_short = any(run.stopped != "finished" for run in (record.run, *(plan.run for plan in plans.values())))
    run = Run(
        version=__version__,
        method=next(iter(plans.values())).run.method,
        seed=record.run.seed,
        seconds=clock.seconds,
        stopped="interrupted" if clock.deadline.cancelled.is_set() else "time limit" if cut_short else "finished",
    )
    notes = {
        "assumptions": (*assumed, *_merged(plans, "assumptions", "text", assumed)),
        "warnings": (*warnings, *_merged(plans, "warnings", "message", warnings)),
    }
    return record.model_copy(update={"run": run, **notes})


def _merged(plans: Plans, field: str, wording: str, said: Sequence[object]) -> Iterator[Any]:
    """Each of the plans' assumptions or warnings once, and with its days unless it is of them all."""
    dates = defaultdict(list)
    for date, plan in plans.items():
        for note in getattr(plan, field):
            dates[note].append(date)
    for note, days in dates.items():
        if note not in said:
            prefix = "" if len(days) == len(plans) else f"{named(days)}: "
            yield note.model_copy(update={wording: prefix + getattr(note, wording)})
