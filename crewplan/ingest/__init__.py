"""From files as people publish and save them to clean values: a timetable, the trips of a date, a task list."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crewplan.ingest.clock import parse_date
    from crewplan.ingest.day import service_day
    from crewplan.ingest.feed import read_feed
    from crewplan.ingest.service_calendar import DayType
    from crewplan.ingest.table import read_table
    from crewplan.ingest.tasks import read_tasks, read_travel
    from crewplan.ingest.timetable import Timetable
    from crewplan.ingest.values import ServiceDay, TaskList, TravelTable

__all__ = [
    "DayType",
    "ServiceDay",
    "TaskList",
    "Timetable",
    "TravelTable",
    "parse_date",
    "read_feed",
    "read_table",
    "read_tasks",
    "read_travel",
    "service_day",
]

_MODULE_OF = {
    "DayType": "service_calendar",
    "ServiceDay": "values",
    "TaskList": "values",
    "Timetable": "timetable",
    "TravelTable": "values",
    "parse_date": "clock",
    "read_feed": "feed",
    "read_table": "table",
    "read_tasks": "tasks",
    "read_travel": "tasks",
    "service_day": "day",
}


def __getattr__(name: str) -> Any:
    # On demand, so that reading a rules file or a date does not import pandas.
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
