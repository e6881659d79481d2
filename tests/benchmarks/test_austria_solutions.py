import lzma
from pathlib import Path

import pytest

from benchmarks import austria_rules

SOLUTIONS = Path(austria_rules.__file__).with_name("austria_solutions")


@pytest.mark.parametrize(
    ("name", "cost"),
    [("90_41", 148314), ("100_46", 163981), ("150_51", 247479), ("200_56", 334309), ("250_61", 418706)],
)
def test_the_kept_solutions_are_legal_and_cost_what_the_manual_says(name, cost, shared):
    instance = austria_rules.read_instance(shared / "benchmarks" / "austria" / f"realistic_{name}.txt.xz")
    rows = lzma.decompress((SOLUTIONS / f"realistic_{name}.csv.xz").read_bytes()).decode().split()
    duties = [[leg for leg, cell in enumerate(row.split(",")) if cell == "1"] for row in rows]
    assert austria_rules.evaluate(instance, duties) == cost
