"""Shares one time limit among the days of a week and the packing."""

import math
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial

from crewplan.common.compile_clock import CompileClock
from crewplan.common.deadline import Deadline
from crewplan.plan.record import Milestone, PlanRecord
from crewplan.roster.days import SameDays, named
from crewplan.roster.packing import load_compiled_code
from crewplan.roster.record import Plans
from crewplan.scheduling.compiling import compile_search
from crewplan.scheduling.supervisor import supervise

PACKING_SHARE = 0.12
MOST_PACKING_SECONDS = 60.0
"""Of a time limit, what is kept back for the packing. It also gets whatever the days leave."""
WORTH_ANOTHER_GO = 1.25
"""A day is searched again only with this many times the seconds that it had."""
STARVING_SHARE = 0.25
"""Compiling is to blame for a starved day if it took this part of the time."""
NO_TIME = 1e-3

Progress = Callable[[Milestone], None]
PlanDay = Callable[[SameDays, PlanRecord | None, float | None, Progress], PlanRecord]
"""Plans these days, after the plan of the date that they are like if there is one, within so many seconds."""


@dataclass
class Timekeeper:
    """Ctrl-C cancels the deadline, which leaves each later step only its first answer."""

    deadline: Deadline
    progress: Progress | None
    began: float = field(default_factory=time.monotonic)
    compile_seconds: float = 0
    cut_short: bool = False
    """A day's search did not finish."""

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self.began, 2)

    def announce(self, phase: str) -> None:
        self._tell("", Milestone(seconds=0, phase=phase, duties=None, cost=None, duties_lower_bound=0))

    def _tell(self, label: str, milestone: Milestone) -> None:
        if self.progress:
            self.progress(milestone.model_copy(update={"seconds": self.seconds, "phase": label + milestone.phase}))

    def keep_back_saving(self, trips: int) -> None:
        """What it takes to check and save a week, with some to spare."""
        self.deadline = Deadline(self.deadline.at - 0.8 - 0.00055 * trips, self.deadline.cancelled)

    def compile(self, with_search: bool, joint: bool) -> None:
        """Before any day's clock starts, or the first would pay for all. The search's need not end within the limit."""
        self.announce("loading the search")
        with CompileClock(partial(self.announce, "compiling")) as compiling, self.cancelled_by_ctrl_c():
            load_compiled_code()
        if with_search and not self.deadline.passed and math.isfinite(self.deadline.at):
            with compiling:
                if (
                    supervise(partial(compile_search, joint=joint), lambda: True, Deadline(self.deadline.share(0.8).at))
                    == "interrupted"
                ):
                    self.deadline.cancelled.set()
        self.compile_seconds = round(compiling.seconds, 2)

    def planned(self, days: Sequence[SameDays], plan_day: PlanDay, approved: Plans) -> dict[SameDays, PlanRecord]:
        """`days` has the most work first. Those that are like another come after all the rest."""
        kept_back = min(PACKING_SHARE * self.deadline.remaining, MOST_PACKING_SECONDS)
        planning = Deadline(self.deadline.at - kept_back, self.deadline.cancelled)
        first, later = ([same for same in days if bool(same.like) == follows] for follows in (False, True))
        share = sum(map(_weight, first)) / sum(map(_weight, days)) if first else 1
        records = self._searched(first, plan_day, {}, planning.share(share))
        models = {**approved, **{same.dates[0]: record for same, record in records.items()}}
        records |= self._searched(later, plan_day, models, planning)
        self.cut_short = any(record.run.stopped != "finished" for record in records.values())
        return {same: self._with_cause(record) for same, record in records.items()}

    def _searched(
        self, days: Sequence[SameDays], plan_day: PlanDay, models: Plans, deadline: Deadline
    ) -> dict[SameDays, PlanRecord]:
        """What a day leaves unused goes to later ones, then to those that were cut short."""
        records, had = {}, {}
        for same, limit in _shares(days, deadline):
            had[same], records[same] = limit, self._day(same, plan_day, models, limit)
        for same, limit in _shares([same for same in days if records[same].run.stopped == "time limit"], deadline):
            needed = max(WORTH_ANOTHER_GO * had[same], 1)
            if deadline.remaining > needed:
                records[same] = min(self._day(same, plan_day, models, max(limit, needed)), records[same], key=_rank)
        return records

    def _with_cause(self, record: PlanRecord) -> PlanRecord:
        if not record.run.starved or self.compile_seconds < STARVING_SHARE * self.seconds:
            return record
        spent = {
            "compile_seconds": self.compile_seconds,
            "seconds": round(self.compile_seconds + record.run.seconds, 2),
        }
        return record.model_copy(update={"run": record.run.model_copy(update={"starved": "compiling", **spent})})

    def _day(self, same: SameDays, plan_day: PlanDay, models: Plans, seconds: float) -> PlanRecord:
        limit = None if math.isinf(seconds) else max(seconds, NO_TIME)
        model = models[same.like] if same.like else None
        try:
            record = plan_day(same, model, limit, lambda milestone: self._tell(f"{named(same.dates)}: ", milestone))
        except KeyboardInterrupt:
            self._cancel()
            return self._day(same, plan_day, models, 0)
        if record.run.stopped == "interrupted":
            self.deadline.cancelled.set()
        return record

    def _cancel(self, *_: object) -> None:
        """If it is already cancelled, Ctrl-C gives up as usual."""
        if self.deadline.cancelled.is_set():
            raise KeyboardInterrupt
        self.deadline.cancelled.set()

    @contextmanager
    def cancelled_by_ctrl_c(self) -> Iterator[None]:
        previous = None
        with suppress(ValueError):  # Only the main thread may set a handler, and only it is interrupted.
            if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                previous = signal.signal(signal.SIGINT, self._cancel)
        try:
            yield
        finally:
            if previous:
                signal.signal(signal.SIGINT, previous)


def _shares(days: Sequence[SameDays], deadline: Deadline) -> Iterator[tuple[SameDays, float]]:
    """Each day with its part of the seconds then left. Small days go first, and the large use what they leave."""
    weights = list(map(_weight, days))
    for at in reversed(range(len(days))):
        yield days[at], deadline.remaining * weights[at] / sum(weights[: at + 1])


def _weight(same: SameDays) -> float:
    """A gain on a day that comes five times counts five times, but gains grow rarer as a search goes on."""
    return same.trips * math.sqrt(len(same.dates))


def _rank(plan: PlanRecord) -> tuple[float, ...]:
    duties = plan.summary.duties if plan.rules.objective == "duties" else 0
    price = (plan.replan.value,) if plan.replan else (duties, plan.summary.cost)
    return sum(bool(duty.breaches) for duty in plan.duties), len(plan.summary.unmet_limits), *price
