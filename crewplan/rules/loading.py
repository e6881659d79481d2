"""From a preset, a file or a mapping to checked rules."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from os import PathLike
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.rules.hours import hours_as_minutes
from crewplan.rules.layers import NAMED_TABLES, KeyPath, Layer, depth_of, layers_of, merged, nested
from crewplan.rules.model import (
    DAY_NAMES,
    SAME_ALL_WEEK,
    TYPE_SECTIONS,
    Rules,
    names_of_day,
    without_lifted,
)
from crewplan.rules.schema import field_at, section_in
from crewplan.rules.shares import Quota
from crewplan.rules.units import Conflict, Section

_EXPECTED = {
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "tuple_type": "must be a list in [brackets]",
    "string_type": "must be text in quotes",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "float_type": "must be a number",
    "float_parsing": "must be a number",
    "int_type": "must be a whole number",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "too_short": "must not be empty",
    "too_long": "may hold at most {max_length} entries",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
    "value_error": "{error}",
}


def load_rules(
    source: str | PathLike[str] | Mapping[str, Any] | Rules | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    encoding: str | None = None,
    notices: Notices | None = None,
) -> Rules:
    """The rules of a preset, a TOML file or a mapping, with `overrides` (nested or dotted keys) on top.

    `encoding` replaces the guess for a file that is not Unicode; a guess goes to `notices`, and so do hours that
    were typed as minutes.
    Raises InputError, naming the file, line and cause.
    """
    if isinstance(source, Rules):
        if not overrides:
            _doubt_hours(_doubts(source.model_dump(exclude_defaults=True), source), [Layer({})], notices)
            return source
        layers = [Layer(source.model_dump())]
    else:
        layers = layers_of({} if source is None else source, encoding, notices)
    keys: dict[str, Any] = {}
    for layer in layers:
        keys = merged(keys, layer.keys)
    keys.pop("extends", None)
    layers.append(Layer(nested(overrides or {})))
    keys = merged(keys, layers[-1].keys)
    try:
        rules = _validated(keys, layers)
    except InputError as error:
        causes = [
            f"{_dotted(path)} {advice}" for path, advice in hours_as_minutes(keys) if f"{path[-1]} (" in str(error)
        ]
        raise InputError("; ".join((str(error), *causes))) from None
    doubts = _doubts(keys, source)
    _doubt_hours(doubts, layers, notices)
    return as_meant(rules, but=doubts)


def as_meant(rules: Rules, but: Collection[KeyPath] = ()) -> Rules:
    """The rules, marked so that whoever is handed them doubts no other keys than these."""
    rules.meant.update(path for path, _ in hours_as_minutes(rules.model_dump(exclude_defaults=True)) if path not in but)
    return rules


def _doubts(keys: dict[str, Any], source: object) -> dict[KeyPath, str]:
    meant = source.meant if isinstance(source, Rules) else set()
    return {path: advice for path, advice in hours_as_minutes(keys) if path not in meant}


def _doubt_hours(doubts: dict[KeyPath, str], layers: list[Layer], notices: Notices | None) -> None:
    if notices is None:
        return
    for path, advice in doubts.items():
        doubt = f"{_dotted(path)} {advice}"
        if notices.strict:
            raise _laid_at(layers, [path], f"--strict refuses this: {doubt}")
        notices.warn(f"hours_as_minutes.{_dotted(path)}", str(_laid_at(layers, [path], doubt)))


def _validated(keys: dict[str, Any], layers: list[Layer]) -> Rules:
    keys = without_lifted(keys)
    days = keys.pop("days", {})
    rules = _one_day(keys, layers)
    if not isinstance(days, dict):
        return _checked(keys | {"days": days}, layers)
    for name, own in days.items():
        if cause := _fault_of_day(name, own):
            raise _laid_at(layers, [("days", name)], cause)
    plain = {}
    for weekday in range(7 if days else 0):
        below = keys
        for name in names_of_day(weekday):
            if name in days:
                below = merged(below, days[name])
                whole = _one_day(without_lifted(below), layers, ("days", name))
                plain[name] = _as_read(days[name], whole.model_dump(mode="json"))
    return rules.model_copy(update={"days": {name: plain[name] for name in days}})


def _fault_of_day(name: str, keys: Any) -> str | None:
    if name not in DAY_NAMES:
        near = get_close_matches(name.lower(), DAY_NAMES, n=1)
        hint = f"did you mean days.{near[0]}?" if near else f"the days are {', '.join(DAY_NAMES)}"
        return f"unknown key days.{name}; {hint}"
    if not isinstance(keys, dict):
        return f"days.{name} must be a table of keys"
    return next((f"days.{name}: {key} cannot differ by day" for key in SAME_ALL_WEEK if key in keys), None)


def _one_day(keys: dict[str, Any], layers: list[Layer], within: KeyPath = ()) -> Rules:
    base = _checked(keys | {"types": {}}, layers, within).model_dump()
    if isinstance(types := keys.get("types", {}), dict):
        types = dict(types)
        for name, kind in types.items():
            if isinstance(kind, dict):
                own = {section: kind[section] for section in TYPE_SECTIONS if isinstance(kind.get(section), dict)}
                whole = _checked(merged(base, own), layers, (*within, "types", name))
                types[name] = kind | _as_read(own, whole.model_dump(mode="json"))
    return _checked(keys | {"types": types}, layers, within)


def _as_read(own: dict[str, Any], whole: dict[str, Any]) -> dict[str, Any]:
    """These keys with the values that the model gave them, so that "9:00" is kept as 540 here too."""
    return {
        key: _as_read(value, whole[key])
        if isinstance(value, dict)
        else None
        if whole.get(key) == {}
        else whole.get(key)
        for key, value in own.items()
    }


def _checked(keys: dict[str, Any], layers: list[Layer], within: KeyPath = ()) -> Rules:
    try:
        return Rules.model_validate(keys)
    except ValidationError as error:
        raise _explained(error, within, layers) from None


def _explained(error: ValidationError, within: KeyPath, layers: list[Layer]) -> InputError:
    # A misspelt key often explains the other errors.
    first = min(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
    path = (*within, *first["loc"])
    paths = [path]
    if isinstance(conflict := first.get("ctx", {}).get("error"), Conflict):
        paths = [(*path, key) for key in conflict.keys]
        cause = f"{_dotted(path)}: {conflict}" if path else str(conflict)
    elif first["type"] == "extra_forbidden":
        cause = f"unknown key {_dotted(path)}; {_suggestion(path)}"
    elif first["type"] == "missing":
        cause = f"{_dotted(path[:-1])} needs the key {path[-1]}"
    else:
        cause = f"{_dotted(path)} {_expectation(first)}, not {_shown(first['input'])}"
    return _laid_at(layers, paths, cause)


def _laid_at(layers: list[Layer], paths: list[KeyPath], cause: str) -> InputError:
    places = [(layer, path) for layer in reversed(layers) for path in paths]
    layer, path = max(places, key=lambda place: depth_of(place[1], place[0].keys))
    return layer.error(cause, path)


def _expectation(details: ErrorDetails) -> str:
    if details["type"] in _EXPECTED:
        return _EXPECTED[details["type"]].format(**details.get("ctx", {}))
    return details["msg"].replace("Input should", "must")


def _shown(value: Any) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _dotted(path: KeyPath) -> str:
    return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path).removeprefix(".")


def _keys_below(section: type[Section], path: KeyPath = ()) -> Iterator[KeyPath]:
    for name, field in section.model_fields.items():
        yield (*path, name)
        if (inner := section_in(field.annotation)) and name not in NAMED_TABLES:
            yield from _keys_below(inner, (*path, name))


def _suggestion(path: KeyPath) -> str:
    known = [*_keys_below(Rules), ("extends",)]
    within = path[:2] if path[0] == "days" else ()
    if named := [at for at, step in enumerate(path[:-2]) if step in NAMED_TABLES]:
        within = path[: named[0] + 2]
        if within[-2] == "types":
            known = [*(key for key in known if key[0] in TYPE_SECTIONS), *_keys_below(Quota)]
        elif (field := field_at(within)) and (entry := section_in(field.annotation)):
            known = list(_keys_below(entry))
    table = tuple(step for step in path[len(within) : -1] if isinstance(step, str))
    word = str(path[-1]).strip().lower().replace("-", "_").replace(" ", "_")
    siblings = [str(key[-1]) for key in known if key[:-1] == table]
    if word == "extends":
        return "it belongs at the top of the file, before any [table]"
    if word not in siblings and (elsewhere := [key for key in known if key[-1] == word]):
        return f"did you mean {' or '.join(_dotted((*within, *key)) for key in elsewhere)}?"
    if near := get_close_matches(word, siblings, n=1):
        return f"did you mean {_dotted((*path[:-1], near[0]))}?"
    if near := get_close_matches(word, [str(key[-1]) for key in known], n=1, cutoff=0.7):
        return f"did you mean {_dotted((*within, *next(key for key in known if key[-1] == near[0])))}?"
    return f"the keys here are {', '.join(siblings)}"
