"""Rules as a commented TOML file that loads back to the same rules."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from pydantic.fields import FieldInfo

from crewplan.rules.layers import NAMED_TABLES
from crewplan.rules.model import Rules
from crewplan.rules.schema import field_at, leaves, section_in
from crewplan.rules.units import Section, holds_minutes

WIDTH = 100
CLOCK_FROM_MINUTES = 120

_HEAD = """Durations are minutes, or hours and minutes such as "9:00". "none" lifts a limit. A key that is left out \
keeps its default, or its value in the preset or file that a first line such as extends = "eu" names."""
_EXAMPLES = {
    "types": ("[types.part_time]", 'duty.max_spread = "5:00"', "max_share = 0.2"),
    "shares": ("[shares.short_spread]", 'duty.max_spread = "12:30"', "min_share = 0.75"),
    "depots": ("[[depots]]", 'at = "STOP_ID"', "max_duties = 40"),
    "days": ("[days.sunday]", 'duty.max_spread = "8:00"'),
}


def as_toml(rules: Rules, title: str = "") -> str:
    lines = [*_comment(title), *_comment(_HEAD), "", *_key(rules, "objective")]
    for name, value in rules:
        if isinstance(value, Section):
            lines += ["", f"[{name}]", *_comment(type(value).__doc__ or "")]
            named = [key for key in type(value).model_fields if key in NAMED_TABLES]
            lines += (line for key in type(value).model_fields if key not in named for line in _key(value, key))
            lines += (line for key in named for line in _tables((name, key), getattr(value, key)))
    for name, value in rules:
        if isinstance(value, dict | tuple):
            lines += _tables((name,), value)
    return "\n".join(lines) + "\n"


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        " ".join(text.replace("`", "").split()),
        WIDTH,
        initial_indent=f"# {indent}",
        subsequent_indent=f"# {indent * 2}",
    )


def _explanation(field: FieldInfo) -> Iterator[str]:
    yield from _comment(field.description or "")
    if entry := section_in(field.annotation):
        yield from _comment(entry.__doc__ or "")
        for key, inner in entry.model_fields.items():
            yield from _comment(f"{key}: {inner.description}", indent="  ")


def _key(section: Section, key: str) -> Iterator[str]:
    field = type(section).model_fields[key]
    yield from _explanation(field)
    yield f"{key} = {toml_value(getattr(section, key), field)}"


def _tables(table: tuple[str, ...], entries: dict[str, Any] | tuple[Any, ...]) -> Iterator[str]:
    name, field = ".".join(table), field_at(table)
    yield from ("", *(_explanation(field) if field else ()))
    if not entries:
        yield from (f"# {line}" for line in _EXAMPLES.get(name, ()))
    for label, entry in entries.items() if isinstance(entries, dict) else enumerate(entries):
        yield from ("", f"[[{name}]]" if isinstance(label, int) else f"[{name}.{_name(label)}]")
        keys = _set_keys(entry) if isinstance(entry, Section) else entry
        for path, value in leaves(keys, into_lists=False):
            yield f"{'.'.join(map(_name, path))} = {toml_value(value, field_at((*table, label, *path)))}"


def _set_keys(section: Section) -> dict[str, Any]:
    # A kind of line keeps a key that it sets to the default, since it would else inherit another value.
    return section.model_dump(exclude_defaults=type(section).model_fields.keys() == section.model_dump().keys())


def _name(key: str | int) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else toml_value(key)


def toml_value(value: Any, field: FieldInfo | None = None) -> str:
    """`field` says whether a number is minutes."""
    if isinstance(value, Section):
        value = _set_keys(value)
    if isinstance(value, dict):
        entry = section_in(field.annotation) if field else None
        fields = entry.model_fields if entry else {}
        # A table of named entries passes its field on to each of them.
        pairs = (f"{_name(key)} = {toml_value(item, fields.get(key, field))}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(toml_value(item, field) for item in value)}]"
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        hours, minutes = divmod(int(value), 60)
        is_long = value >= CLOCK_FROM_MINUTES and field is not None and holds_minutes(field)
        return f'"{hours}:{minutes:02d}"' if is_long else str(int(value))
    return json.dumps("none" if value is None else value, ensure_ascii=False).replace("\x7f", "\\u007f")
