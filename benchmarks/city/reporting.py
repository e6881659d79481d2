"""The results as Markdown tables."""

from collections.abc import Sequence

from benchmarks.city.cases import Case, Result

HEADER = [
    *("Case", "Trips", "Threads", "Limit s", "Duties", "Bound", "Gap", "Paid h"),
    *("First plan s", "1% s", "Count s", "Total s", "MB"),
]


def table(cases: Sequence[Case], results: Sequence[Result]) -> str:
    names = {case.name for case in cases}
    lines = [HEADER, ["---"] * len(HEADER), *(_row(result) for result in results if result["case"] in names)]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def _row(r: Result) -> list[str]:
    return [
        *(r["case"], f"{r['trips']:,}", str(r["threads"]), f"{r['limit']:g}"),
        f"{r['duties']:,}" + (f" ({r['breaches']:,} breaching)" if r["breaches"] else ""),
        *(f"{r['bound']:,}", f"{r['gap']:.1%}", f"{r['paid_hours']:,.1f}", f"{r['course'][0][0]:.1f}"),
        *(_reached(r, 1.01 * r["bound"]), _reached(r, r["duties"]), f"{r['seconds']:.0f}", f"{r['megabytes']:,}"),
    ]


def _reached(result: Result, count: float) -> str:
    """The second at which the plan first had no more duties."""
    return next((f"{seconds:.1f}" for seconds, duties, _ in result["course"] if duties <= count), "never")
