"""What a roster says of how it and its days were made."""

from collections.abc import Sequence

from crewplan import __version__
from crewplan.common.notices import Assumption
from crewplan.plan.record import Run
from crewplan.roster.days import by_days
from crewplan.roster.record import Plans, RosterRecord
from crewplan.roster.sharing import Timekeeper
from crewplan.scheduling.inputs import Given


def annotated(
    record: RosterRecord, plans: Plans, clock: Timekeeper, assumed: Sequence[Assumption], given: Given
) -> RosterRecord:
    """With how the run ended, and the days' assumptions and warnings after the week's own."""
    cut_short = clock.cut_short or record.run.stopped != "finished"
    warnings = given.notices.all()
    run = Run(
        version=__version__,
        method=next(iter(plans.values())).run.method,
        seed=record.run.seed,
        seconds=clock.seconds,
        compile_seconds=clock.compile_seconds,
        stopped="interrupted" if clock.deadline.cancelled.is_set() else "time limit" if cut_short else "finished",
    )
    assumptions = {date: [each for each in plan.assumptions if each not in assumed] for date, plan in plans.items()}
    # The week's warning on a rule also names its file and line, which a day no longer knows.
    doubts = {
        date: [each for each in plan.warnings if not any(str(said).endswith(str(each)) for said in warnings)]
        for date, plan in plans.items()
    }
    notes = {
        "assumptions": (*assumed, *by_days(assumptions, "text")),
        "warnings": (*warnings, *by_days(doubts, "message")),
    }
    return record.model_copy(update={"run": run, "all_rules": given.rules if given.rules.days else None, **notes})
