"""Reading and writing roster.json, and reading the plans beside it."""

import json
from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from crewplan.common.errors import InputError
from crewplan.plan.files import PLAN_FILE, read_record
from crewplan.roster.record import FORMAT, Plans, RosterRecord
from crewplan.tabular.text import read_text

ROSTER_FILE = "roster.json"
ROSTER_RESULTS = (ROSTER_FILE, "roster.csv", "report.html", "bids.html", "roster.xlsx", "tods/")
"""What every roster's folder holds, beside a folder for each day."""

_compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def dumps(record: RosterRecord) -> str:
    """JSON with a line of text for each line of work, driver, depot and warning."""
    entries = []
    for key, value in record.model_dump(mode="json").items():
        items = ",\n".join(f"    {_compact(item)}" for item in value) if isinstance(value, list) else ""
        entries.append(f'  "{key}": ' + (f"[\n{items}\n  ]" if items else _compact(value)))
    return "{\n" + ",\n".join(entries) + "\n}\n"


def read_roster(folder_or_file: str | PathLike[str]) -> tuple[RosterRecord, Plans]:
    """A roster.json, or the one in a folder, and the plans that lie beside it for the dates of its week."""
    file = Path(folder_or_file)
    if file.is_dir():
        if not (file / ROSTER_FILE).exists():
            raise InputError(f"holds no {ROSTER_FILE}; give the folder that `crewplan roster` wrote", file)
        file /= ROSTER_FILE
    record = _record(file)
    files = {date: file.parent / str(date) / PLAN_FILE for date in record.dates}
    plans = {date: read_record(plan) for date, plan in files.items() if plan.exists()}
    for date, plan in plans.items():
        if plan.date != date:
            raise InputError(f"is the plan of {plan.date or 'a task list'}, not of {date}", files[date])
    if not plans:
        raise InputError(f"has no day's plan beside it, such as {record.week_of}/{PLAN_FILE}", file)
    return record, plans


def _record(file: Path) -> RosterRecord:
    try:
        content = json.loads(read_text(file))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg.lower()} (column {error.colno})", file, error.lineno) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("is not a roster: it is nested too deeply, or holds a huge number", file) from None
    if not isinstance(content, dict) or "lines" not in content:
        raise InputError('is not a roster: it has no "lines"', file)
    if isinstance(version := content.get("format", FORMAT), int) and version > FORMAT:
        raise InputError(f"has format {version}, and this crewplan reads up to {FORMAT}; upgrade crewplan", file)
    try:
        return RosterRecord.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        where = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in first["loc"])
        cause = "is missing" if first["type"] == "missing" else first["msg"].removeprefix("Value error, ")
        raise InputError(f"{where.removeprefix('.')}: {cause[0].lower()}{cause[1:]}", file) from None
