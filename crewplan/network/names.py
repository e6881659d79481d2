"""What a name in the rules, the options or a travel table means."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from crewplan.common.errors import InputError
from crewplan.ingest.values import TravelPeriod, TravelTable
from crewplan.rules import Rules

_DEGREES = r"\s*([+-]?\d+(?:\.\d*)?|[+-]?\.\d+)\s*"


class StopNames:
    """Finds stops by stop id, else by station id, else by name in any letter case. A station brings its stops."""

    def __init__(self, stops: pd.DataFrame) -> None:
        """`stops` is `ServiceDay.stops`."""
        self._by_id: dict[str, set[str]] = defaultdict(set)
        self._by_name: dict[str, set[str]] = defaultdict(set)
        self._names = stops["name"].tolist()
        for stop, name, station in zip(stops.index.tolist(), self._names, stops.parent_station.tolist(), strict=True):
            self._by_id[stop].add(stop)
            if station:
                self._by_id[station].add(stop)
            if name:
                self._by_name[folded(name)].add(stop)

    def find(self, name: str) -> frozenset[str]:
        """The ids of the stops meant; none for an unknown name."""
        if name.strip() in self._by_id:
            return frozenset(self._by_id[name.strip()])
        return frozenset(stop for named in self._by_name.get(folded(name), ()) for stop in self._by_id[named])

    def resolve(self, name: str, key: str) -> frozenset[str]:
        """As `find`, but an unknown name is refused. `key` is the option or rule that holds it."""
        if stops := self.find(name):
            return stops
        hint = suggestion(name, [*self._by_id, *self._names])
        raise InputError(f'{key}: "{name}" is no stop id, station id or stop name in the feed.{hint}')


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a refusal, or "" if nothing known is alike."""
    spelled = {folded(candidate): candidate for candidate in known if candidate}
    wanted = folded(name)
    holding = sorted((candidate for candidate in spelled if wanted and wanted in candidate), key=len)
    alike = difflib.get_close_matches(wanted, spelled, n=1, cutoff=0.8) or holding
    alike = alike or difflib.get_close_matches(wanted, spelled, n=1)
    return f' Did you mean "{spelled[alike[0]]}"?' if alike else ""


def coordinates(text: str) -> tuple[float, float] | None:
    """The two numbers of "LAT,LON", or None for other text."""
    match = re.fullmatch(f"{_DEGREES},{_DEGREES}", text)
    return (float(match[1]), float(match[2])) if match else None


def table_names(table: TravelTable) -> list[str]:
    """Each name in a travel table."""
    parts: list[TravelTable | TravelPeriod] = [table, *table.periods]
    return sorted({name for part in parts for pair in (*part.driver, *part.bus) for name in pair})


def break_place_names(rules: Rules) -> list[str]:
    """Each name in `breaks.places`, those of duty types included."""
    variants = [rules.for_type(name) for name in (None, *rules.types)]
    return list(dict.fromkeys(name for variant in variants for name in variant.breaks.places))
