"""Brings a scenario's folder up to its history: plan.json soon after an edit, and the documents in a pause."""

import threading

from crewplan import InputError
from crewplan.api.interactive.saving import plan_json, save_alone
from crewplan.workbench.folder import digest
from crewplan.workbench.scenario import Scenario

PAUSE_SECONDS_A_DUTY = {False: 0.002, True: 0.02}
"""Before plan.json, and before the documents. Saving a large plan would slow the next edit, so it waits longer."""
LAST_DOCUMENT = "report.html"


class Saver:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.lock = scenario, threading.RLock()
        self._timers: list[threading.Timer] = []

    def soon(self, duties: int = 0) -> None:
        self.cancel()
        for documents, pause in PAUSE_SECONDS_A_DUTY.items():
            timer = threading.Timer(pause * duties + documents, self.save_if_possible, [documents])
            timer.daemon = True
            timer.start()
            self._timers.append(timer)

    def cancel(self) -> None:
        timers, self._timers = self._timers, []
        for timer in timers:
            timer.cancel()

    def finish(self) -> None:
        """Do now what was put off."""
        if self._timers:
            self.cancel()
            self.save_if_possible(True)

    def save_if_possible(self, documents: bool) -> None:
        """A failure loses nothing, since the history holds the work. The page tells of it."""
        try:
            self.save(documents)
        except (InputError, OSError) as error:
            self._scenario.save_error = self._scenario.setup.folder.told(error)

    def save(self, documents: bool) -> None:
        scenario = self._scenario
        with self.lock:
            with scenario.lock:
                if not scenario.history.path.is_dir():  # It was renamed or deleted.
                    return
                scenario.look()
                if scenario.is_saved and (not documents or (scenario.path / LAST_DOCUMENT).exists()):
                    return
                step, present = scenario.history.current, scenario.on_disk
                try:
                    plan = scenario.plan() if documents else scenario.readable()
                except InputError:
                    plan = scenario.readable()
            content = plan_json(plan)
            with scenario.lock:
                scenario.look()
                if scenario.on_disk != present:  # Something else has just saved a plan there.
                    return
                scenario.history.expect(digest(content), step, present)
            plan.save(scenario.path) if documents else save_alone(content, scenario.path)
            scenario.save_error = ""
            scenario.look()
        if documents:
            scenario.view("chart")
