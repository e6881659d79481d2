"""Durations that are plainly hours, typed where minutes are meant."""

import re
from collections.abc import Iterator
from numbers import Real
from typing import Any

from crewplan.rules.layers import KeyPath
from crewplan.rules.schema import field_at, leaves
from crewplan.rules.units import holds_minutes

_OF_A_DAY = {
    2: "min_break patterns length total unpaid_break split_paid_first max_travel",
    4: "min_piece unpaid_margin centre_margin max_unpaid max_unpaid_centred return_after",
    8: "split_gap split_paid_after",
    14: "min_spread min_work min_platform max_piece max_split_length max_stretch max_stretch_driving earliest",
    24: "max_spread max_work max_driving max_platform max_work_stretch above above_work guarantee overtime_after "
    "spread_premium_after",
    36: "earliest_start latest_start earliest_end latest_end latest start end",
}
MOST_HOURS = {key: hours for hours, keys in _OF_A_DAY.items() for key in keys.split()}
"""Up to this number, a key's value makes sense as hours and none as minutes. For other keys, that is below one."""
WEEKLY = ("paid", "work", "driving", "spread", "weekly", "guarantee", "overtime")
_NUMERAL = re.compile(r"\s*\d+(\.\d+)?\s*")


def hours_as_minutes(keys: dict[str, Any]) -> Iterator[tuple[KeyPath, str]]:
    """Each such key, and what to tell the user after its name."""
    for path, value in leaves(keys):
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number or (isinstance(value, str) and _NUMERAL.fullmatch(value))):
            continue
        field, number = field_at(path), float(value)
        if field and holds_minutes(field) and number > 0 and (number < 1 or number <= _most_hours(path)):
            yield path, f"is read as {number:g} minute{'s' * (number != 1)}; for hours, write {_spelling(value)}"


def _most_hours(path: KeyPath) -> int:
    key = next(step for step in reversed(path) if isinstance(step, str))
    if path[0] == "roster":
        return 7 * 24 if any(word in key for word in WEEKLY) else 24
    return MOST_HOURS.get(key, 0)


def _spelling(value: Any) -> str:
    hours, minutes = divmod(round(60 * float(value)), 60)
    as_decimal = f'"{hours}:{minutes:02d}"'
    digits = round(100 * float(value)) % 100
    if digits % 25 == 0 or digits % 5 or digits >= 60:
        return as_decimal
    as_clock = f'"{hours}:{digits:02d}"'
    # TOML reads 10.30 and 10.3 alike.
    return as_clock if re.search(r"\.\d\d", str(value)) else f"{as_clock} (or {as_decimal} for decimal hours)"
