"""How long `Plan.save` takes, and how large its files are.

    python -m benchmarks.saving PLAN_DIR [COPIES...]

The plan is repeated to make larger ones. Times are CPU seconds; the first size includes importing the writers.
"""

import sys
import tempfile
import time
from pathlib import Path

from crewplan.api.plan import Plan
from crewplan.plan.check import summary_totals
from crewplan.plan.record import Event, PlanRecord

STAGGER = 60


def repeated(record: PlanRecord, copies: int) -> PlanRecord:
    """The plan's duties on further sets of buses, each a minute later than the last."""

    def moved(event: Event, copy: int) -> Event:
        ids = {name: f"{value}.{copy}" for name in ("block", "trip_id") if (value := getattr(event, name))}
        later = STAGGER * copy
        via = tuple((stop, time + later) for stop, time in event.via)
        return event.model_copy(update={"start": event.start + later, "end": event.end + later, "via": via, **ids})

    duties = tuple(
        duty.model_copy(update={"id": f"{duty.id}.{copy}", "events": tuple(moved(e, copy) for e in duty.events)})
        for duty in record.duties
        for copy in range(copies)
    )
    totals = summary_totals(duties, record.rules, record.places) | {
        "trips": copies * record.summary.trips,
        "duties_lower_bound": 0,
    }
    return record.model_copy(update={"duties": duties, "summary": record.summary.model_copy(update=totals)})


def main(folder: str, *sizes: str) -> None:
    record = Plan.load(folder).record
    for copies in map(int, sizes or ("2", "33")):
        plan = Plan(repeated(record, copies))
        with tempfile.TemporaryDirectory() as out:
            began = time.process_time()
            plan.save(out)
            seconds = time.process_time() - began
            files = ", ".join(
                f"{path.name} {path.stat().st_size / 1e6:.2f} MB" for path in sorted(Path(out).glob("[!.]*.*"))
            )
        print(f"{plan.summary.trips:,} trips, {plan.summary.duties:,} duties: {seconds:.2f} s; {files}")


if __name__ == "__main__":
    main(*sys.argv[1:])
