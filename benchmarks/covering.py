"""`crewplan solve` beside its peers on the public instances.

python -m benchmarks.covering small auto beasley highs
python -m benchmarks.covering large pycft auto --equal-time --limit inf

No solver is told the best known value. A cell gives the cost, with a star if it is proven optimal, and CPU seconds.
"""

import argparse
import json
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.covering_instances import Instance, instances
from benchmarks.covering_peers import PEERS, Answer
from crewplan.common.deadline import Deadline
from crewplan.optimize.columns import Columns
from crewplan.optimize.setcover.incumbent import Incumbent
from crewplan.optimize.setcover.methods import run_method
from crewplan.optimize.setcover.partitioning.pairs import PairSearch


@dataclass
class Run:
    cost: float = math.inf
    proven: bool = False
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    nodes: int = 0
    improvements: list[tuple[float, float]] = field(default_factory=list)
    """Pairs of CPU seconds and cost."""

    def seconds_to(self, cost: float) -> float:
        return next((seconds for seconds, reached in self.improvements if reached <= cost), math.inf)


class CpuDeadline(Deadline):
    """`at` is on the process's CPU clock, which the machine's other work does not move."""

    @property
    def remaining(self) -> float:
        return max(self.at - time.process_time(), 0.0)


def measure(instance: Instance, solver: str, options: argparse.Namespace, cpu_limit: float | None = None) -> Run:
    """Time one solver, leaving out reading and model building, and check its answer. `cpu_limit` binds ours only."""
    columns = instance.load(options.shuffle)
    run = Run()
    if solver in PEERS:
        call = PEERS[solver](columns, instance.partition, options.limit)
    else:
        call = _ours(columns, instance, solver, options, cpu_limit, run)
    wall, cpu = time.perf_counter(), time.process_time()
    chosen, run.proven = call()
    run.seconds, run.cpu_seconds = time.perf_counter() - wall, time.process_time() - cpu
    if chosen is not None:
        counts = np.bincount(columns.take(chosen).rows, minlength=columns.row_count)
        if counts.min() < 1 or (instance.partition and counts.max() > 1):
            raise SystemExit(f"{solver} gave an infeasible answer on {instance.name}")
        run.cost = float(columns.costs[chosen].sum())
    return run


def _ours(
    columns: Columns, instance: Instance, method: str, options: argparse.Namespace, cpu_limit: float | None, run: Run
) -> Callable[[], Answer]:
    def call() -> Answer:
        started = time.process_time()
        deadline = Deadline.after(options.limit) if cpu_limit is None else CpuDeadline(started + cpu_limit)

        def note(best: Incumbent) -> None:
            run.improvements.append((time.process_time() - started, best.cost))

        best = Incumbent(columns, instance.partition, deadline, options.seed, note)
        run_method(method, best)
        run.nodes = best.nodes
        return best.chosen, best.closed

    return call


def _stored_or_measured(instance: Instance, solver: str, options: argparse.Namespace, cpu_limit: float | None) -> Run:
    settings = f"{cpu_limit or options.limit:g}-{options.shuffle}-{options.seed}"
    file = options.keep and options.keep / f"{solver}-{instance.name}-{settings}.json"
    if file and file.exists():
        return Run(**json.loads(file.read_text()))
    run = measure(instance, solver, options, cpu_limit)
    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(asdict(run)))
    return run


def _warm_up(selected: list[Instance], solvers: Sequence[str], options: argparse.Namespace) -> None:
    """Compile or load our kernels before anything is timed."""
    brief = argparse.Namespace(**{**vars(options), "limit": 60})
    for solver in set(solvers) - set(PEERS):
        for partition in {instance.partition for instance in selected}:
            measure(instances("sppnw41" if partition else "scp65")[0], solver, brief)
    if "auto" in solvers and any(instance.partition for instance in selected):
        best = Incumbent(instances("sppnw41")[0].load(), True, Deadline())
        best.cost = float(best.columns.costs.sum())
        PairSearch(best).run(100)


def _cell(run: Run) -> str:
    nodes = f", {run.nodes} nodes" if run.nodes else ""
    return f"{run.cost:g}{'*' if run.proven else ''} in {run.cpu_seconds:.2f} s{nodes}"


def _summarise(selected: list[Instance], runs: dict[str, list[Run]]) -> None:
    print(
        "\n| Solver | Best known reached | Proven | Mean excess | Wall s | CPU s | Slowest, CPU s |\n"
        + "|---" * 7
        + "|"
    )
    for solver, own in runs.items():
        excess = np.array([run.cost / instance.best_known - 1 for run, instance in zip(own, selected, strict=True)])
        print(
            f"| {solver} | {np.sum(excess <= 0)} of {len(own)} | {sum(run.proven for run in own)} "
            f"| {excess.mean():.2%} | {sum(run.seconds for run in own):.1f} "
            f"| {sum(run.cpu_seconds for run in own):.1f} | {max(run.cpu_seconds for run in own):.1f} |"
        )
    if "auto" in runs and "pycft" in runs:
        pairs = zip(runs["auto"], runs["pycft"], strict=True)
        ratios = [ours.seconds_to(peer.cost) / peer.cpu_seconds for ours, peer in pairs]
        print(f"\nauto's CPU time to pycft's value, over pycft's: median {np.median(ratios):.2f}", end="")
        print(f", worst {max(ratios):.2f} ({selected[int(np.argmax(ratios))].name})")


def run_all(selected: list[Instance], solvers: Sequence[str], options: argparse.Namespace) -> dict[str, list[Run]]:
    """Print a table with a line for each instance, as the runs end."""
    _warm_up(selected, solvers, options)
    runs: dict[str, list[Run]] = {solver: [] for solver in solvers}
    print(f"| Instance | Best known | {' | '.join(runs)} |\n" + "|---" * (len(runs) + 2) + "|")
    for instance in selected:
        cpu_limit = None
        for solver, own in runs.items():
            own.append(_stored_or_measured(instance, solver, options, cpu_limit))
            if options.equal_time:
                cpu_limit = runs[solvers[0]][-1].cpu_seconds
        cells = " | ".join(_cell(own[-1]) for own in runs.values())
        print(f"| {instance.name} | {instance.best_known:g} | {cells} |", flush=True)
    return runs


def run_options(description: str | None, limit: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--limit", type=float, default=limit, help="seconds for each run")
    parser.add_argument("--shuffle", type=int, default=0, help="a seed for shuffling rows and columns")
    parser.add_argument("--seed", type=int, default=0, help="the seed of our methods")
    parser.add_argument("--equal-time", action="store_true", help="give our methods the first solver's CPU seconds")
    parser.add_argument("--keep", type=Path, help="a folder of results; runs found there are not repeated")
    return parser


def main() -> None:
    parser = run_options(__doc__, limit=60)
    parser.add_argument("instances", help="small, large, partition, or a regular expression for names")
    parser.add_argument("solvers", nargs="+", help=f"methods of crewplan solve, or {', '.join(PEERS)}")
    options = parser.parse_args()
    selected = instances(options.instances)
    _summarise(selected, run_all(selected, options.solvers, options))


if __name__ == "__main__":
    main()
