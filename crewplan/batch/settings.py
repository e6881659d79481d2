"""One key of a pipeline file: its checked value and its place, or the mistake in it."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError

from crewplan.batch.keys import OWN_WORDING, JobKeys, Keys
from crewplan.rules import Rules
from crewplan.rules.layers import KeyPath
from crewplan.tabular.download import without_secrets

# The command line's spelling of options that Python names otherwise.
_ALIASES = {"depot": "depots", "agency": "agencies", "plan": "plans", "lock": "locks", "from": "start"}


class Mistake(Exception):
    """A fault in the pipeline file, and the key at which it lies."""

    def __init__(self, cause: str, path: KeyPath) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = path


@dataclass(frozen=True)
class Setting:
    key: str
    value: Any
    path: KeyPath


def spelled(key: str) -> str:
    word = key.strip().lower().replace("-", "_")
    return _ALIASES.get(word, word)


def is_rule(key: str) -> bool:
    return spelled(key) not in JobKeys.model_fields and key.split(".")[0] in Rules.model_fields


def read_setting(key: str, value: Any, path: KeyPath) -> Setting:
    if spelled(key) not in JobKeys.model_fields:
        raise Mistake(f"unknown key {key}; {_hint(key)}", path)
    return Setting(spelled(key), read_value(JobKeys, key, value, path), path)


def read_value(keys: type[Keys], key: str, value: Any, path: KeyPath) -> Any:
    name = spelled(key)
    try:
        return getattr(keys.__pydantic_validator__.validate_assignment(keys.model_construct(), name, value), name)
    except ValidationError as error:
        own = (fault["msg"] for fault in error.errors() if fault["type"] == OWN_WORDING)
        wanted = next(own, keys.model_fields[name].description)
        hint = "; for a job per value, put the list under [job.matrix]" if isinstance(value, list) else ""
        raise Mistake(f"{key} must be {wanted}, not {_shown(value)}{hint * ('matrix' not in path)}", path) from None


def nearest(key: str, known: Iterable[str]) -> str:
    known = list(known)
    near = get_close_matches(spelled(key), known, n=1)
    return f"did you mean {near[0]}?" if near else f"the keys here are {', '.join(known)}"


def _hint(key: str) -> str:
    if is_rule(key):
        return "rules go under overrides, as in overrides.duty.max_spread = 480"
    return {
        "out": "it belongs at the top of the file, before any [table]",
        "name": "it belongs in a [[job]]",
        "matrix": "it belongs in a [[job]]",
        "feed": "did you mean gtfs?",
        "roster": 'write kind = "roster"',
    }.get(spelled(key)) or nearest(key, [*JobKeys.model_fields, *_ALIASES, "name", "matrix"])


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return "this list" if isinstance(value, list) else "a table"
    text = repr(without_secrets(value)) if isinstance(value, str) else str(value).lower()
    return text if len(text) <= 60 else text[:57] + "..."
