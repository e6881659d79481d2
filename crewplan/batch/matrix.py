"""A job's matrix: every combination of its values, each with a label for the job's name."""

import glob
import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from crewplan.batch.names import folded, slug
from crewplan.batch.settings import Mistake, Setting, is_rule, read_setting
from crewplan.rules.layers import KeyPath
from crewplan.tabular.download import is_address, without_secrets

MOST_JOBS = 10_000
FILE_KEYS = ("gtfs", "tasks", "travel", "drivers", "start")


class Choice(NamedTuple):
    label: str
    setting: Setting


def combinations(matrix: Any, path: KeyPath, folder: Path) -> list[tuple[Choice, ...]]:
    if not isinstance(matrix, dict):
        raise Mistake('matrix must be a table of lists, such as { rules = ["eu", "gb"] }', path)
    axes: list[list[Choice]] = []
    for key, values in matrix.items():
        at = (*path, key)
        axes += _rule_axes(key, values, at) if is_rule(key) else [_option_axis(key, values, at, folder)]
    if (count := math.prod(len(axis) for axis in axes)) > MOST_JOBS:
        raise Mistake(f"this matrix makes {count:,} jobs, past the limit of {MOST_JOBS:,}", path)
    return list(product(*axes))


def _rule_axes(key: str, values: Any, path: KeyPath) -> Iterator[list[Choice]]:
    """TOML reads `duty.max_spread = [...]` as a table within a table."""
    if isinstance(values, dict):
        for inner, below in values.items():
            yield from _rule_axes(f"{key}.{inner}", below, (*path, inner))
        return
    changes = [{key: value} for value in _listed(key, values, path)]
    yield [Choice(_label(change), Setting("overrides", change, path)) for change in changes]


def _option_axis(key: str, values: Any, path: KeyPath, folder: Path) -> list[Choice]:
    if isinstance(values, dict) and values:
        return [Choice(label, read_setting(key, value, (*path, label))) for label, value in values.items()]
    settings = [read_setting(key, value, (*path, n)) for n, value in enumerate(_listed(key, values, path))]
    if settings[0].key in FILE_KEYS:
        settings = [match for setting in settings for match in _matches(setting, folder)]
    labels = [_short_label(setting) for setting in settings]
    if len(set(map(folded, labels))) < len(labels):
        labels = [_label(setting.value) for setting in settings]
    return [Choice(*pair) for pair in zip(labels, settings, strict=True)]


def _listed(key: str, values: Any, path: KeyPath) -> list[Any]:
    if not isinstance(values, list) or not values:
        raise Mistake(f"in a matrix, {key} must be a list of values in [brackets]", path)
    return values


def _matches(setting: Setting, folder: Path) -> list[Setting]:
    """The files that a pattern with * finds. One that finds none stays, to fail as a missing file does."""
    if "*" not in setting.value or is_address(setting.value):
        return [setting]
    pattern = glob.escape(str(Path(setting.value).expanduser())).replace("[*]", "*")
    found = sorted(glob.glob(pattern, root_dir=folder))  # noqa: PTH207 - Path.glob takes no absolute pattern
    return [Setting(setting.key, Path(name).as_posix(), setting.path) for name in found] or [setting]


def _short_label(setting: Setting) -> str:
    if setting.key in (*FILE_KEYS, "rules") and isinstance(setting.value, str):
        return _label(PurePosixPath(without_secrets(setting.value).replace("\\", "/")).stem)
    is_number = isinstance(setting.value, int | float)
    return _label({setting.key: setting.value} if is_number else setting.value)


def _label(value: Any) -> str:
    if isinstance(value, dict):
        parts = [_label(v) if isinstance(v, dict) else f"{k.split('.')[-1]}-{_label(v)}" for k, v in value.items()]
    elif isinstance(value, list | tuple):
        parts = list(map(_label, value))
    elif isinstance(value, str):
        parts = [without_secrets(value).split("://")[-1] if is_address(value) else value]
    else:
        parts = [f"{value:g}" if isinstance(value, float) else str(value).lower()]
    return slug("-".join(parts)) or "default"
