"""Limits on how many duties meet a condition, such as a spread within 12:30."""

from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from crewplan.rules.units import Conflict, Count, CountLimit, Limit, PositiveLimit, Section, Share

SECOND = 1 / 60


class Quota(Section):
    min_count: Count = 0
    """The fewest of them."""
    max_count: CountLimit = None
    """The most of them."""
    min_share: Share = 0
    """Their least share of all, from 0 to 1."""
    max_share: Share = 1
    """Their greatest share of all, from 0 to 1."""

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        self._in_order(("min_count", "max_count"), ("min_share", "max_share"))
        return self


class Condition(Section):
    """Each key has its meaning in [duty]."""

    min_spread: Limit = None
    max_spread: Limit = None
    min_work: Limit = None
    max_work: Limit = None
    min_platform: Limit = None
    max_platform: Limit = None
    max_pieces: PositiveLimit = None
    min_splits: CountLimit = None
    max_splits: CountLimit = None
    earliest_start: Limit = None
    latest_start: Limit = None
    earliest_end: Limit = None
    latest_end: Limit = None

    def limits(self) -> dict[str, float]:
        return {key: value for key, value in self if value is not None}


@dataclass(frozen=True)
class Floor:
    """At least `share` of all duties, and `count` more, keep these keys of [duty]. `count` may be negative."""

    name: str
    """Of the share that it comes from."""
    keys: dict[str, float]
    share: float
    count: int


class DutyShare(Quota):
    """A limit on the duties that meet a condition, whatever their type. One duty may count towards several."""

    duty: Condition
    """The condition, as keys of [duty]: spread, work, platform time, pieces, splits, start or end."""

    @model_validator(mode="after")
    def _can_be_counted(self) -> Self:
        keys = self.duty.limits()
        if not keys:
            raise Conflict('it needs a condition, such as duty.max_spread = "12:30"', "duty")
        if (self.max_count is not None or self.max_share < 1) and (len(keys) > 1 or "max_pieces" in keys):
            cause = "max_count and max_share need a condition of one key other than max_pieces; or make it a duty type"
            raise Conflict(cause, "max_count", "max_share")
        return self

    def floors(self, name: str) -> list[Floor]:
        """The same limits, with each ceiling turned into a floor on the duties that fail the condition."""
        keys = self.duty.limits()
        floors = [Floor(name, keys, self.min_share, 0)] * (self.min_share > 0)
        floors += [Floor(name, keys, 0, self.min_count)] * (self.min_count > 0)
        if self.max_share < 1:
            floors.append(Floor(name, _opposite(keys), 1 - self.max_share, 0))
        if self.max_count is not None:
            floors.append(Floor(name, _opposite(keys), 1, -self.max_count))
        return floors


def is_upper(key: str) -> bool:
    return key.startswith(("max_", "latest_"))


def _opposite(keys: dict[str, float]) -> dict[str, float]:
    [(key, value)] = keys.items()
    side, measure = key.split("_")
    other = {"min": "max", "max": "min", "earliest": "latest", "latest": "earliest"}[side]
    step = 1 if measure == "splits" else SECOND
    return {f"{other}_{measure}": value + step if is_upper(key) else value - step}
