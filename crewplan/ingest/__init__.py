"""From files as people publish and save them to clean values: a timetable, the trips of a date, a task list."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crewplan.ingest.day import service_day
    from crewplan.ingest.feed import read_feed
    from crewplan.ingest.service_calendar import DayType
    from crewplan.ingest.tasks import read_tasks, read_travel
    from crewplan.ingest.timetable import Timetable
    from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
    from crewplan.tabular.clock import parse_date
    from crewplan.tabular.table import read_table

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
    "DayType": "ingest.service_calendar",
    "ServiceDay": "ingest.values",
    "TaskList": "ingest.values",
    "Timetable": "ingest.timetable",
    "TravelTable": "ingest.values",
    "parse_date": "tabular.clock",
    "read_feed": "ingest.feed",
    "read_table": "tabular.table",
    "read_tasks": "ingest.tasks",
    "read_travel": "ingest.tasks",
    "service_day": "ingest.day",
}


def __getattr__(name: str) -> Any:
    # On demand, so that reading a rules file or a date does not import pandas.
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"crewplan.{_MODULE_OF[name]}"), name)
