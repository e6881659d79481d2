"""Rules as a commented TOML file that loads back to the same rules."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from crewplan.rules.duty import DutyType, Meal, RestTotal
from crewplan.rules.loading import TYPE_SECTIONS
from crewplan.rules.model import Rules
from crewplan.rules.units import Section, holds_minutes
from crewplan.rules.vehicles import DepotRules

WIDTH = 100
CLOCK_FROM_MINUTES = 120

_HEAD = """Durations are minutes, or hours and minutes such as "9:00". "none" lifts a limit. A key that is left out \
keeps its default, or its value in the preset or file that a first line such as extends = "eu" names."""
_ENTRIES: dict[str, type[Section]] = {"meals": Meal, "rest_totals": RestTotal}
_TYPE_EXAMPLE = ("[types.part_time]", 'duty.max_spread = "5:00"', "max_share = 0.2")
_DEPOT_EXAMPLE = ("[[depots]]", 'at = "STOP_ID"', "max_duties = 40")


def as_toml(rules: Rules, title: str = "") -> str:
    lines = [*_comment(title), *_comment(_HEAD), "", *_key(rules, "objective")]
    for name, value in rules:
        if isinstance(value, Section):
            lines += ["", f"[{name}]", *_comment(type(value).__doc__ or "")]
            lines += (line for key in type(value).model_fields for line in _key(value, key))
    lines += ["", *_comment(DutyType.__doc__ or ""), *_legend(DutyType)]
    for name, kind in rules.types.items():
        lines += ["", *_type(name, kind, rules.for_type(name))]
    lines += () if rules.types else (f"# {line}" for line in _TYPE_EXAMPLE)
    lines += ["", "# Depots, besides those given with --depot.", *_legend(DepotRules)]
    for depot in rules.depots:
        lines += ["", "[[depots]]", *_set_keys(depot)]
    lines += () if rules.depots else (f"# {line}" for line in _DEPOT_EXAMPLE)
    return "\n".join(lines) + "\n"


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        text.replace("`", ""), WIDTH, initial_indent=f"# {indent}", subsequent_indent=f"# {indent * 2}"
    )


def _legend(section: type[Section]) -> list[str]:
    fields = section.model_fields.items()
    return [line for key, field in fields for line in _comment(f"{key}: {field.description}", indent="  ")]


def _key(section: Section, key: str) -> Iterator[str]:
    yield from _comment(type(section).model_fields[key].description or "")
    if key in _ENTRIES:
        yield from _comment(_ENTRIES[key].__doc__ or "")
        yield from _legend(_ENTRIES[key])
    yield _assignment(section, key)


def _type(name: str, kind: DutyType, own: Rules) -> Iterator[str]:
    yield f"[types.{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else _value(name)}]"
    for section in TYPE_SECTIONS:
        yield from (f"{section}.{_assignment(getattr(own, section), key)}" for key in getattr(kind, section))
    yield from (_assignment(kind, key) for key in kind.model_dump(exclude_defaults=True) if key not in TYPE_SECTIONS)


def _set_keys(section: Section) -> list[str]:
    return [_assignment(section, key) for key in section.model_dump(exclude_defaults=True)]


def _assignment(section: Section, key: str) -> str:
    value = getattr(section, key)
    is_long = isinstance(value, int | float) and value >= CLOCK_FROM_MINUTES and value == int(value)
    if is_long and holds_minutes(type(section).model_fields[key]):
        value = f"{int(value) // 60}:{int(value) % 60:02d}"
    return f"{key} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, Section):
        return f"{{ {', '.join(_set_keys(value))} }}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return json.dumps("none" if value is None else value, ensure_ascii=False).replace("\x7f", "\\u007f")
