"""What each phase of the search earns: the same run with and without it, under default and workable rules.

    python -m benchmarks.ablation RESULTS.csv [FEED ...] [--without PHASE[+PHASE] ...] [--seeds 0 1 2]

A run has one thread and a limit in CPU time, so other work on the machine hardly matters. It forks where a phase would
first run, and so pays once for all that comes before. Rows are appended, and the summary is of the whole file.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from benchmarks.shared_data import DATA
from crewplan.api.build import compile_search
from crewplan.api.init import init
from crewplan.common.deadline import Deadline
from crewplan.optimize.colgen.params import Phases
from crewplan.optimize.colgen.search import Search
from crewplan.rules import load_rules
from crewplan.scheduling.inputs import Inputs, read_inputs
from crewplan.scheduling.planner import Planner

FEEDS = ("gltc", "bullrunner", "cairns", "samtrans", "chisinau", "kingston", "bluestar", "hart", "kaunas")
RUN = ["feed", "rules", "seed"]


def inputs_of(feed: str, rules: str) -> Inputs:
    source = DATA / "feeds" / f"{feed}.zip"
    if rules == "default":
        return read_inputs(source)
    with tempfile.TemporaryDirectory() as folder:
        init(source).save(folder)
        workable = load_rules(Path(folder, "rules.toml"))
    # Joint blocks have a search of their own.
    blocks = "built" if workable.vehicles.blocks == "joint" else workable.vehicles.blocks
    return read_inputs(source, rules=load_rules(workable, {"vehicles.blocks": blocks}))


class Forks:
    """Stands in for `Search.run` and for the clock. A child goes on without some phases, while its parent waits."""

    def __init__(self, variants: list[str]) -> None:
        self.waiting, self.without, self.inherited_seconds, self._run = variants, "", 0.0, Search.run

    def clock(self) -> float:
        return self.inherited_seconds + time.process_time()

    def run(self, search: Search, phase: str, step: Callable[..., None], *arguments: object) -> None:
        while due := [variant for variant in self.waiting if phase in variant.split("+")]:
            self.waiting, now = [variant for variant in self.waiting if variant != due[0]], self.clock()
            if child := os.fork():
                os.waitpid(child, 0)
            else:
                self.waiting, self.without, self.inherited_seconds = [], due[0], now
        if phase not in self.without.split("+"):
            self._run(search, phase, step, *arguments)


def measure(inputs: Inputs, run: tuple[str, str, int], variants: list[str], results: Path) -> None:
    forks, limit = Forks(variants), 5 + len(inputs.network.tasks) / 150
    planner, began = Planner(inputs.network, inputs.rules, lambda *_: None), forks.clock()
    with patch("time.monotonic", forks.clock), patch.object(Search, "run", lambda *given: forks.run(*given)):
        planner.run("auto", Deadline.after(limit), run[2], threads=1)
    best = planner.incumbent
    assert best is not None
    row = dict(zip(RUN, run, strict=True)) | {
        "without": forks.without or "nothing",
        "duties": best.count,
        "bound": best.count_bound,
        "cost": round(best.duties.costs.sum()),
        "cost_bound": round(best.cost_bound),
        "seconds": round(forks.clock() - began, 1),
    }
    pd.DataFrame([row]).to_csv(results, mode="a", header=not results.exists(), index=False)
    if forks.without:
        os._exit(0)


def summary(results: pd.DataFrame) -> pd.DataFrame:
    """Over the runs that reached the phase: what changes without it."""
    whole = results[results.without == "nothing"].drop(columns="without")
    both = results[results.without != "nothing"].merge(whole, on=RUN, suffixes=("", "_with"))
    duties = both.duties - both.duties_with
    changes = {
        "runs": 1,
        "more duties": duties > 0,
        "fewer duties": duties < 0,
        "duties": duties,
        "bound": both.bound - both.bound_with,
        "seconds": both.seconds - both.seconds_with,
    }
    shares = {f"mean {name} %": 100 * (both[name] / both[f"{name}_with"] - 1) for name in ("cost", "cost_bound")}
    sums, means = (pd.DataFrame(each).groupby(both.without) for each in (changes, shares))
    return sums.sum().join(means.mean()).round(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", type=Path)
    parser.add_argument("feeds", nargs="*", default=FEEDS)
    parser.add_argument("--without", nargs="*", default=list(Phases.model_fields))
    parser.add_argument("--seeds", nargs="*", type=int, default=[0, 1, 2])
    parser.add_argument("--rules", nargs="*", choices=["default", "workable"], default=["default", "workable"])
    options = parser.parse_args()
    compile_search()
    for feed in options.feeds:
        for rules in options.rules:
            inputs = inputs_of(feed, rules)
            for seed in options.seeds:
                measure(inputs, (feed, rules, seed), options.without, options.results)
    print(summary(pd.read_csv(options.results)).to_string())


if __name__ == "__main__":
    main()
