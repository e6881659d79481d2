"""The process that does one job: `python -m crewplan.workbench.solver FOLDER`."""

import _thread
import os
import pickle
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, Literal, NamedTuple

import crewplan
from crewplan.common.processes import end_with_parent

ORDER_FILE, STOP_FILE, PROGRESS_FILE, REFUSAL_FILE, RESULT = "order", "stop", "progress", "refusal", "result"
WATCH_SECONDS = 0.1


class Order(NamedTuple):
    kind: Literal["plan", "audit", "roster"]
    options: dict[str, Any]
    """For `build`, `check` or `build_roster`. Its `locks` last for this search only."""


def main(folder: Path) -> None:
    end_with_parent()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        work(pickle.loads((folder / ORDER_FILE).read_bytes()), folder)
    except KeyboardInterrupt:
        (folder / REFUSAL_FILE).write_text("it was stopped before there was anything to keep", encoding="utf-8")
    except MemoryError:
        (folder / REFUSAL_FILE).write_text("it ran out of memory", encoding="utf-8")
    except crewplan.InputError as error:
        (folder / REFUSAL_FILE).write_text(str(error), encoding="utf-8", errors="replace")
    os._exit(0)  # A search that was cut short may still hold a thread.


def work(order: Order, folder: Path) -> None:
    from crewplan.api.build import compile_search
    from crewplan.api.interactive.saving import plan_json

    stop = _Stop(folder / STOP_FILE)

    def tell(milestone: Any) -> None:
        if milestone.phase == "checking":
            stop.disarm()
        with (folder / PROGRESS_FILE).open("a", encoding="utf-8") as file:
            file.write(milestone.model_dump_json() + "\n")

    if order.kind == "roster":
        roster = crewplan.build_roster(**order.options, progress=tell)
        stop.disarm()
        roster.save(folder / RESULT)
        return
    if order.kind == "audit":
        plan = crewplan.check(**order.options).plan
        stop.disarm()
        if plan is None:
            raise crewplan.InputError("this is a roster; give the runs of one day")
    else:
        if order.options.get("time_limit"):  # Else the first search on a computer would spend it all on compiling.
            compile_search(joint=order.options["rules"].vehicles.blocks == "joint")
        plan = crewplan.build(**order.options, progress=tell)
        if locks := [name for name in order.options.get("locks", ()) if name in plan.by_id]:
            plan = plan.unlock(*locks)
    (folder / RESULT).write_bytes(plan_json(plan))


class _Stop:
    """Turns a file's arrival into Ctrl-C, on which a search hands in its best. Windows has no signal for that."""

    def __init__(self, file: Path) -> None:
        self._file, self._armed = file, True
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not self._file.exists():
            time.sleep(WATCH_SECONDS)
        if self._armed:
            _thread.interrupt_main()

    def disarm(self) -> None:
        """There is a result, which must not be lost while it is checked and saved."""
        self._armed = False


if __name__ == "__main__":
    main(Path(sys.argv[1]))
