"""What `check` finds."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from crewplan.api.plan import Plan
from crewplan.common.counting import counted
from crewplan.common.notices import Assumption, Notice
from crewplan.plan.check import Fault

SHOWN_PER_RULE = 10


@dataclass(frozen=True, repr=False)
class Verdict:
    """The faults of a plan, a roster or people's own runs. Printing it gives what `crewplan check` prints."""

    faults: tuple[Fault, ...]
    totals: str
    """Such as "636 trips in 89 duties, 650.0 paid hours"."""
    breaches: tuple[str, ...] = ()
    """Work that cannot be made legal, and is rightly listed as such."""
    gaps: tuple[str, ...] = ()
    """What is openly left without a driver."""
    not_judged: tuple[str, ...] = ()
    """Files of the folder that differ from `judged`."""
    judged: str = ""
    """The file that was read, where a folder holds several."""
    plan: Plan | None = None
    """The duties as they were judged and paid, marked with their faults. None for a roster."""
    warnings: tuple[Notice, ...] = ()
    assumptions: tuple[Assumption, ...] = ()

    @property
    def legal(self) -> bool:
        """There is no fault or breach, and no file beside the judged one says anything else."""
        return not (self.faults or self.breaches or self.not_judged)

    def lines(self, every_fault: bool = False) -> Iterator[str]:
        if self.faults:
            yield from self._fault_lines(every_fault)
        else:
            yield from self.breaches
            verdict = (
                "No faults beyond the listed breaches" if self.breaches else "Legal" if self.legal else "No faults"
            )
            yield f"{verdict}{f' in {self.judged}' * bool(self.not_judged)}: {self.totals}."
            yield from self.gaps
        if self.not_judged:
            differ = "differs" if len(self.not_judged) == 1 else "differ"
            yield f"Not judged: {', '.join(self.not_judged)} {differ} from {self.judged}."
            if any(name.endswith(("runs.csv", "plan.xlsx", "run_events.txt")) for name in self.not_judged):
                yield "To judge edits to runs.csv, the workbook's sheet Runs or tods/, check that file or folder."

    def _fault_lines(self, every_fault: bool) -> Iterator[str]:
        counts: Counter[str] = Counter()
        for fault in self.faults:
            counts[fault.rule] += 1
            if every_fault or counts[fault.rule] <= SHOWN_PER_RULE:
                yield str(fault)
        by_rule = ", ".join(f"{rule} {count:,}" for rule, count in counts.most_common())
        hint = " --all lists every one." if not every_fault and max(counts.values()) > SHOWN_PER_RULE else ""
        if not self.judged:
            yield f"As they stand: {self.totals}."
        yield f"{counted(len(self.faults), 'fault')}: {by_rule}.{hint}"

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        state = "legal" if self.legal else counted(len(self.faults), "fault")
        rest = {"breaches": self.breaches, "files not judged": self.not_judged}
        return f"<Verdict: {state}{''.join(f', {len(v)} {k}' for k, v in rest.items() if v)}; {self.totals}>"
