"""A preset, a rules file or a mapping, as one layer of keys over those that it extends."""

import re
import tomllib
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.tabular.text import read_text

PRESET_FOLDER = Path(__file__).parent / "presets"
PRESETS = ("default", "eu", "de", "gb", "jp", "us", "at", "paper")
LARGEST_FILE = 1_000_000
NAMED_TABLES = ("types", "shares", "kinds")
"""Their keys are the user's own names."""

# Text pasted from a web page or typed in Japanese has spaces that TOML refuses. Those in quotes are kept.
_ODD_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|[\u00a0\u3000]""")

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Layer:
    keys: dict[str, Any]
    file: Path | None = None
    text: str = ""

    def error(self, cause: str, path: KeyPath) -> InputError:
        return InputError(cause, self.file, self._line_of(path))

    def _line_of(self, path: KeyPath) -> int | None:
        # tomllib keeps no positions, so find the shortest beginning of the file that holds the key.
        lines = self.text.split("\n")

        def is_set_by(last: int) -> bool:
            for end in range(last + 1, len(lines) + 1):
                try:
                    return depth_of(path, nested(tomllib.loads("\n".join(lines[:end])))) == depth
                except tomllib.TOMLDecodeError:
                    continue
            return True

        depth = depth_of(path, self.keys)
        return bisect_left(range(len(lines)), True, key=is_set_by) + 1 if self.text and depth else None


def depth_of(path: KeyPath, keys: Any) -> int:
    """How many steps of the path exist."""
    for depth, step in enumerate(path):
        in_list = isinstance(keys, list | tuple) and isinstance(step, int) and step < len(keys)
        if not (in_list or (isinstance(keys, dict) and step in keys)):
            return depth
        keys = keys[step]
    return len(path)


def merged(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; a list replaces the list below it."""
    result = dict(below)
    for key, value in above.items():
        both_tables = isinstance(value, dict) and isinstance(below.get(key), dict)
        result[key] = merged(below[key], value) if both_tables else value
    return result


def nested(keys: Mapping[str, Any], are_names: bool = False) -> dict[str, Any]:
    """Turn dotted keys into tables. A name, such as a duty type's, may hold a dot."""
    result: dict[str, Any] = {}
    for key, value in keys.items():
        steps = [str(key)] if are_names else str(key).split(".")
        if isinstance(value, Mapping):
            value = nested(value, are_names=not are_names and steps[-1] in NAMED_TABLES)
        for step in reversed(steps):
            value = {step: value}
        result = merged(result, value)
    return result


def preset_summary(name: str) -> str:
    return (PRESET_FOLDER / f"{name}.toml").read_text(encoding="utf-8").splitlines()[0].removeprefix("# ")


def layers_of(
    source: str | PathLike[str] | Mapping[str, Any], encoding: str | None, notices: Notices | None
) -> list[Layer]:
    """The source and all that it extends, the lowest first."""
    layers = [
        Layer(nested(source)) if isinstance(source, Mapping) else read_layer(_find(source, Path()), encoding, notices)
    ]
    while "extends" in (top := layers[0]).keys:
        name = top.keys["extends"]
        if not (name and isinstance(name, str | PathLike)):
            raise top.error("extends must name one preset or file, in quotes", ("extends",))
        try:
            file = _find(name, top.file.parent if top.file else Path())
        except InputError as error:
            raise top.error(f"extends: {error}", ("extends",)) from None
        if any(layer.file and layer.file.samefile(file) for layer in layers):
            raise top.error(f"extends leads back to {file}", ("extends",))
        layers.insert(0, read_layer(file, encoding, notices))
    return layers


def _find(name: str | PathLike[str], folder: Path) -> Path:
    if name in PRESETS:
        return PRESET_FOLDER / f"{name}.toml"
    file = folder / name
    try:
        if file.is_file():
            return file
        if file.is_dir():
            raise InputError(f"'{name}' is a folder, not a preset or a rules file")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file) from None
    if (spelled := str(name).strip().lower()) in PRESETS:
        return PRESET_FOLDER / f"{spelled}.toml"
    hint = "".join(f"did you mean '{near}'? " for near in get_close_matches(spelled, PRESETS, n=1))
    raise InputError(f"there is no preset or rules file '{name}'; {hint}the presets are {', '.join(PRESETS)}")


def read_layer(file: Path, encoding: str | None = None, notices: Notices | None = None) -> Layer:
    if file.stat().st_size > LARGEST_FILE:
        raise InputError(f"is too large for a rules file (above {LARGEST_FILE:,} bytes)", file)
    text = _ODD_SPACE.sub(lambda found: found[1] or " ", read_text(file, encoding, notices))
    if not text.strip():
        raise InputError("is empty", file)
    try:
        return Layer(nested(tomllib.loads(text)), file, text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), file, text) from None
    except (RecursionError, ValueError):
        raise InputError("is not a rules file: a value is too long or nested too deeply", file) from None


def _syntax_error(message: str, file: Path, text: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    position = re.search(r"\(at line (\d+)", message)
    number = min(int(position[1]), len(lines)) if position else len(lines)
    line = lines[number - 1].strip()
    cause = message.split(" (at ")[0]
    if cause.startswith("Cannot overwrite"):
        cause = "the key is set twice"
    elif re.search("[“”‘’]", line):
        cause = 'quotes must be straight ones (")'
    elif bare := re.fullmatch(r"[^=]+=\s*(\d+:\d\d|\d[\d.]* ?[hm][\w ]*?|[A-Za-z][\w./-]*)\s*(#.*)?", line):
        word = bare[1]
        if cause.startswith(("Invalid value", "Expected newline")):
            cause = f"write {word.lower()}" if word.lower() in ("true", "false") else f'write "{word}" in quotes'
    elif re.fullmatch(r"[^=]+=\s*\d+,\d+\s*(#.*)?", line):
        cause = "write numbers with a decimal point, and without commas"
    return InputError(f"not valid TOML: {cause[0].lower()}{cause[1:]}: {line[:80]}", file, number)
