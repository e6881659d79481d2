"""The keys of a job, and the values that each takes. A reader raises ValueError with what the value must be."""

import codecs
import datetime as dt
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from crewplan.batch.job import EACH_DAY_TYPE
from crewplan.batch.names import is_spellable
from crewplan.rules import Rules
from crewplan.rules.layers import KeyPath
from crewplan.tabular.clock import to_date
from crewplan.tabular.download import without_secrets

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NEXT_DAYS = [f"next-{day}" for day in _WEEKDAYS]
# The command line's spelling of options that Python takes as lists.
_ALIASES = {"depot": "depots", "agency": "agencies"}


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


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError("must be text in quotes")
    return str(value).strip()


def path_text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("must be a path in quotes")
    if any(sign < " " for sign in value):
        raise ValueError("must be written with / or in 'single quotes', since \\n and \\t are special")
    if not is_spellable(value):
        raise ValueError("must keep to this locale's letters unless you set PYTHONUTF8=1")
    return value.strip()


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) else [value]))


def _ids(value: Any) -> tuple[str, ...]:
    """As on the command line, one text may hold several ids."""
    return _texts([item for item in value.split(",") if item.strip()] if isinstance(value, str) else value)


def _numbers(value: Any) -> tuple[int, ...]:
    if not all(item.isdecimal() for item in _ids(value)):
        raise ValueError("must be numbers such as [3, 11]")
    return tuple(map(int, _ids(value)))


def _one_of(*choices: str) -> Callable[[Any], str]:
    def choice(value: Any) -> str:
        if (word := str(value).strip().lower()) not in choices:
            raise ValueError("must be " + " or ".join(f'"{choice}"' for choice in choices))
        return word

    return choice


def _unquoted(value: Any) -> Any:
    """A number in quotes is a number, as in a rules file."""
    if isinstance(value, str) and re.fullmatch(r"\s*\d{1,12}(\.\d+)?\s*", value):
        return float(value) if "." in value else int(value)
    return value


def _whole(least: int, most: int) -> Callable[[Any], int]:
    def number(value: Any) -> int:
        value = _unquoted(value)
        if type(value) is not int or not least <= value <= most:
            raise ValueError(f"must be a whole number from {least} to {most:,}")
        return value

    return number


def _amount(unit: str) -> Callable[[Any], float]:
    def number(value: Any) -> float:
        value = _unquoted(value)
        if type(value) not in (int, float) or not 0 < value <= 1e9:
            raise ValueError(f"must be a number of {unit} above 0")
        return float(value)

    return number


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("must be true or false")
    return value


def _date(*words: str) -> Callable[[Any], dt.date | str]:
    def date(value: Any) -> dt.date | str:
        if (text := str(value).strip().lower()) in (*_NEXT_DAYS, *words):
            return text
        try:
            return to_date(text)
        except ValueError:
            choices = " or ".join(f'"{word}"' for word in (_NEXT_DAYS[0], *words))
            raise ValueError(f"must be a date such as 2026-03-09, or {choices}") from None

    return date


def on_calendar(date: Any, today: dt.date) -> Any:
    """Turns next-monday and its like into the first such day after today."""
    if date not in _NEXT_DAYS:
        return date
    return today + dt.timedelta((_NEXT_DAYS.index(date) - today.weekday() - 1) % 7 + 1)


def _encoding(value: Any) -> str:
    try:
        codecs.lookup(_text(value))
    except (LookupError, ValueError):
        raise ValueError('must name an encoding such as "cp1252"') from None
    return _text(value)


def _rules(value: Any) -> str | dict[str, Any]:
    return value if isinstance(value, dict) else path_text(value)


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError('must be a table of rules such as { duty.max_spread = "8:00" }')
    return value


READERS: dict[str, Callable[[Any], Any]] = {
    "kind": _one_of("build", "roster"),
    "gtfs": path_text,
    "tasks": path_text,
    "travel": path_text,
    "drivers": path_text,
    "date": _date(EACH_DAY_TYPE),
    "week_of": _date(),
    "rotating": _flag,
    "routes": _ids,
    "agencies": _texts,
    "route_types": _numbers,
    "depots": _texts,
    "rules": _rules,
    "overrides": _table,
    "method": _one_of("auto", "cge", "cg"),
    "time_limit": _amount("seconds"),
    "seed": _whole(0, 2**31 - 1),
    "threads": _whole(1, 1024),
    "encoding": _encoding,
    "strict": _flag,
    "timeout": _amount("seconds"),
    "memory_mb": _amount("megabytes"),
}


def spelled(key: str) -> str:
    word = key.strip().lower().replace("-", "_")
    return _ALIASES.get(word, word)


def is_rule(key: str) -> bool:
    return spelled(key) not in READERS and key.split(".")[0] in Rules.model_fields


def read_setting(key: str, value: Any, path: KeyPath) -> Setting:
    if spelled(key) not in READERS:
        raise Mistake(f"unknown key {key}; {_hint(key)}", path)
    return Setting(spelled(key), read_value(READERS[spelled(key)], key, value, path), path)


def read_value(reader: Callable[[Any], Any], key: str, value: Any, path: KeyPath) -> Any:
    try:
        return reader(value)
    except ValueError as error:
        hint = "; for a job per value, put the list under [job.matrix]" if isinstance(value, list) else ""
        raise Mistake(f"{key} {error}, not {_shown(value)}{hint * ('matrix' not in path)}", path) from None


def read_name(value: Any, path: KeyPath) -> str:
    return str(read_value(_text, "name", str(value) if isinstance(value, dt.date) else value, path))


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
    }.get(spelled(key)) or nearest(key, [*READERS, *_ALIASES, "name", "matrix"])


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return "this list" if isinstance(value, list) else "a table"
    text = repr(without_secrets(value)) if isinstance(value, str) else str(value).lower()
    return text if len(text) <= 60 else text[:57] + "..."
