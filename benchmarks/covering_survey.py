"""Our version of Tables 3 to 5 of Caprara, Toth and Fischetti's survey, with its own means beside ours.

python -m benchmarks.covering_survey
python -m benchmarks.covering_survey --shuffle 1 --methods wedelin balas-carrera

A cell gives the cost, with a star if it is proven optimal, and the CPU seconds of the whole run.
"""

import math

import numpy as np

from benchmarks.covering import Run, run_all, run_options
from benchmarks.covering_instances import Instance, instances

HEURISTICS = (
    "lagrangian",
    "surrogate",
    "dynamic",
    "haddadi",
    "primal-dual",
    "wedelin",
    "anneal",
    "morphing",
    "genetic",
    "cft",
)
# Means of the survey's columns: percent above its optimal or best known values, and nodes.
GAPS_A_TO_D = {"lagrangian": 1.58, "surrogate": 1.32, "dynamic": 1.06, "genetic": 0.0, "haddadi": 0.65, "cft": 0.0}
GAPS_E_TO_H = {
    "lagrangian": 5.9,
    "dynamic": 4.52,
    "primal-dual": 0.96,
    "genetic": 0.19,
    "anneal": 1.25,
    "haddadi": 3.95,
    "morphing": 0.11,
    "cft": 0.0,
}
NODES: dict[str, float] = {"beasley": 3649, "beasley-jornsten": 2158, "balas-carrera": 746}
ONLY_G_AND_H = "primal-dual"
"""The survey has no figures of this method for E and F."""


def _print_gaps(selected: list[Instance], runs: dict[str, list[Run]], survey: dict[str, float]) -> None:
    print("\n| Method | Mean gap | The survey's | Best known reached | Mean CPU s |\n" + "|---" * 5 + "|")
    for method, own in runs.items():
        gaps = np.array([run.cost / instance.best_known - 1 for run, instance in zip(own, selected, strict=True)])
        ours, theirs = f"{gaps.mean():.2%}", f"{survey[method]:.2f}%" if method in survey else ""
        if theirs and method == ONLY_G_AND_H:
            shared = [instance.name.startswith(("scpnrg", "scpnrh")) for instance in selected]
            ours, theirs = f"{ours}; G and H {gaps[shared].mean():.2%}", f"G and H {theirs}"
        seconds = np.mean([run.cpu_seconds for run in own])
        print(f"| {method} | {ours} | {theirs} | {np.sum(gaps <= 0)} of {len(own)} | {seconds:.2f} |")


def _print_proofs(selected: list[Instance], runs: dict[str, list[Run]], survey: dict[str, float]) -> None:
    print("\n| Method | Optima proven | Mean nodes | The survey's | Mean CPU s | Slowest |\n" + "|---" * 6 + "|")
    for method, own in runs.items():
        proven = sum(run.proven and run.cost == each.best_known for run, each in zip(own, selected, strict=True))
        nodes, seconds = np.mean([run.nodes for run in own]), [run.cpu_seconds for run in own]
        print(
            f"| {method} | {proven} of {len(own)} | {nodes:,.0f} | {survey[method]:,} "
            f"| {np.mean(seconds):.2f} | {max(seconds):.1f} |"
        )


def main() -> None:
    parser = run_options(__doc__, limit=math.inf)
    parser.add_argument("--methods", nargs="+", choices=[*HEURISTICS, *NODES], help="only these")
    options = parser.parse_args()
    for title, names, methods, summarise, survey in (
        ("Table 3: heuristics on A to D", r"scp[a-d]\d", HEURISTICS, _print_gaps, GAPS_A_TO_D),
        ("Table 4: heuristics on E to H", r"scpnr.*", HEURISTICS, _print_gaps, GAPS_E_TO_H),
        ("Table 5: exact methods on A to D", r"scp[a-d]\d", tuple(NODES), _print_proofs, NODES),
    ):
        if wanted := [method for method in methods if method in (options.methods or methods)]:
            print(f"\n## {title}\n")
            selected = instances(names)
            summarise(selected, run_all(selected, wanted, options), survey)


if __name__ == "__main__":
    main()
