"""What the checker reports, and how it words times."""

from collections.abc import Iterator
from dataclasses import dataclass

from crewplan.rules.units import seconds

Finding = tuple[str, str]
"""A rule and a message, before they are laid at a duty."""


@dataclass(frozen=True)
class Fault:
    duty: str | None
    """None for a fault of the plan as a whole."""
    rule: str
    """A key of the rules, such as "duty.max_spread", or a topic, such as "coverage"."""
    message: str
    declared: bool = False
    """A limit on types, shares or depots that the plan itself says it does not keep."""

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.duty, self.rule, self.message)))


def clock(time: int) -> str:
    size = abs(time)
    text = f"{'-' * (time < 0)}{size // 3600:02d}:{size // 60 % 60:02d}"
    return f"{text}:{size % 60:02d}" if size % 60 else text


def minutes(duration: int) -> str:
    whole, rest = divmod(abs(duration), 60)
    parts = [f"{whole} min"] * (whole > 0 or not rest) + [f"{rest} s"] * (rest > 0)
    return "-" * (duration < 0) + " ".join(parts)


def above(rule: str, what: str, duration: int, limit: float | None) -> Iterator[Finding]:
    if limit is not None and duration > (most := seconds(limit)):
        yield rule, f"{what} is {minutes(duration)}, {minutes(duration - most)} over the limit of {minutes(most)}"


def below(rule: str, what: str, duration: int, limit: float | None) -> Iterator[Finding]:
    if limit is not None and duration < (least := seconds(limit)):
        yield rule, f"{what} is {minutes(duration)}, {minutes(least - duration)} short of {minutes(least)}"
