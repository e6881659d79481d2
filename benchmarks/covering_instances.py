"""The public covering and partitioning instances, in the groups that the targets speak of."""

import csv
import re
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.shared_data import DATA
from crewplan.optimize.columns import Columns
from crewplan.optimize.setcover.instances import PARTITIONED, read_instance

GROUPS = {"small": r"scp[456a-e]\d+", "large": r"scpnr.*|rail.*", "partition": r"spp.*|[crt]\da?"}
LAYOUTS = {"scp": "scp", "rail": "rail", "spp": "spp", "csplib022": "csplib"}


@dataclass(frozen=True)
class Instance:
    name: str
    family: str
    best_known: float

    @property
    def partition(self) -> bool:
        return LAYOUTS[self.family] in PARTITIONED

    def load(self, shuffle: int = 0) -> Columns:
        """As published, or with rows and columns in an order that `shuffle` seeds."""
        columns = read_instance(DATA / "benchmarks" / self.family / f"{self.name}.txt.xz", LAYOUTS[self.family])
        if not shuffle:
            return columns
        rng = np.random.default_rng(shuffle)
        columns = columns.take(rng.permutation(len(columns)))
        return replace(columns, rows=rng.permutation(columns.row_count).astype(np.int32)[columns.rows])


def instances(selection: str) -> list[Instance]:
    """Those of a group, or those whose names match a regular expression."""
    with (DATA / "benchmarks" / "best_known.csv").open() as table:
        return [
            Instance(line["instance"], line["family"], float(line["best_known"]))
            for line in csv.DictReader(table)
            if line["family"] in LAYOUTS and re.fullmatch(GROUPS.get(selection, selection), line["instance"])
        ]
