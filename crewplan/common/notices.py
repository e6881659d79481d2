"""What a user must be told about their input: repairs, doubts, assumptions and trips that were not planned."""

from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict

from crewplan.common.errors import InputError

EXAMPLES_KEPT = 5


class Notice(BaseModel):
    """All warnings of one kind."""

    model_config = ConfigDict(frozen=True)

    kind: str
    message: str
    count: int
    examples: tuple[str, ...] = ()

    def __str__(self) -> str:
        if not self.examples:
            return self.message
        more = self.count - len(self.examples)
        return f"{self.message} ({self.count}): {'; '.join(self.examples)}" + (f"; and {more} more" if more > 0 else "")


class LeftOut(BaseModel):
    """A trip of the date and the chosen routes that is in no duty."""

    model_config = ConfigDict(frozen=True)

    trip_id: str
    reason: str
    on_request: bool = False
    """The rules ask for it to be left out, so it is no fault."""


class Assumption(BaseModel):
    """Something that the input did not say, and the option that says it."""

    model_config = ConfigDict(frozen=True)

    topic: str
    text: str
    option: str


class Notices:
    """Collects warnings by kind. When strict, a repair is refused instead."""

    def __init__(self, strict: bool = False) -> None:
        self.strict = strict
        self._by_kind: dict[str, Notice] = {}

    def warn(self, kind: str, message: str, cases: Iterable[str] | None = None) -> None:
        """Record a doubt. An empty `cases` records nothing; `None` is a warning about the input as a whole."""
        listed = [] if cases is None else list(cases)
        if cases is not None and not listed:
            return
        known = self._by_kind.get(kind) or Notice(kind=kind, message=message, count=0)
        self._by_kind[kind] = Notice(
            kind=kind,
            message=known.message,
            count=known.count + max(len(listed), 1),
            examples=(*known.examples, *listed[:EXAMPLES_KEPT])[:EXAMPLES_KEPT],
        )

    def repair(self, kind: str, message: str, cases: Iterable[str] | None = None) -> None:
        """Record a change made to the user's data."""
        self.warn(kind, message, cases)
        if self.strict and kind in self._by_kind:
            raise InputError(f"--strict refuses this repair: {self._by_kind[kind]}")

    def all(self) -> tuple[Notice, ...]:
        return tuple(self._by_kind.values())
