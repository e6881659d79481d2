"""The folder's feeds, each read once while it stays the same."""

import datetime as dt
import threading
from functools import lru_cache
from pathlib import Path

from crewplan import InputError
from crewplan.api.interactive import Json
from crewplan.api.interactive.feed import DayMap, Timetable, feed_facts, open_feed
from crewplan.workbench.folder import Folder

KEPT = 2
"""This season's and the next."""


class Feeds:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._reading = folder, threading.Lock()
        self._read = lru_cache(KEPT)(lambda path, _stamp: open_feed(path))
        self._facts, self._map = lru_cache(8)(feed_facts), lru_cache(KEPT)(DayMap)

    def path(self, name: str | None) -> Path:
        if name is None:
            raise InputError("choose a feed first")
        if name not in self._folder.feeds():
            raise InputError(f'there is no feed "{name}" in the folder')
        return self._folder.tree(name)

    def timetable(self, name: str | None) -> Timetable:
        path = self.path(name)
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        with self._reading:
            return self._read(path, tuple((file.stat().st_mtime_ns, file.stat().st_size) for file in files))

    def facts(self, name: str | None, date: dt.date | None) -> Json:
        return self._facts(self.timetable(name), date)

    def map(self, name: str | None, date: dt.date | None, routes: tuple[str, ...]) -> DayMap:
        return self._map(self.timetable(name), date, routes)


def demo_feed() -> Path:
    """A wheel has it beside this file, and a checkout in data/."""
    packed = Path(__file__).with_name("demo_feed.zip")
    return packed if packed.exists() else Path(__file__).parents[2] / "data" / packed.name
