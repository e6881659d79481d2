"""Finding one's way about the keys of the rules, whatever sections there are."""

from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from crewplan.rules.duty import DutyType
from crewplan.rules.layers import KeyPath
from crewplan.rules.model import TYPE_SECTIONS, Rules
from crewplan.rules.units import Section


def section_in(annotation: Any) -> type[Section] | None:
    """The table that a field holds: alone, in a list or by name."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def field_at(path: KeyPath, section: type[Section] = Rules) -> FieldInfo | None:
    """The key that a path means, also within a type, a share, a day or a list."""
    key, rest = path[0], path[1:]
    if section is Rules and key == "days" and rest[1:]:
        return field_at(rest[1:])
    if (field := section.model_fields.get(str(key))) is None:
        return None
    inner, is_named = section_in(field.annotation), get_origin(field.annotation) is dict
    if section is DutyType and key in TYPE_SECTIONS:  # The keys of that table which differ here.
        return field_at(path)
    rest = tuple(step for step in rest[is_named:] if isinstance(step, str))
    return field_at(rest, inner) if inner and rest else field


def leaves(keys: Any, into_lists: bool = True, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Each value with its path. An empty table within another is a value."""
    is_table = isinstance(keys, dict) and (keys or not path)
    if not (is_table or (into_lists and isinstance(keys, list | tuple))):
        yield path, keys
        return
    for step, value in keys.items() if is_table else enumerate(keys):
        yield from leaves(value, into_lists, (*path, step))
