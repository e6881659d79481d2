"""One timed `build`, in a process of its own: `python worker.py ORDER`. It uses only what every release has."""

import json
import os
import signal
import sys
import time
from typing import Any


def main(order: dict[str, Any]) -> None:
    import crewplan

    build, times = crewplan.build, {}
    if order["peer"]:
        from benchmarks.suite.peers import stand_in

        stand_in(order["peer"])

    def watch(step: Any) -> None:
        if step.duties is None or "near_seconds" in times:
            return
        if step.duties <= order["near"] * step.duties_lower_bound:
            times["near_seconds"] = time.time() - order["began"]
            if order["stops_near"]:
                os.kill(os.getpid(), signal.SIGINT)

    # A job in the background may have been told to ignore this signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    limit = order["limit"] and order["limit"] - (time.time() - order["began"])
    plan = build(**order["options"], time_limit=limit, progress=watch)
    plan.save(order["out"])
    print(json.dumps(times), flush=True)
    os._exit(0)  # A search that was cut short may still be busy.


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
