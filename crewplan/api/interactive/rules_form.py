"""The rules model as the fields of a form, so that a new key needs no change to the page."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from crewplan.api.interactive import Json
from crewplan.rules import Rules
from crewplan.rules.duty import DutyType
from crewplan.rules.layers import PRESETS, preset_summary
from crewplan.rules.model import DAY_NAMES, SAME_ALL_WEEK
from crewplan.rules.schema import section_in
from crewplan.rules.units import Section, holds_minutes


def presets() -> list[Json]:
    return [{"name": name, "summary": preset_summary(name)} for name in PRESETS]


@cache
def form_fields() -> list[Json]:
    """Each has a `key`, `help` and a `kind`. A "table", its list ("rows") and "named" tables have `fields`."""
    fields = _fields(Rules)
    daily = [field for field in fields if field["kind"] != "named" and field["key"] not in SAME_ALL_WEEK]
    days: Json = {"kind": "named", "names": DAY_NAMES, "fields": daily}
    return [field | days if field["key"] == "days" else field for field in fields]


def _fields(section: type[Section]) -> list[Json]:
    # A duty type's tables hold the keys of the general ones.
    own = Rules.model_fields if section is DutyType else {}
    return [_field(key, own.get(key, field)) for key, field in section.model_fields.items()]


def _field(key: str, field: FieldInfo) -> Json:
    annotation, inner = field.annotation, section_in(field.annotation)
    text = field.description or (inner.__doc__ if inner else None) or ""
    described: Json = {"key": key, "help": " ".join(text.replace("`", "").split()), "required": field.is_required()}
    if inner:
        shapes: dict[Any, str] = {dict: "named", tuple: "rows"}
        return described | {"kind": shapes.get(get_origin(annotation), "table"), "fields": _fields(inner)}
    parts = list(_parts(annotation))
    options = [option for part in parts if get_origin(part) is Literal for option in get_args(part)]
    kinds = {"choice": options, "minutes": holds_minutes(field), "switch": bool in parts, "text": str in parts}
    return described | {
        "kind": next((kind for kind, holds in kinds.items() if holds), "number"),
        "options": options,
        "optional": type(None) in parts,
        "depth": sum(get_origin(part) is tuple for part in parts),  # 1 for a list, 2 for a list of lists
    }


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _parts(part)


def field_of(path: list[str]) -> Json | None:
    """A named table's entry is a table."""
    field: Json | None = {"kind": "table", "fields": form_fields()}
    for step in path:
        if field and field["kind"] == "named":
            field = field | {"kind": "table"}
        elif field:
            field = next((inner for inner in field.get("fields", ()) if inner["key"] == step), None)
    return field


def as_meant(typed: Any, field: Json | None) -> Any:
    """What was typed in a field, as a rules file would say it. What makes no sense is left for the rules to refuse."""
    if isinstance(typed, list):
        return [as_meant(item, field) for item in typed]
    if isinstance(typed, dict):
        inner = {each["key"]: each for each in (field or {}).get("fields", ())}
        return {key: as_meant(item, inner.get(key)) for key, item in typed.items() if item not in ("", None, [])}
    if not isinstance(typed, str) or field is None or field["kind"] not in ("minutes", "number"):
        return typed
    text = typed.strip()
    if re.fullmatch(r"\d{1,9}([.,]\d{1,2}|\.\d{1,9})?", text):
        return int(text) if text.isdecimal() else float(text.replace(",", "."))
    return text or ("none" if field["optional"] else text)
