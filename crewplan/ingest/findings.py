"""Notices that belong to a timetable, so that every plan made from it carries them."""

from collections.abc import Iterable, Sequence
from itertools import chain, repeat

from crewplan.common.notices import EXAMPLES_KEPT, Notices


class Findings(Notices):
    """Notices gathered while a feed is cleaned, to be passed on to each user of it."""

    def __init__(self) -> None:
        super().__init__()
        self._repairs: set[str] = set()

    def warn(self, kind: str, message: str, cases: Iterable[str] | None = None) -> None:
        super().warn(kind, message, _counted(cases, len(cases)) if isinstance(cases, Sequence) else cases)

    def repair(self, kind: str, message: str, cases: Iterable[str] | None = None) -> None:
        self._repairs.add(kind)
        super().repair(kind, message, cases)

    def tell(self, notices: Notices) -> None:
        told = {(notice.kind, notice.examples) for notice in notices.all()}
        for notice in self.all():
            if (notice.kind, notice.examples) not in told:
                record = notices.repair if notice.kind in self._repairs else notices.warn
                record(
                    notice.kind, notice.message, _counted(notice.examples, notice.count) if notice.examples else None
                )


def _counted(cases: Sequence[str], count: int) -> Iterable[str]:
    """`count` cases, of which only those that a notice keeps are worded."""
    return chain(cases[:EXAMPLES_KEPT], repeat("", max(count - EXAMPLES_KEPT, 0)))
