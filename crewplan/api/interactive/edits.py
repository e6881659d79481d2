"""Edits as plain values, which can be sent by a page, kept in a file and done again."""

from typing import Literal

from pydantic import BaseModel

from crewplan.api.interactive import Json
from crewplan.api.interactive.clashes import untangled
from crewplan.api.plan import Plan
from crewplan.common.counting import counted
from crewplan.common.errors import InputError
from crewplan.export.wording import clock
from crewplan.runs.editing.pieces import Piece


class Stretch(BaseModel, frozen=True):
    """What a duty, or for None nobody, drives on one bus between two times."""

    duty: str | None
    block: str | None
    start: int
    end: int

    def of(self, plan: Plan) -> Piece:
        tasks = tuple(
            task
            for piece in plan.pieces(self.duty)
            for task in piece.tasks
            if piece.block == self.block and self.start <= task[0].start and task[-1].end <= self.end
        )
        if not tasks:
            raise InputError(f"{self.duty or 'the work with no driver'} does not have {self}")
        return Piece(self.duty, tasks)

    def __str__(self) -> str:
        return f"{clock(self.start)}–{clock(self.end)}" + f" on bus {self.block}" * bool(self.block)


class Edit(BaseModel, frozen=True):
    kind: Literal["move", "swap", "set_aside", "split", "lock", "unlock"]
    work: Stretch | None = None
    """For a split, the first of the work that goes to the new duty."""
    other: Stretch | None = None
    to: str | None = None
    """None is a new duty."""
    duties: tuple[str, ...] = ()

    def done(self, plan: Plan) -> tuple[Plan, str]:
        """The plan after this edit, and what happened in words."""
        work, other = self.work, self.other
        if self.kind in ("lock", "unlock"):
            named = self.duties[0] if len(self.duties) == 1 else counted(len(self.duties), "duty", "duties")
            return getattr(plan, self.kind)(*self.duties), f"{self.kind.capitalize()}ed {named}"
        if work is None or (self.kind == "swap" and other is None) or (self.kind == "split" and work.duty is None):
            raise InputError("no work was given")
        if self.kind == "set_aside":
            return plan.set_aside(work.of(plan)), f"Set aside {work} of {work.duty}"
        if self.kind == "swap" and other:
            sides = (f"{each} of {each.duty or 'no duty'}" for each in (work, other))
            return plan.swap(work.of(plan), other.of(plan)), f"Swapped {' with '.join(sides)}"
        if self.kind == "split" and work.duty:
            return plan.split(work.duty, work.start), f"Split {work.duty} at {clock(work.start)}"
        origin = f" from {work.duty}" * bool(work.duty)
        return plan.move(work.of(plan), self.to), f"Moved {work}{origin} to {self.to or 'a new duty'}"


def openings(plan: Plan, work: Stretch) -> Json:
    """Where this work can be cut, and the duties that could legally take it, with what that adds to the plan's pay.

    `left` has the faults of its own duty without it.
    """
    cuts = [time for piece in plan.pieces(work.duty) if piece.block == work.block for time in piece.cuts]
    piece, giver = work.of(plan), plan.by_id.get(work.duty or "")
    if giver and giver.locked:
        return {"takers": [], "cuts": cuts, "left": ()}
    rest = giver and plan.set_aside(piece).by_id.get(giver.id)
    before, after = (duty.pay.paid if duty and duty.pay else 0 for duty in (giver, rest))
    takers = [{"duty": offer.duty, "paid_minutes": offer.paid_minutes + after - before} for offer in plan.takers(piece)]
    return {"takers": takers, "cuts": cuts, "left": untangled(rest).breaches if rest else ()}


def effect(before: Plan, after: Plan) -> Json:
    """What differs: the totals, and each duty with its pay and faults. One that has gone has no `paid`."""
    old, new = before.by_id, after.by_id
    duties = []
    for name in old | new:
        was, now = old.get(name), new.get(name)
        if was is not now and was != now:
            paid = {"was_paid": was and was.pay and was.pay.paid, "paid": now and now.pay and now.pay.paid}
            duties.append({"id": name, "faults": untangled(now).breaches if now else (), **paid})
    then, since = before.summary, after.summary
    return {
        "duties": duties,
        "count": since.duties - then.duties,
        "paid_minutes": since.paid_minutes - then.paid_minutes,
        "cost": since.cost - then.cost,
        "wages": None if then.wages is None or since.wages is None else since.wages - then.wages,
    }
