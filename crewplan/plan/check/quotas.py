"""Limits on the plan as a whole: the number and share of each duty type and condition, and each depot's duties."""

from collections import Counter
from collections.abc import Iterator, Sequence

from crewplan.plan.check.fault import Finding
from crewplan.plan.check.setting import Setting
from crewplan.rules.shares import Quota

SHARE_ROUNDING = 1e-9


def quota_findings(duties: Sequence[tuple[str | None, str | None]], setting: Setting) -> Iterator[Finding]:
    """`duties` are the type and depot of each duty that lists no breach."""
    types, depots = Counter(name for name, _ in duties), Counter(depot for _, depot in duties)
    for name, limits in setting.rules.types.items():
        yield from _outside(f"types.{name}", limits, types[name], len(duties), f'are of type "{name}"')
    for depot, entry in setting.ground.depot_rules.items():
        if entry.max_duties is not None and depots[depot] > entry.max_duties:
            excess = f"{depots[depot] - entry.max_duties} over the limit of {entry.max_duties}"
            yield (
                "depots.max_duties",
                f"the number of duties of {setting.ground.name(depot)} is {depots[depot]}, {excess}",
            )


def share_findings(duties: Sequence[frozenset[str]], setting: Setting) -> Iterator[Finding]:
    """`duties` are the shares that each duty without a breach counts towards."""
    for name, limits in setting.rules.shares.items():
        count = sum(name in shares for shares in duties)
        yield from _outside(f"shares.{name}", limits, count, len(duties), f'meet the condition of "{name}"')


def _outside(table: str, limits: Quota, count: int, total: int, what: str) -> Iterator[Finding]:
    found = f"{count} of {total} duties {what}"
    if count < limits.min_count:
        yield f"{table}.min_count", f"{found}, {limits.min_count - count} short of {limits.min_count}"
    if limits.max_count is not None and count > limits.max_count:
        yield f"{table}.max_count", f"{found}, {count - limits.max_count} over the limit of {limits.max_count}"
    if count < limits.min_share * total - SHARE_ROUNDING:
        yield f"{table}.min_share", f"{found}: {count / total:.1%}, short of {limits.min_share:.1%}"
    if count > limits.max_share * total + SHARE_ROUNDING:
        yield f"{table}.max_share", f"{found}: {count / total:.1%}, over the limit of {limits.max_share:.1%}"
