"""Where the public feeds and instances are. They belong to others, so they are not part of this repository."""

import os
from pathlib import Path

DATA = Path(os.environ.get("CREWPLAN_DATA", Path(__file__).resolve().parents[2] / "shared"))
