import lzma
from pathlib import Path

import pandas as pd
import pytest

from benchmarks import austria_rules

SOLUTIONS = Path(austria_rules.__file__).with_name("austria_solutions")


@pytest.mark.parametrize("file", sorted(file.name for file in SOLUTIONS.iterdir()))
def test_the_kept_solutions_are_legal_cost_what_their_names_say_and_beat_the_best_known(file, shared):
    folder, (name, cost) = shared / "benchmarks" / "austria", file.removesuffix(".csv.xz").split("_cost_")
    rows = lzma.decompress((SOLUTIONS / file).read_bytes()).decode().split()
    duties = [[leg for leg, cell in enumerate(row.split(",")) if cell == "1"] for row in rows]
    assert austria_rules.evaluate(austria_rules.read_instance(folder / f"{name}.txt.xz"), duties) == int(cost)
    assert int(cost) < pd.read_csv(folder / "austria_values.csv", index_col="instance").best_known[name]
