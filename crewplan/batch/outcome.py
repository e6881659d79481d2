"""How a job ended."""

from dataclasses import dataclass
from typing import Any, Self

from crewplan.batch.job import Job, Status
from crewplan.batch.store import Receipt
from crewplan.export.wording import counted

BREACHES_NAMED = 3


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
        if not (breaches := receipt.figures.breaches):
            return cls(job, status, receipt)
        more = len(breaches) - BREACHES_NAMED
        cause = "; ".join(breaches[:BREACHES_NAMED]) + (f"; and {more:,} more" if more > 0 else "")
        return cls(job, "breaches", receipt, cause)

    def facts(self) -> dict[str, Any]:
        """The job's row of summary.csv, without its empty cells."""
        facts: dict[str, Any] = {"job": self.job.name, "kind": self.job.kind, "status": self.status}
        facts["cause"] = self.cause or None
        if receipt := self.receipt:
            now, before = receipt.figures, receipt.previous
            facts |= now.model_dump(exclude={"breaches", "paid_minutes"})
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
            f"{figures.paid_minutes / 60:,.1f} paid hours",
            *([f"{counted(figures.left_out, 'trip')} left out"] if figures.left_out else []),
        ]
        return f"{self.job.name}: {self.status}: {', '.join(parts)}" + (f"; {self.cause}" if self.cause else "")
