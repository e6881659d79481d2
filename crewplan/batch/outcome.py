"""How a job ended."""

from dataclasses import dataclass
from typing import Any, Self

from crewplan.batch.job import Job, Status
from crewplan.batch.store import Receipt
from crewplan.common.counting import counted

BREACHES_NAMED = 3
STARVED = (
    "the time limit ended the search before it had a good plan, so this may be far from the best; raise time_limit"
)


@dataclass(frozen=True)
class Outcome:
    job: Job
    status: Status
    receipt: Receipt | None
    """Of the results now in the job's folder: after a failure, the last good ones."""
    cause: str = ""
    detail: str = ""

    @classmethod
    def of(cls, job: Job, status: Status, receipt: Receipt) -> Self:
        """A plan with breaches keeps that status for as long as it stands."""
        breaches = receipt.figures.breaches
        causes = list(breaches[:BREACHES_NAMED])
        if more := len(breaches) - len(causes):
            causes.append(f"and {more:,} more")
        if receipt.figures.starved:
            causes.append(STARVED)
        return cls(job, "breaches" if breaches else status, receipt, "; ".join(causes))

    @property
    def is_starved(self) -> bool:
        return bool(self.receipt and self.receipt.figures.starved)

    def facts(self) -> dict[str, Any]:
        """The job's row of summary.csv, without its empty cells."""
        facts: dict[str, Any] = {"job": self.job.name, "kind": self.job.kind, "status": self.status}
        facts["cause"] = self.cause or None
        if receipt := self.receipt:
            now, before = receipt.figures, receipt.previous
            facts |= now.model_dump(exclude={"breaches", "paid_minutes", "starved"})
            facts["paid_hours"] = round(now.paid_minutes / 60, 2)
            facts |= {"planned_at": receipt.planned_at.isoformat(), "seconds": receipt.seconds}
            if before:
                facts["trips_change"] = now.trips - before.trips
                facts["duties_change"] = now.duties - before.duties
                facts["paid_hours_change"] = round((now.paid_minutes - before.paid_minutes) / 60, 2) or 0
                if now.lines is not None and before.lines is not None:
                    facts["lines_change"] = now.lines - before.lines
        return {key: value for key, value in facts.items() if value is not None}

    def __str__(self) -> str:
        if self.status == "failed" or not self.receipt:
            return f"{self.job.name}: {self.status}: {self.cause}"
        figures, change = self.receipt.figures, self.facts().get("duties_change")
        parts = [
            *([counted(figures.lines, "line")] if figures.lines is not None else []),
            counted(figures.duties, "duty", "duties") + (f" ({change:+,})" if change else ""),
            *([f"{figures.kept_duties:,} kept"] if figures.kept_duties is not None else []),
            f"{figures.paid_minutes / 60:,.1f} paid hours",
            *([f"{counted(figures.left_out, 'trip')} left out"] if figures.left_out else []),
        ]
        return f"{self.job.name}: {self.status}: {', '.join(parts)}" + (f"; {self.cause}" if self.cause else "")
