"""Reading and writing plan.json."""

import json
import math
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from crewplan.common.errors import InputError
from crewplan.plan.formats import format_of, migrated
from crewplan.plan.record import FORMAT, Duty, PlanRecord
from crewplan.tabular.text import file_chunks, read_text

PLAN_FILE = "plan.json"
PLAN_RESULTS = (
    PLAN_FILE,
    "duties.csv",
    "events.csv",
    "runs.csv",
    "report.html",
    "plan.xlsx",
    "tods/",
    "travel-estimates.csv",
)
"""What a plan's folder may hold."""
LONGEST_NUMBER = 100


def dumps(record: PlanRecord) -> str:
    """JSON with a line for each event, place, warning and section of the rules."""
    entries = []
    for key, value in record.model_dump(mode="json", exclude={"duties": {"__all__"}}).items():
        if key == "format":
            text = str(format_of(record))
        elif key == "duties":
            text = _lines("[]", [_duty(duty) for duty in record.duties], 2)
        elif isinstance(value, list):
            text = _lines("[]", [_compact(item) for item in value], 2)
        elif key in ("rules", "summary", "stop_names"):
            text = _lines("{}", [f"{_compact(name)}: {_compact(item)}" for name, item in value.items()], 2)
        else:
            text = _compact(value)
        entries.append(f'"{key}": {text}')
    return _lines("{}", entries, 1) + "\n"


def _duty(duty: Duty) -> str:
    head = _compact(duty.model_dump(mode="json", exclude={"events"}))
    events = [_compact(event.model_dump(mode="json", exclude_defaults=True)) for event in duty.events]
    return f'{head[:-1]}, "events": {_lines("[]", events, 3)}}}'


_compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def _lines(brackets: str, items: list[str], depth: int) -> str:
    if not items:
        return brackets
    body = ",\n".join("  " * depth + item for item in items)
    return f"{brackets[0]}\n{body}\n{'  ' * (depth - 1)}{brackets[1]}"


def read_record(folder_or_file: str | PathLike[str]) -> PlanRecord:
    """The plan in a plan.json, or in the folder that holds one. Raises InputError for a broken or newer file."""
    file = Path(folder_or_file)
    if file.is_dir():
        if not (file / PLAN_FILE).exists():
            raise InputError(f"holds no {PLAN_FILE}; give the folder that `crewplan build` wrote", file)
        file /= PLAN_FILE
    content = _parsed(file)
    if not isinstance(content, dict) or "duties" not in content:
        raise InputError('is not a plan: it has no "duties"', file)
    if isinstance(version := content.get("format", FORMAT), int) and version > FORMAT:
        raise InputError(f"has format {version}, and this crewplan reads up to {FORMAT}; upgrade crewplan", file)
    try:
        return PlanRecord.model_validate(migrated(content))
    except ValidationError as error:
        first = error.errors()[0]
        cause = "is missing" if first["type"] == "missing" else first["msg"].removeprefix("Value error, ")
        raise InputError(f"{_location(content, first['loc'])}: {cause[0].lower()}{cause[1:]}", file) from None


def _parsed(file: Path) -> Any:
    try:
        try:
            # What crewplan wrote is UTF-8, and may be larger than the limit on users' text files.
            text = b"".join(file_chunks(file)).decode("utf-8-sig")
        except UnicodeDecodeError:
            text = "\0"
        return json.loads(read_text(file) if "\0" in text else text, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        cause = "it ends too early" if not error.doc[error.pos :].strip() else error.msg.lower().removesuffix(" at")
        raise InputError(f"not valid JSON: {cause} (column {error.colno})", file, error.lineno) from None
    except RecursionError:
        raise InputError("is not a plan: it is nested too deeply", file) from None


def _whole_number(digits: str) -> int | float:
    """One too long to compute with is refused by the field that holds it."""
    return int(digits) if len(digits) < LONGEST_NUMBER else math.inf


def _location(content: dict[str, Any], path: tuple[str | int, ...]) -> str:
    text = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).removeprefix(".")
    if path[0] == "duties" and len(path) > 2 and isinstance(path[1], int) and "id" in content["duties"][path[1]]:
        return f"{text} (duty {content['duties'][path[1]]['id']})"
    return text
