"""A comparison in words, once for the terminal and the page."""

import json
from collections import Counter
from collections.abc import Sequence
from string import ascii_uppercase
from typing import Any

from crewplan.common.counting import counted
from crewplan.export import overview
from crewplan.export.bounds import stability
from crewplan.export.comparison.pairs import Pair, paired, trips_apart
from crewplan.export.comparison.totals import TOTALS, rule_changes, totals
from crewplan.export.page import Grid, render_page
from crewplan.export.wording import clock, hours
from crewplan.plan.record import Duty, PlanRecord

LETTERS = ascii_uppercase
STATUSES = {
    "same": "the same",
    "same trips": "with the same trips but other times, type or pay",
    "changed": "changed",
    "only in A": "only in A",
    "only in B": "only in {}",
}


class Difference:
    """How one plan differs from the first."""

    def __init__(self, first: PlanRecord, record: PlanRecord, letter: str) -> None:
        self.letter = letter
        self.pairs = paired(first, record)
        self.trips_only_in = trips_apart(first, record)

    def status(self, pair: Pair) -> str:
        return pair.status.replace("B", self.letter)

    def sentences(self) -> list[str]:
        only_first, only_this = self.trips_only_in
        counts = Counter(pair.status for pair in self.pairs)
        listed = "; ".join(
            f"{counts[key]:,} {text.format(self.letter)}" for key, text in STATUSES.items() if counts[key]
        )
        work = f"{counted(only_first, 'trip')} only in A, and {only_this:,} only in {self.letter}"
        said = [f"The plans cover different work: {work}."] if only_first or only_this else []
        said.append(
            f"Duties: {listed}."
            if counts.keys() - {"same"}
            else f"No duty changed: all {counts['same']:,} are the same."
        )
        return said

    def duties(self) -> Grid:
        """Those that changed; first the ones without a partner."""
        changed = sorted((pair for pair in self.pairs if pair.status != "same"), key=lambda p: bool(p.a and p.b))
        rows = [(*_duty(pair.a), *_duty(pair.b), _trips(pair), pair.why) for pair in changed]
        why = "Why" if any(pair.why for pair in changed) else ""
        return Grid(("A", "Times", "Paid", self.letter, "Times", "Paid", "Trips", why), rows, "<<><<><<")

    def to_dict(self) -> dict[str, Any]:
        key = self.letter.lower()
        return {
            "trips_only_in": dict(zip(("a", key), self.trips_only_in, strict=True)),
            "duties": [
                {
                    "a": pair.a and pair.a.id,
                    key: pair.b and pair.b.id,
                    "status": self.status(pair),
                    "shared_trips": pair.shared,
                }
                for pair in self.pairs
            ],
            "reasons": {pair.a.id: pair.why for pair in self.pairs if pair.a and pair.why},
        }


def _duty(duty: Duty | None) -> tuple[str, str, str]:
    if duty is None:
        return "-", "", ""
    times = f"{clock(duty.events[0].start)}-{clock(duty.events[-1].end)}" if duty.events else ""
    return duty.id, times, hours(duty.pay.paid) if duty.pay else ""


def _trips(pair: Pair) -> str:
    counts = {"kept": pair.shared, "lost": pair.lost, "gained": pair.gained}
    return ", ".join(f"{count} {word}" for word, count in counts.items() if count)


class ComparisonView:
    def __init__(self, records: Sequence[PlanRecord], names: Sequence[str]) -> None:
        self.records, self.names, self.letters = records, names, LETTERS[: len(records)]
        self.figures = [totals(record) for record in records]
        self.rule_changes = rule_changes(records)
        later = zip(records[1:], self.letters[1:], strict=True)
        self.differences = [Difference(records[0], record, letter) for record, letter in later]

    def plans(self) -> list[tuple[str, str, list[str]]]:
        """Each plan's letter, its name, and what must be known of it: its faults, and what it kept at what cost."""
        return [
            (
                letter,
                f"{name} ({overview.title_of(record)})" if name else overview.title_of(record),
                [f"{alert.heading}." for alert in overview.alerts(record)]
                + [f"{label} {text}." for label, text in stability(record)],
            )
            for letter, name, record in zip(self.letters, self.names, self.records, strict=True)
        ]

    def totals(self) -> Grid:
        rows = []
        for key, label in TOTALS.items():
            first, *later = values = [each[key] for each in self.figures]
            if any(values):
                changes = (0 if first is None or value is None else round(value - first, 1) for value in later)
                rows.append((label, *map(_figure, values), *(_figure(c, "+") if c else "" for c in changes)))
        header = ("", *self.letters, *(f"{letter} - A" for letter in self.letters[1:]))
        return Grid(header, rows, "<" + ">" * (len(header) - 1))

    def rules(self) -> Grid:
        rows = [
            (key, *("none" if value is None else json.dumps(value, ensure_ascii=False) for value in values))
            for key, values in self.rule_changes.items()
        ]
        return Grid(("", *self.letters), rows, "<" * (len(self.letters) + 1))

    def to_dict(self) -> dict[str, Any]:
        keys, (second, *further) = self.letters.lower(), self.differences
        return {
            "totals": dict(zip(keys, self.figures, strict=True)),
            "rules": {key: dict(zip(keys, values, strict=True)) for key, values in self.rule_changes.items()},
            **second.to_dict(),
            **({"further": {each.letter.lower(): each.to_dict() for each in further}} if further else {}),
        }

    def html(self) -> str:
        title = f"{len(self.records)} plans compared"
        return render_page("comparison/page.html", title=title, styles=["comparison/page.css"], view=self)


def _figure(value: float | None, sign: str = "") -> str:
    return "-" if value is None else f"{value:{sign},}" if isinstance(value, int) else f"{value:{sign},.1f}"
