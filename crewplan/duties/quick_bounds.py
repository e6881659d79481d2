"""Bounds on the duties and their cost that need no LP."""

import math
from dataclasses import dataclass, replace

import numpy as np

from crewplan.duties.limits import is_all_work
from crewplan.duties.path_cover import best_chain, least_on_duty
from crewplan.duties.survey import most_driving
from crewplan.duties.work import Work, longest_spread


@dataclass(frozen=True)
class QuickBounds:
    work: Work
    duties: int
    driving: int
    spread: int
    """In seconds over all duties, like the driving."""

    @staticmethod
    def of(work: Work) -> "QuickBounds":
        """From the driving to be done, and the buses that need a driver at moments too far apart for one duty."""
        tasks, spread = work.tasks, max(longest_spread(variant) for variant in work.variants)
        driving = int((tasks["end"] - tasks["start"]).sum(dtype=np.int64))
        most = max(min(spread, most_driving(variant.limits)) for variant in work.variants)
        moments = np.unique(tasks["takeover"])
        begun, ended = (np.searchsorted(np.sort(tasks[time]), moments, "right") for time in ("takeover", "end"))
        running = begun - ended
        buses = int(running[best_chain(moments, running, spread + 1)].sum())
        return QuickBounds(work, max(buses, math.ceil(driving / max(most, 1)), 1), driving, driving)

    def with_path_cover(self) -> "QuickBounds":
        """Far tighter, but up to a second's work."""
        on_duty = least_on_duty(self.work)
        return replace(self, duties=max(self.duties, on_duty.drivers), spread=max(self.spread, on_duty.seconds))

    def cost(self, duties: int) -> float:
        """For a plan of at least so many duties, none with a breach."""
        limits = [variant.limits for variant in self.work.variants]
        fields = ("per_duty", "per_paid", "per_spread", "guarantee")
        per_duty, per_paid, per_spread, guarantee = (min(float(each[field]) for each in limits) for field in fields)
        working = self.spread if all(map(is_all_work, limits)) else self.driving
        return duties * per_duty + per_paid * max(working, duties * guarantee) + per_spread * self.spread


def least_duty_cost(work: Work) -> float:
    return min(float(v.limits.per_duty + v.limits.per_paid * v.limits.guarantee) for v in work.variants)
