"""A scenario's steps on disk. This small file is what an edit waits for, and all the rest can be made from it."""

import secrets
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from crewplan.api.interactive.edits import Edit
from crewplan.workbench.folder import Folder, digest

HISTORY = ".history"
STEPS_FILE = "steps.json"
Stored = Annotated[str, Field(pattern=r"^[0-9a-f]{20}\.(json|csv)$")]


class Origin(BaseModel, frozen=True):
    """A whole plan, and what it was made from."""

    plan: Stored
    feed: str | None
    """None for a plan that was made elsewhere. Each of the folder's feeds is then tried."""
    travel: Stored | None


class Step(BaseModel, frozen=True):
    id: str = Field(default_factory=lambda: secrets.token_hex(6))
    label: str
    change: Origin | Edit


class Steps(BaseModel, frozen=True):
    steps: tuple[Step, ...] = ()
    at: int = -1
    written: dict[str, str] = Field(default_factory=dict)
    """The step of each plan.json that the folder may hold, by its digest: there are two while one replaces another."""


class History:
    def __init__(self, folder: Folder, scenario: Path) -> None:
        self._folder, self.path = folder, scenario / HISTORY
        self._state = self._read()

    def _read(self) -> Steps:
        """Without a usable history, the plan in the folder starts a new one."""
        try:
            state = Steps.model_validate_json((self.path / STEPS_FILE).read_bytes())
        except (OSError, ValidationError):
            return Steps()
        is_whole = 0 <= state.at < len(state.steps) and isinstance(state.steps[0].change, Origin)
        return state if is_whole and all((self.path / name).is_file() for name in _files(state)) else Steps()

    def _change(self, **changes: object) -> None:
        state = self._state.model_copy(update=changes)
        self._folder.write(self.path / STEPS_FILE, state.model_dump_json().encode())
        dropped, self._state = _files(self._state) - _files(state), state
        for name in dropped:
            (self.path / name).unlink(missing_ok=True)

    @property
    def steps(self) -> tuple[Step, ...]:
        return self._state.steps

    @property
    def at(self) -> int:
        return self._state.at

    @property
    def current(self) -> Step:
        return self.steps[self.at]

    def origin_of(self, at: int) -> tuple[int, Origin]:
        """The last whole plan up to this step, and its position."""
        changes = ((position, self.steps[position].change) for position in range(at, -1, -1))
        return next((position, change) for position, change in changes if isinstance(change, Origin))

    def add(self, step: Step, written: str | None = None) -> None:
        """In place of any steps that were undone."""
        known = {written: step.id} if written else self._state.written
        self._change(steps=(*self.steps[: self.at + 1], step), at=self.at + 1, written=known)

    def go(self, at: int) -> None:
        self._change(at=at)

    def store(self, content: bytes, suffix: str) -> str:
        self._folder.write(self.path / (name := digest(content) + suffix), content)
        return name

    def step_written_as(self, mark: str) -> str | None:
        return self._state.written.get(mark)

    def expect(self, mark: str, step: Step, present: str | None) -> None:
        """Before plan.json is replaced, so that neither the old nor the new one passes for somebody else's."""
        self._change(written={old: at for old, at in self._state.written.items() if old == present} | {mark: step.id})


def _files(state: Steps) -> set[str]:
    origins = [step.change for step in state.steps if isinstance(step.change, Origin)]
    return {name for origin in origins for name in (origin.plan, origin.travel) if name}
