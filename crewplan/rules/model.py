"""All the rules of a plan or a roster."""

import datetime as dt
from functools import cached_property
from itertools import combinations
from typing import Any, Literal, NamedTuple, Self

from pydantic import Field, ValidationError, model_validator

from crewplan.rules.duty import BreakRules, ChangeRules, DutyRules, DutyType
from crewplan.rules.layers import KeyPath, merged
from crewplan.rules.pay import PayRules
from crewplan.rules.roster import RosterRules
from crewplan.rules.shares import DutyShare, Floor, is_upper
from crewplan.rules.trips import TripRules
from crewplan.rules.units import Conflict, Section
from crewplan.rules.vehicles import DepotRules, ReliefRules, TravelRules, VehicleRules

TYPE_SECTIONS = ("duty", "breaks", "changes", "pay")
WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_NAMES = ("weekdays", "weekend", *WEEK)
SAME_ALL_WEEK = ("trips", "roster", "days")
MOST_SHARES = 6
"""The search tells duties apart by the conditions that they meet, and each may double the kinds."""


class Rules(Section):
    objective: Literal["duties", "pay"] = "duties"
    """The fewest duties and then the least cost, or the least cost alone."""
    duty: DutyRules = DutyRules()
    breaks: BreakRules = BreakRules()
    changes: ChangeRules = ChangeRules()
    pay: PayRules = PayRules()
    types: dict[str, DutyType] = Field(default_factory=dict)
    shares: dict[str, DutyShare] = Field(default_factory=dict, max_length=MOST_SHARES)
    depots: tuple[DepotRules, ...] = ()
    """Depots, besides those given with --depot."""
    reliefs: ReliefRules = ReliefRules()
    vehicles: VehicleRules = VehicleRules()
    travel: TravelRules = TravelRules()
    trips: TripRules = TripRules()
    roster: RosterRules = RosterRules()
    days: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Keys that differ on "weekdays", at the "weekend", or on a day such as "saturday", which has the last word."""

    @cached_property
    def meant(self) -> set[KeyPath]:
        """Keys whose few minutes were spelled out, as in "7 min", and are not to be doubted as hours again."""
        return set()

    def on(self, date: dt.date | None) -> "Rules":
        """The rules of one service day. Work without a date has those that no day changes."""
        if not self.days:
            return self
        keys = self.model_dump(exclude={"days"})
        for name in () if date is None else names_of_day(date.weekday()):
            keys = merged(keys, self.days.get(name, {}))
        return Rules.model_validate(without_lifted(keys))

    @property
    def has_joint_blocks(self) -> bool:
        """On any day of the week."""
        days = [keys.get("vehicles", {}).get("blocks") for keys in self.days.values()]
        return "joint" in (self.vehicles.blocks, *days)

    def for_type(self, name: str | None) -> "Rules":
        """The rules that a duty of this type keeps."""
        if name is None:
            return self
        keys = self.model_dump(exclude={"types", "days"})
        for section in TYPE_SECTIONS:
            keys[section] |= getattr(self.types[name], section)
        return Rules.model_validate(keys)

    def floors(self) -> list[Floor]:
        return [floor for name, share in self.shares.items() for floor in share.floors(name)]

    def kinds(self) -> list["DutyKind"]:
        """Each type, and each way of tightening it so that its duties count towards some of `floors()`."""
        floors, kinds = self.floors(), []
        conditions = [dict(items) for items in dict.fromkeys(tuple(floor.keys.items()) for floor in floors)]
        chosen = [some for size in range(len(conditions) + 1) for some in combinations(conditions, size)]
        for name in self.types or [None]:
            own = self.for_type(name)
            for duty in dict.fromkeys(filter(None, (_tightened(own.duty, some) for some in chosen))):
                meets = frozenset(at for at, floor in enumerate(floors) if _tightened(duty, (floor.keys,)) == duty)
                kinds.append(DutyKind(name, own.model_copy(update={"duty": duty}), meets))
        return kinds

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        for name in self.types:
            self.for_type(name)
        if sum(kind.min_share for kind in self.types.values()) > 1 + 1e-9:
            raise Conflict("the types' min_share add up to more than 1", "types")
        if self.types and sum(kind.max_share for kind in self.types.values()) < 1 - 1e-9:
            raise Conflict("the types' max_share add up to less than 1, yet each duty needs a type", "types")
        for weekday in range(7 if self.days else 0):
            self.on(dt.date.min + dt.timedelta(weekday))
        return self


class DutyKind(NamedTuple):
    type: str | None
    rules: Rules
    meets: frozenset[int]
    """The positions in `Rules.floors()` that every duty under `rules` counts towards."""


def names_of_day(weekday: int) -> tuple[str, str]:
    return "weekdays" if weekday < 5 else "weekend", WEEK[weekday]


def without_lifted(keys: dict[str, Any]) -> dict[str, Any]:
    """Drop the types, shares and days that are set to "none"."""
    kept = dict(keys)
    for table in ("types", "shares", "days"):
        if _is_lifted(entries := kept.get(table)):
            kept.pop(table, None)
        elif isinstance(entries, dict):
            kept[table] = {name: entry for name, entry in entries.items() if not _is_lifted(entry)}
    return kept


def _is_lifted(value: Any) -> bool:
    return value is None or value == "none"


def _tightened(duty: DutyRules, conditions: tuple[dict[str, float], ...]) -> DutyRules | None:
    """None if no duty can meet them all."""
    keys = duty.model_dump()
    for condition in conditions:
        for key, value in condition.items():
            keys[key] = value if keys[key] is None else (min if is_upper(key) else max)(keys[key], value)
    try:
        return DutyRules.model_validate(keys)
    except ValidationError:
        return None
