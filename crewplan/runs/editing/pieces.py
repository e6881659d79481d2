"""Work on one bus, as it is picked up to be moved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

from crewplan.common.errors import InputError
from crewplan.plan.check.fault import clock
from crewplan.plan.record import Event
from crewplan.runs.editing.tasks import Task
from crewplan.runs.editing.work import Work
from crewplan.runs.sheet.cells import to_time


@dataclass(frozen=True, repr=False)
class Piece:
    """Consecutive work on one bus. Times are seconds from midnight. It stays valid for the plans that edits give."""

    duty: str | None
    """None for work with no driver."""
    tasks: tuple[Task, ...]
    cuts: tuple[int, ...] = ()
    """The times within it at which the rules let drivers change."""

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple(event for task in self.tasks for event in task)

    @property
    def block(self) -> str | None:
        return self.tasks[0][0].block

    @property
    def start(self) -> int:
        return self.tasks[0][0].start

    @property
    def end(self) -> int:
        return self.tasks[-1][-1].end

    @property
    def trips(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(event.trip_id for event in self.events if event.trip_id))

    def cut(self, at: int | str) -> tuple[Self, Self]:
        """Its parts before and after a time between two trips, such as "09:10"."""
        early = position_of(at, self.tasks, repr(self))
        head, tail = self.tasks[:early], self.tasks[early:]
        joint = head[-1][-1].end
        return (
            replace(self, tasks=head, cuts=tuple(time for time in self.cuts if time < joint)),
            replace(self, tasks=tail, cuts=tuple(time for time in self.cuts if time > joint)),
        )

    def __repr__(self) -> str:
        bus = f"block {self.block}" if self.block else ", ".join(self.trips)
        return f"<Piece of {self.duty or 'no duty'}: {bus}, {clock(self.start)}-{clock(self.end)}>"


class Offer(NamedTuple):
    """A duty that could legally take a piece, and what that adds to its cost and its paid minutes."""

    duty: str
    cost: float
    paid_minutes: float


def position_of(at: int | str, tasks: Sequence[Task], what: str) -> int:
    """How many of the tasks lie before a time that is between two of their trips."""
    try:
        time = to_time(at) if isinstance(at, str) else at
    except ValueError as error:
        raise InputError(f"{at!r} {error}") from None
    trips = [next((event for event in task if event.kind == "trip"), task[0]) for task in tasks]
    for position in range(1, len(tasks)):
        if trips[position - 1].end - 59 * (time % 60 == 0) <= time <= trips[position].start:
            return position
    nearest = min((task[-1].end for task in tasks[:-1]), key=lambda end: abs(end - time), default=None)
    hint = "it is a single task" if nearest is None else f"the nearest time between two trips is {clock(nearest)}"
    raise InputError(f"{what} cannot be cut at {clock(time)}; {hint}")


def pieces_of(duty: str | None, tasks: Sequence[int], work: Work) -> list[Piece]:
    """In order of start."""
    chains: list[list[int]] = []
    open_on: dict[str | None, list[int]] = {}
    for task in tasks:
        chain = open_on.get(block := work.tasks[task][0].block)
        if chain is None or not work.follows(chain[-1], task):
            chains.append(chain := [])
            open_on[block] = chain
        chain.append(task)
    return [Piece(duty, tuple(work.tasks[task] for task in chain), tuple(_cuts(chain, work))) for chain in chains]


def _cuts(chain: list[int], work: Work) -> Iterator[int]:
    for before, after in pairwise(chain):
        if not work.setting.tie(work.tasks[before][-1], work.tasks[after][0]):
            yield work.tasks[before][-1].end
