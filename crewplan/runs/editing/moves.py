"""The edits, each from one desk to the next."""

from collections.abc import Collection, Iterable, Sequence

from crewplan.common.errors import InputError
from crewplan.network.names import suggestion
from crewplan.runs.editing.desk import Desk
from crewplan.runs.editing.pieces import Offer, Piece, position_of
from crewplan.runs.editing.work import name_of

Held = dict[str | None, set[int]]
"""Tasks by their duty, and under None those with no driver."""


def known(name: str, names: Collection[str]) -> str:
    if (name := str(name)) not in names:
        raise InputError(f'the plan has no duty "{name}".{suggestion(name, names)}')
    return name


def tasks_of(desk: Desk, name: str | None) -> tuple[int, ...]:
    return desk.unassigned if name is None else desk.duties[name].tasks if name in desk.duties else ()


def _held(desk: Desk, work: Piece | Iterable[Piece]) -> Held:
    """A piece that has moved since it was picked is taken from where it is now."""
    held: Held = {}
    for piece in [work] if isinstance(work, Piece | str) else work:
        if not isinstance(piece, Piece):
            raise InputError(f"work is given as pieces, such as plan.pieces({str(piece)!r}), not as {piece!r}")
        if not all(name_of(task) in desk.work.numbers for task in piece.tasks):
            raise InputError(f"{piece!r} is not work of this plan")
        tasks = set(desk.work.numbered(piece.tasks))
        for name in [piece.duty] if tasks <= set(tasks_of(desk, piece.duty)) else [*desk.duties, None]:
            if own := tasks.intersection(tasks_of(desk, name)):
                held.setdefault(name, set()).update(own)
    if not held:
        raise InputError("no work was given")
    return held


def _exchanged(desk: Desk, moves: Sequence[tuple[Held, str | None]]) -> Desk:
    names = dict.fromkeys(name for held, to in moves for name in (*held, to))
    if locked := [name for name in names if name in desk.duties and desk.duties[name or ""].duty.locked]:
        raise InputError(f"duty {locked[0]} is locked; unlock it first")
    after = {name: set(tasks_of(desk, name)) for name in names}
    for held, _ in moves:
        for name, tasks in held.items():
            after[name] -= tasks
    for held, to in moves:
        after[to].update(*held.values())
    return desk.with_tasks(after)


def moved(desk: Desk, work: Piece | Iterable[Piece], to: str | None) -> Desk:
    return _exchanged(desk, [(_held(desk, work), to)])


def swapped(desk: Desk, one: Piece | Iterable[Piece], other: Piece | Iterable[Piece]) -> Desk:
    a, b = _held(desk, one), _held(desk, other)
    if len(a) > 1 or len(b) > 1 or a.keys() == b.keys():
        raise InputError("a swap takes work of one duty and work of another")
    return _exchanged(desk, [(a, *b), (b, *a)])  # type: ignore[list-item]


def split(desk: Desk, name: str, at: int | str, to: str) -> Desk:
    tasks = desk.duties[name].tasks
    early = position_of(at, [desk.work.tasks[task] for task in tasks], f"duty {name}")
    return _exchanged(desk, [({name: set(tasks[early:])}, to)])


def takers(desk: Desk, work: Piece | Iterable[Piece]) -> list[Offer]:
    held = _held(desk, work)
    tasks = set().union(*held.values())
    offers = []
    for name, (duty, own, *_) in desk.duties.items():
        taken = None if name in held or duty.locked else desk.work.legal(duty, tuple(sorted({*own, *tasks})))
        if taken and taken.duty.pay and duty.pay:
            offers.append(Offer(name, taken.duty.pay.cost - duty.pay.cost, taken.duty.pay.paid - duty.pay.paid))
    return sorted(offers, key=lambda offer: (offer.cost, offer.paid_minutes, offer.duty))
