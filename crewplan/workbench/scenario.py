"""A plan that is being worked on: its edits, their undoing, and changes that others make to its folder."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from crewplan import InputError, Plan, __version__
from crewplan.api.interactive import Json
from crewplan.api.interactive.edits import Edit, effect
from crewplan.api.interactive.saving import PLAN_FILE, finish_saving
from crewplan.api.interactive.showing import chart_of, overview_of
from crewplan.workbench.folder import Conflict, digest
from crewplan.workbench.history import History, Origin, Step
from crewplan.workbench.setup import Setup

_VIEWS = {"chart": chart_of, "overview": lambda plan, _base: overview_of(plan)}


class Scenario:
    def __init__(self, setup: Setup, path: Path) -> None:
        self.setup, self.path, self.lock = setup, path, threading.RLock()
        self.history = History(setup.folder, path)
        self.on_disk: str | None = None
        """The digest of plan.json."""
        self.is_being_solved = False
        self.save_error = ""
        self._stamp: tuple[int, int] | None = None
        self._plans: dict[str, Plan] = {}
        self._read_only: dict[str, Plan] = {}
        self._feeds: dict[Origin, str] = {}

    def look(self) -> None:
        """A plan.json that something else wrote becomes a step of its own, which can be undone."""
        with self.lock:
            finish_saving(self.setup.folder.tree(self.path))
            if not (file := self.path / PLAN_FILE).exists():
                return
            status = file.stat()
            if (stamp := (status.st_mtime_ns, status.st_size)) == self._stamp:
                return
            mark = digest(content := file.read_bytes())
            if self.history.step_written_as(mark) is None:
                label = "Changed outside the workbench" if self.history.steps else "Opened"
                travel = None
                with suppress(InputError):
                    travel = self.setup.travel(even_blank=True)
                self.add(content, label, None, travel, written=mark)
            self._stamp, self.on_disk = stamp, mark

    def add(self, plan: bytes, label: str, feed: str | None, travel: bytes | None, written: str | None = None) -> None:
        with self.lock:
            store = self.history.store
            origin = Origin(plan=store(plan, ".json"), feed=feed, travel=store(travel, ".csv") if travel else None)
            self.history.add(Step(label=label, change=origin), written)

    @property
    def is_saved(self) -> bool:
        return self.history.step_written_as(self.on_disk or "") == self.history.current.id

    def plan(self, at: int | None = None) -> Plan:
        """Ready for editing. Raises InputError if the folder lacks what it was made from."""
        with self.lock:
            at = self.history.at if at is None else at
            first, origin = self.history.origin_of(at)
            steps = self.history.steps[first : at + 1]
            if steps[0].id not in self._plans:
                self._plans = {steps[0].id: self._load(origin)}  # A city's plans are too large to keep them all.
            plan = self._plans[steps[0].id]
            for step in steps[1:]:
                if step.id not in self._plans and isinstance(step.change, Edit):
                    self._plans[step.id] = step.change.done(plan)[0]
                plan = self._plans[step.id]
            return plan

    def _load(self, origin: Origin) -> Plan:
        file, errors = self.history.path / origin.plan, []
        travel = self.history.path / origin.travel if origin.travel else None
        if travel and origin.feed is None and not self._read(origin).record.source.own_travel_times:
            travel = None
        for feed in dict.fromkeys(filter(None, (origin.feed, self.setup.choice.feed, *self.setup.folder.feeds()))):
            try:
                plan = Plan.load(file, self.setup.feeds.timetable(feed), travel=travel)
            except InputError as error:
                errors.append(f": {error}")
            else:
                self._feeds[origin], self._read_only = feed, {}
                return plan
        raise InputError(
            f"to check or edit this plan, the folder needs the feed that it was made from{''.join(errors[:1])}"
        )

    def readable(self, at: int | None = None) -> Plan:
        """An unedited plan can be shown and printed without its feed."""
        with self.lock:
            step = self.history.steps[self.history.at if at is None else at]
            if not isinstance(step.change, Origin) or step.id in self._plans:
                return self.plan(at)
            if step.id not in self._read_only:
                self._read_only = {step.id: self._read(step.change)}
            return self._read_only[step.id]

    def _read(self, origin: Origin) -> Plan:
        file = self.history.path / origin.plan
        try:
            return Plan.load(file)
        except InputError as error:
            raise InputError(str(error).replace(str(file), str(self.path / PLAN_FILE))) from None

    def doubt(self) -> str:
        """Why a plan from elsewhere could not be checked, if it could not. It is then not called legal."""
        with self.lock:
            try:
                if self.history.origin_of(self.history.at)[1].feed is None:
                    self.plan()
            except InputError as error:
                return self.setup.folder.told(error)
            return ""

    def sources(self) -> tuple[str, bytes | None]:
        """The name of its feed, and its travel table."""
        with self.lock:
            needs_table = self.plan().record.source.own_travel_times
            origin = self.history.origin_of(self.history.at)[1]
            travel = (self.history.path / origin.travel).read_bytes() if origin.travel and needs_table else None
            return self._feeds[origin], travel

    def view(self, kind: str) -> bytes:
        """As JSON, with the state. It is kept on disk, since a city's plan takes seconds to load."""
        with self.lock:
            file, key = self.history.path / f"{kind}.cache", f"{__version__} {self.history.current.id}\n".encode()
            content = file.read_bytes() if file.is_file() else b""
            if not content.startswith(key):
                first, plan = self.history.origin_of(self.history.at)[0], self.readable()
                base = plan if first == self.history.at else self.plan(first)
                content = key + json.dumps(_VIEWS[kind](plan, base.record), separators=(",", ":")).encode()
                self.setup.folder.write(file, content)
            state = self.state() | ({"doubt": self.doubt()} if kind == "overview" else {})
            return content[len(key) : -1] + b"," + json.dumps(state).encode()[1:]

    def state(self) -> Json:
        history = self.history
        return {
            "name": self.path.name,
            "revision": history.current.id,
            "last": history.current.label,
            "can_undo": history.at > 0,
            "redo": next((step.label for step in history.steps[history.at + 1 :]), None),
            "is_foreign": history.origin_of(history.at)[1].feed is None,
            "save_error": self.save_error,
        }

    @contextmanager
    def changing(self, revision: str) -> Iterator[None]:
        with self.lock:
            if revision != self.history.current.id:
                raise Conflict
            if self.is_being_solved:
                raise InputError("this scenario is being optimised; wait for that, or stop it")
            yield

    def edit(self, edit: Edit) -> Json:
        before = self.plan()
        after, label = edit.done(before)
        self.history.add(step := Step(label=label, change=edit))
        self._plans[step.id] = after
        return self._answer(before, after)

    def go(self, by: int) -> Json:
        """Undo or redo. Across a solve the answer has no chart, and the page fetches a whole one."""
        at, history = self.history.at + by, self.history
        if not 0 <= at < len(history.steps):
            raise InputError(f"there is nothing to {'undo' if by < 0 else 'redo'}")
        if history.origin_of(at)[0] != history.origin_of(history.at)[0]:
            history.go(at)
            return self.state()
        before, after = self.plan(), self.plan(at)
        history.go(at)
        return self._answer(before, after)

    def _answer(self, before: Plan, after: Plan) -> Json:
        changes, base = effect(before, after), self.plan(self.history.origin_of(self.history.at)[0])
        chart = chart_of(after, base.record, {duty["id"] for duty in changes["duties"]})
        return chart | self.state() | {"effect": changes}
