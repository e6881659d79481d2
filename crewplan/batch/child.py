"""The process that does one order: `python -m crewplan.batch.child FOLDER`."""

import os
import pickle
import sys
from pathlib import Path

from crewplan.common.processes import end_with_parent


def main(folder: Path) -> None:
    end_with_parent()

    from crewplan.batch.order import ANSWER_FILE, ORDER_FILE
    from crewplan.batch.work import answer_to

    answer = answer_to(pickle.loads((folder / ORDER_FILE).read_bytes()), folder)
    (folder / ANSWER_FILE).write_bytes(pickle.dumps(answer))
    os._exit(0)  # A search that was cut short may still hold a thread.


if __name__ == "__main__":
    main(Path(sys.argv[1]))
