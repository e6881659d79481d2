"""From a start and the plan made from it to run numbers, and an account of what changed and why."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

import networkx as nx

from crewplan.network.depots import listing
from crewplan.plan.record import Duty, Summary
from crewplan.plan.replan import EarlierRun, Replan
from crewplan.scheduling.planner import Incumbent
from crewplan.scheduling.replanner import Replanner

PROOF_MARGIN = 0.02
"""Costs and bounds are each rounded to a hundredth."""
MOST_CAUSES = 3


class Changes:
    """Earlier duties are known by their position in the start, and new ones by theirs in `made`."""

    def __init__(self, planner: Replanner, made: Sequence[tuple[Duty, list[int]]]) -> None:
        self.planner, self.start, self.made = planner, planner.start, made
        self.owner = {task: new for new, (_, tasks) in enumerate(made) for task in tasks}
        self.kept: dict[int, int] = {}
        """By earlier duty, the new one that keeps it."""
        for new, (_, tasks) in enumerate(made):
            if (old := self.start.kept_by(planner.work.tasks["row"][tasks])) is not None:
                self.kept[old] = new
        self.shared = self._shared_work()
        """The duties that are not kept, joined by the driving that an earlier and a new one have in common."""
        pairs = map(dict, nx.max_weight_matching(self.shared))
        self.heirs = self.kept | {pair["old"]: pair["new"] for pair in pairs}

    def _shared_work(self) -> nx.Graph:
        graph, tasks, keeping = nx.Graph(), self.planner.work.tasks, set(self.kept.values())
        for old, duty in enumerate(self.start.earlier):
            if old not in self.kept:
                seconds: dict[int, int] = defaultdict(int)
                for task in duty.tasks:
                    seconds[self.owner[task]] += 1 + int(tasks["end"][task] - tasks["start"][task])
                graph.add_node(("old", old))
                graph.add_weighted_edges_from(
                    (("old", old), ("new", new), weight) for new, weight in seconds.items() if new not in keeping
                )
        return graph

    def duties(self) -> tuple[Duty, ...]:
        """With the earlier run numbers. A dropped run's number is not used again."""
        earlier, kept = self.start.earlier, set(self.kept)
        old_of, fresh = {new: old for old, new in self.heirs.items()}, _next_ids([duty.id for duty in earlier])
        updates = (
            {"id": next(fresh)}
            if old is None
            else {"id": earlier[old].id, "locked": old in kept and earlier[old].locked}
            for old in map(old_of.get, range(len(self.made)))
        )
        return tuple(duty.model_copy(update=update) for (duty, _), update in zip(self.made, updates, strict=True))

    def record(self, summary: Summary, incumbent: Incumbent, breach_bound: float | None) -> Replan:
        """`breach_bound` is the cost of the duties with breaches, if every plan has them."""
        planner, start, reasons = self.planner, self.start, dict(self._reasons())
        changed = len(start.earlier) - len(self.kept)
        value = summary.cost + planner.duty_price * summary.duties + planner.change_price * changed
        bound = incumbent.value_bound
        if breach_bound is not None:
            bound += breach_bound + planner.duty_price * sum(bool(duty.breaches) for duty, _ in self.made)
        free = summary.cost_lower_bound
        if free is not None and not planner.duty_price:
            bound = max(bound, free)
        return Replan(
            start=start.name,
            change_price=planner.change_price,
            duty_price=planner.duty_price,
            runs=tuple(self._run(old, reasons.get(old, "")) for old in range(len(start.earlier))),
            faults=tuple(start.faults()),
            start_cost=round(float(start.solution.costs.sum()) + (breach_bound or 0), 2) if start.is_legal else None,
            value=round(value, 2),
            value_lower_bound=None if summary.unmet_limits else min(int(100 * bound + 1e-4) / 100, round(value, 2)),
            optimal=not summary.unmet_limits
            and (incumbent.count_settled or summary.optimal)
            and value < bound + PROOF_MARGIN,
            stability_duties=summary.duties - summary.duties_lower_bound,
            stability_cost=None if free is None else round(max(summary.cost - free, 0), 2),
        )

    def _run(self, old: int, reason: str) -> EarlierRun:
        duty = self.start.earlier[old]
        return EarlierRun(
            fate="kept" if old in self.kept else "changed" if old in self.heirs else "dropped",
            reason=reason,
            **{name: getattr(duty, name) for name in ("id", "locked", "start", "end", "paid_minutes", "trips")},
        )

    def _reasons(self) -> Iterator[tuple[int, str]]:
        """Duties that traded work changed for one cause: a fault of one of them, work without a run, or a saving."""
        start = self.start
        for group in nx.connected_components(self.shared):
            olds, news = (sorted(at for side, at in group if side == wanted) for wanted in ("old", "new"))
            own = {old: start.fault_of(old) or start.overlap_of(old) for old in olds}
            causes = [f"run {start.earlier[old].id}" for old in olds if own[old]]
            causes += start.names(task for new in news for task in self.made[new][1] if not start.drivers[task])
            if len(causes) > MOST_CAUSES:
                causes = [f"{causes[0]} and {len(causes) - 1:,} other faults of the start"]
            common = f"it trades work because of {listing(causes)}" if causes else self._saving(olds, news)
            yield from ((old, own[old] or common) for old in olds)

    def _saving(self, olds: list[int], news: list[int]) -> str:
        before = sum(self.start.as_stated[old].costs[0] for old in olds)
        cost, duties = before - sum(_costs(self.made[new][0] for new in news)), len(olds) - len(news)
        gains = [f"{duties} {'duty' if duties == 1 else 'duties'}"] * (duties > 0)
        gains += [f"{cost:,.0f} in cost"] * bool(cost >= 0.5)
        recut = f"recutting it and {len(olds) - 1} more" if len(olds) > 1 else "recutting it"
        return f"{recut} saves {' and '.join(gains)}" if gains else f"{recut} keeps the limits on the plan as a whole"


def _costs(duties: Iterable[Duty]) -> Iterator[float]:
    return (duty.pay.cost for duty in duties if duty.pay)


def _next_ids(ids: Sequence[str]) -> Iterator[str]:
    """Those after the highest of the commonest pattern, such as 118 after 101 to 117."""
    numbers = defaultdict(list)
    for match in filter(None, (re.fullmatch(r"(.*?)([0-9]{1,18})", each) for each in ids)):
        numbers[match[1]].append(match[2])
    prefix, used = max(numbers.items(), key=lambda item: len(item[1]), default=("D", ["000"]))
    last = max(used, key=int)
    return (f"{prefix}{number:0{len(last)}d}" for number in count(int(last) + 1))
