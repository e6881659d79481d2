"""The folder's scenarios: each folder in it that holds a plan."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from crewplan import InputError
from crewplan.api.interactive import Json
from crewplan.api.interactive.saving import PLAN_FILE
from crewplan.workbench.history import HISTORY, STEPS_FILE
from crewplan.workbench.saver import Saver
from crewplan.workbench.scenario import Scenario
from crewplan.workbench.setup import Setup


class Scenarios:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._folder, self._lock = setup, setup.folder, threading.RLock()
        self._open: dict[str, tuple[Scenario, Saver]] = {}

    def names(self) -> list[str]:
        return sorted({*self._folder.holding(PLAN_FILE), *self._folder.holding(f"{HISTORY}/{STEPS_FILE}")})

    def _opened(self, name: str) -> tuple[Scenario, Saver]:
        with self._lock:
            if name not in self.names():
                raise InputError(f'there is no scenario "{name}"')
            if name not in self._open or not self._open[name][0].history.path.is_dir():
                scenario = Scenario(self._setup, self._folder.tree(name))
                scenario.look()
                if not scenario.history.steps:
                    raise InputError("holds no plan", scenario.path)
                self._open[name] = scenario, Saver(scenario)
                if not scenario.is_saved:  # The last server was killed just after an edit.
                    self._open[name][1].soon()
            return self._open[name]

    def __getitem__(self, name: str) -> Scenario:
        scenario = self._opened(name)[0]
        scenario.look()
        return scenario

    def saver(self, name: str) -> Saver:
        return self._opened(name)[1]

    def states(self) -> list[Json]:
        """It does not wait for one that is busy."""
        states = []
        for name in self.names():
            try:
                scenario = self._opened(name)[0]
                if scenario.lock.acquire(blocking=False):
                    try:
                        scenario.look()
                    finally:
                        scenario.lock.release()
                states.append(scenario.state())
            except (InputError, OSError) as error:
                states.append({"name": name, "error": self._folder.told(error)})
        return states

    def create(self, name: str, plan: bytes, label: str, feed: str, travel: bytes | None) -> None:
        with self._lock:
            Scenario(self._setup, self._folder.unused(name)).add(plan, label, feed, travel)
        self.saver(name).save_if_possible(False)
        self[name].view("chart")

    def copy(self, name: str, to: str) -> None:
        """With its history."""
        scenario = self[name]
        with self._lock, scenario.lock, self._folder.scratch() as scratch:
            target = self._folder.unused(to)
            shutil.copytree(scenario.history.path, scratch / "copy" / HISTORY)
            (scratch / "copy").rename(target)
        self.saver(to).save_if_possible(False)

    def rename(self, name: str, to: str) -> None:
        with self._closed(name) as scenario:
            scenario.path.rename(self._folder.unused(to))

    def delete(self, name: str) -> None:
        with self._closed(name):
            self._folder.discard(name)

    @contextmanager
    def _closed(self, name: str) -> Iterator[Scenario]:
        scenario, saver = self._opened(name)
        with self._lock, saver.lock, scenario.lock:
            if scenario.is_being_solved:
                raise InputError("this scenario is being optimised; wait for that, or stop it")
            saver.save_if_possible(False)
            yield scenario
            saver.cancel()
            del self._open[name]

    def close(self) -> None:
        for _, saver in list(self._open.values()):
            with suppress(InputError):
                saver.finish()
