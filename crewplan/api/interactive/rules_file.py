"""Changes to the text of a rules file that leave the rest of it, and its comments, as they are."""

import tomllib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from crewplan.api.interactive import Json
from crewplan.api.interactive.rules_form import as_meant, field_of
from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.rules import Rules, load_rules
from crewplan.rules.layers import PRESETS, Layer, nested, read_layer
from crewplan.rules.printing import toml_value
from crewplan.rules.schema import field_at
from crewplan.rules.starter import starting_lines

Change = tuple[list[str], Any]
"""A key's path and what was typed for it. None takes the key out of the file."""


class RulesFile:
    """`admit` sees each file that this one extends before it is touched, and raises InputError to refuse it."""

    def __init__(self, file: Path, admit: Callable[[Path], object]) -> None:
        self._layer = read_layer(file)
        self._below = _extended(self._layer, admit)
        self._notices = Notices()
        self.rules: Rules = load_rules(file, notices=self._notices)

    def form(self) -> Json:
        """The values in force, those that hold where the file says nothing, and the keys that it does set."""
        doubts = {notice.kind.removeprefix("hours_as_minutes."): str(notice) for notice in self._notices.all()}
        return {
            "extends": self._layer.keys.get("extends", "default"),
            "values": self.rules.model_dump(mode="json"),
            "inherited": load_rules(self._below).model_dump(mode="json"),
            "doubts": doubts,
        }

    def changed(self, changes: Sequence[Change]) -> str:
        """The new text. Raises InputError, without a line, if the rules that it gives cannot hold."""
        for path, _ in changes:
            if not path or field_of(path) is None:
                raise InputError(f"unknown key {'.'.join(path)}")
        return self._with([(path, as_meant(typed, field_of(path))) for path, typed in changes], self._below)

    def under(self, preset: str) -> str:
        """The text on top of another preset. Values that `init` chose follow it, and the user's own stay."""
        if preset not in PRESETS:
            raise InputError(f"there is no preset '{preset}'")
        before, after = (
            {line.key: "none" if line.value is None else line.value for line in starting_lines(load_rules(name))}
            for name in (self._below, preset)
        )
        changes: list[Change] = [(["extends"], preset)]
        for name in before | after:
            table, key = name.split(".")
            is_set, value = key in self._layer.keys.get(table, ()), getattr(getattr(self.rules, table), key)
            if before.get(name) == ("none" if value is None else value) if is_set else name not in before:
                changes.append(([table, key], after.get(name)))
        return self._with(changes, preset)

    def _with(self, changes: Sequence[Change], below: str | Path) -> str:
        text = _edited(tomlkit.dumps(self._layer.keys), changes)
        keys = nested(tomllib.loads(text))
        load_rules(keys | {"extends": below})
        # Tables that are written inline or as dotted keys cannot always be added to. The file is then written anew.
        with suppress(ValueError, TOMLKitError):
            if nested(tomllib.loads(commented := _edited(self._layer.text, changes))) == keys:
                return commented
        return text


def _edited(text: str, changes: Sequence[Change]) -> str:
    document = tomlkit.parse(text)
    for path, value in changes:
        _set(document, path, value)
    return tomlkit.dumps(document)


def _extended(top: Layer, admit: Callable[[Path], object]) -> str | Path:
    """The preset or the file right below."""
    chain: list[str | Path] = []
    layer = top
    while layer.file and isinstance(name := layer.keys.get("extends"), str) and name not in PRESETS:
        admit(file := layer.file.parent / name)
        if not file.is_file() or (file := file.resolve()) in chain:
            break  # Loading the rules says what is wrong.
        chain.append(file)
        layer = read_layer(file)
    return chain[0] if chain else top.keys.get("extends", "default")


def _spaced(entry: Any) -> Any:
    return tomlkit.item(entry).add(tomlkit.nl()) if isinstance(entry, dict) else entry


def _set(document: tomlkit.TOMLDocument, path: list[str], value: Any) -> None:
    table: Any = document
    for step in path[:-1]:
        if not isinstance(table.get(step), dict):
            if value is None:
                return
            table[step] = {}
        table = table[step]
    key = path[-1]
    if value is None:
        table.pop(key, None)
    elif isinstance(value, dict):
        table[key] = value
    elif value and isinstance(value, list) and (len(path) == 1 or isinstance(table.get(key), AoT)):
        earlier = table.get(key, ())  # An entry that stays the same keeps its comments.
        table[key] = [next((old for old in earlier if old == entry), None) or _spaced(entry) for entry in value]
    else:
        table[key] = tomlkit.value(toml_value(value, field_at(tuple(path))))
