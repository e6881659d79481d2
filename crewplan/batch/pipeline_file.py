"""From a pipeline file to its jobs. All of it is checked here but the contents of feeds and tables."""

import datetime as dt
import logging
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crewplan.batch import names
from crewplan.batch.job import LAST, Job
from crewplan.batch.keys import OuterKeys, on_calendar
from crewplan.batch.log import tell
from crewplan.batch.matrix import FILE_KEYS, MOST_JOBS, combinations
from crewplan.batch.settings import Mistake, Setting, nearest, read_setting, read_value
from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.rules import Rules, load_rules
from crewplan.rules.layers import LARGEST_FILE, PRESETS, KeyPath, Layer, layers_of, merged, nested
from crewplan.tabular.download import is_address

DEFAULT_TIMEOUT = 6 * 3600
GRACE_SECONDS = 300
MISTAKES_SHOWN = 10

_TOP_KEYS = ("out", "defaults", "job")
_ROSTER_KEYS = ("week_of", "rotating", "drivers", "plans")
_FEED_KEYS = ("gtfs", "date", "routes", "agencies", "route_types")
_BATCH_KEYS = ("kind", "rules", "overrides", "plans", "timeout", "memory_mb")


@dataclass(frozen=True)
class Pipeline:
    file: Path
    out: Path
    jobs: tuple[Job, ...]


def read_pipeline(file: Path, today: dt.date | None = None) -> Pipeline:
    """Raises one InputError that lists the mistakes, each with its line."""
    return _Reader(file, today or dt.date.today()).pipeline()


class _Reader:
    def __init__(self, file: Path, today: dt.date) -> None:
        self.file = file
        self.folder = file.parent
        self.today = today
        self.notices = Notices()
        self.layer = _parsed(file, self.notices)
        self.mistakes: dict[KeyPath, str] = {}

    def pipeline(self) -> Pipeline:
        keys = self.layer.keys
        for key in (key for key in keys if key not in _TOP_KEYS):
            self.mistakes[key,] = f"unknown key {key}; {nearest(key, _TOP_KEYS)}"
        out = self._noting(self._out)
        defaults = self._noting(self._settings, keys.get("defaults", {}), ("defaults",)) or []
        are_defaults_sound = not any(path[0] == "defaults" for path in self.mistakes)
        jobs: list[tuple[Job, KeyPath]] = []
        for number, table in enumerate(self._noting(self._job_tables) or []):
            made = self._noting(self._jobs, table, ("job", number), defaults if are_defaults_sound else None)
            jobs += [(job, ("job", number, "name")) for job in made or []]
            if len(jobs) > MOST_JOBS:
                raise InputError(f"makes more than the limit of {MOST_JOBS:,} jobs", self.file)
        self._check_names(jobs)
        if self.mistakes:
            raise self._listed_mistakes()
        for notice in self.notices.all():
            tell("warning", f"warning: {notice}", logging.WARNING)
        return Pipeline(self.file, out, tuple(job for job, _ in jobs))

    def _noting(self, step: Callable[..., Any], *arguments: Any) -> Any:
        """The step's result, or None once its mistake is noted, so that the rest is checked too."""
        try:
            return step(*arguments)
        except Mistake as mistake:
            self.mistakes.setdefault(mistake.path, mistake.cause)
            return None

    def _listed_mistakes(self) -> InputError:
        lines = [str(self.layer.error(cause, path)) for path, cause in list(self.mistakes.items())[:MISTAKES_SHOWN]]
        more = len(self.mistakes) - len(lines)
        return InputError("\n".join(lines + [f"and {more} more"] * (more > 0)))

    def _out(self) -> Path:
        if "out" not in self.layer.keys:
            raise Mistake('the file must start with the folder for the results, as in out = "plans"', ("out",))
        return Path(self._located(read_value(OuterKeys, "out", self.layer.keys["out"], ("out",))))

    def _job_tables(self) -> list[Any]:
        tables = self.layer.keys.get("job")
        if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
            raise Mistake("each job must be a [[job]] table, in double brackets, and one is needed", ("job",))
        return tables

    def _settings(self, table: Any, path: KeyPath) -> list[Setting]:
        if not isinstance(table, dict):
            raise Mistake("write [defaults] in single brackets, with keys below it", path)
        settings = [self._noting(read_setting, key, value, (*path, key)) for key, value in table.items()]
        return [setting for setting in settings if setting]

    def _jobs(self, table: dict[str, Any], path: KeyPath, defaults: list[Setting] | None) -> list[Job]:
        given = {key: value for key, value in table.items() if key not in ("name", "matrix")}
        own = self._settings(given, path)
        choices = combinations(table.get("matrix", {}), (*path, "matrix"), self.folder)
        if "name" not in table:
            raise Mistake("this job needs a name", path)
        name = read_value(OuterKeys, "name", table["name"], (*path, "name"))
        if defaults is None or len(own) < len(given):
            return []  # Whatever else seems wrong may only follow from the key that could not be read.
        jobs = []
        for chosen in choices:
            full_name = "-".join([name, *(choice.label for choice in chosen)])
            settings = _applicable(defaults, [*own, *(choice.setting for choice in chosen)], path)
            jobs.append(self._noting(self._job, full_name, settings))
        return [job for job in jobs if job]

    def _job(self, name: str, settings: list[Setting]) -> Job:
        values = {setting.key: setting.value for setting in settings}
        for setting in settings:
            paths = setting.value if setting.key == "plans" else [setting.value] * (setting.key in FILE_KEYS)
            if setting.key != "gtfs" and any(map(is_address, paths)):
                raise Mistake(f"{setting.key} must be a file; only gtfs may be an address", setting.path)
        options = {key: value for key, value in values.items() if key not in (*FILE_KEYS, *_BATCH_KEYS)}
        options |= {key: on_calendar(options[key], self.today) for key in ("date", "week_of") if key in options}
        inputs = {key: values[key] for key in FILE_KEYS if key in values}
        inputs |= {f"plans.{number}": path for number, path in enumerate(values.get("plans", ()))}
        if inputs.get("start") == LAST:
            options["start"] = inputs.pop("start")
        usual_timeout = 2 * values["time_limit"] + GRACE_SECONDS if "time_limit" in values else DEFAULT_TIMEOUT
        return Job(
            name=name,
            kind=values.get("kind", "build"),
            inputs={role: self._located(path) for role, path in inputs.items()},
            rules=self._rules(settings),
            options=options,
            timeout=values.get("timeout", usual_timeout),
            memory_mb=values.get("memory_mb"),
        )

    def _rules(self, settings: list[Setting]) -> Rules:
        base = [setting for setting in settings if setting.key == "rules"][-1:]
        source = self._rules_source(base[0].value) if base else None
        changes = [setting for setting in settings if setting.key == "overrides"]
        outcome = self._rules_or_cause(source, changes)
        if isinstance(outcome, Rules):
            return outcome
        first = next(n for n in range(len(changes) + 1) if self._rules_or_cause(source, changes[:n]) == outcome)
        culprit = changes[first - 1] if first else base[0]
        raise Mistake(outcome, culprit.path)

    def _rules_or_cause(self, source: Any, changes: list[Setting]) -> Rules | str:
        overrides: dict[str, Any] = {}
        for change in changes:
            overrides = merged(overrides, nested(change.value))
        try:
            return load_rules(source, overrides, notices=self.notices)
        except InputError as error:
            return str(error)

    def _rules_source(self, rules: Any) -> Any:
        if isinstance(rules, str):
            return rules.lower() if rules.lower() in PRESETS else Path(self._located(rules))
        base = rules.get("extends")
        return rules | {"extends": self._rules_source(base)} if isinstance(base, str) else rules

    def _located(self, path: str) -> str:
        if is_address(path):
            return path
        whole = str(self.folder / os.path.expanduser(path))  # noqa: PTH111 - unlike Path.expanduser, it never raises
        short = os.path.normpath(whole)
        # Behind a symbolic link, ".." does not lead back.
        return short if os.path.realpath(short) == os.path.realpath(whole) else whole

    def _check_names(self, jobs: list[tuple[Job, KeyPath]]) -> None:
        taken: set[str] = set()
        by_day_type = [job.name for job, _ in jobs if job.is_each_day_type]
        for job, path in jobs:
            self._noting(_check_name, job.name, path, taken, by_day_type)
            taken.add(names.folded(job.name))


def _parsed(file: Path, notices: Notices) -> Layer:
    if not os.path.isfile(file):  # noqa: PTH113 - unlike Path.is_file, it never raises
        raise InputError("is not a file" if os.path.lexists(file) else "no such file", file)
    if file.stat().st_size > LARGEST_FILE:
        raise InputError(f"is too large for a pipeline file (above {LARGEST_FILE:,} bytes)", file)
    return layers_of(file, None, notices)[-1]


def _applicable(defaults: list[Setting], own: list[Setting], path: KeyPath) -> list[Setting]:
    """The job's settings, after those defaults that suit its kind and its source."""
    settings = [*defaults, *own]
    is_roster = {setting.key: setting.value for setting in settings}.get("kind") == "roster"
    sources = [setting for setting in settings if setting.key in ("gtfs", "tasks")]
    if not sources or (is_roster and all(source.key == "tasks" for source in sources)):
        raise Mistake("this job needs gtfs" + ("" if is_roster else " or tasks"), path)
    if is_roster:
        unsuited = {"date": "a roster takes week_of", "tasks": "a roster is made from a feed"}
        unsuited["locks"] = "a roster takes approved days, under plan"
    elif {source.key for source in [s for s in sources if s in own] or sources} == {"gtfs", "tasks"}:
        raise Mistake("give gtfs or tasks, not both", sources[-1].path)
    else:
        unsuited = dict.fromkeys(_ROSTER_KEYS, 'add kind = "roster"')
        from_tasks = sources[-1].key == "tasks"
        unsuited |= dict.fromkeys(_FEED_KEYS if from_tasks else ["tasks"], "it plans a task list")
    for setting in own:
        if setting.key in unsuited:
            raise Mistake(f"{setting.key} does not suit this job; {unsuited[setting.key]}", setting.path)
    return [setting for setting in settings if setting.key not in unsuited]


def _check_name(name: str, path: KeyPath, taken: set[str], by_day_type: list[str]) -> None:
    try:
        names.check_name(name)
    except ValueError as error:
        raise Mistake(f"{name[:60]!r} cannot name a folder: {error}", path) from None
    if names.folded(name) in taken:
        raise Mistake(f"two jobs are named {name!r}; in a matrix, label values as in {{ a = ..., b = ... }}", path)
    for other in by_day_type:
        if names.could_be_day_type_of(name, other):
            raise Mistake(f"the name {name!r} may be needed for a day type of {other!r}; choose another", path)
