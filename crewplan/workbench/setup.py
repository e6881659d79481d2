"""What the next plan is made from: the chosen feed, day and routes, rules.toml and travel.csv."""

import datetime as dt
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import BaseModel, ValidationError

import crewplan
from crewplan.api.init import RULES_FILE, TRAVEL_FILE, Starter
from crewplan.api.interactive import Json
from crewplan.api.interactive.feed import DayMap
from crewplan.api.interactive.rules_file import RulesFile
from crewplan.api.interactive.travel import given_rows, write_rows
from crewplan.workbench.feeds import Feeds
from crewplan.workbench.folder import STATE, Conflict, Folder, digest

CHOICE_FILE = f"{STATE}/choice.json"


class Choice(BaseModel, frozen=True):
    feed: str | None = None
    date: dt.date | None = None
    routes: tuple[str, ...] = ()


class Kept(BaseModel, frozen=True):
    choice: Choice = Choice()
    suggested: str = ""
    """The digest of the rules that `init` wrote. Until they are changed, they follow the choice."""
    suggested_for: Choice = Choice()
    guessed_depots: tuple[str, ...] = ()


class Setup:
    def __init__(self, folder: Folder, feeds: Feeds) -> None:
        self.folder, self.feeds, self.lock = folder, feeds, threading.RLock()

    def _content(self, name: str) -> bytes:
        file = self.folder.inside(name)
        return file.read_bytes() if file.is_file() else b""

    @property
    def kept(self) -> Kept:
        try:
            return Kept.model_validate_json(self._content(CHOICE_FILE))
        except ValidationError:
            return Kept()

    @property
    def choice(self) -> Choice:
        choice, feeds = self.kept.choice, self.folder.feeds()
        return choice if choice.feed in feeds else Choice(feed=next(iter(feeds), None))

    def _keep(self, **changes: object) -> None:
        self.folder.write(CHOICE_FILE, self.kept.model_copy(update=changes).model_dump_json(indent=1).encode())

    def revisions(self) -> dict[str, str]:
        """From the contents, so that a change made in an editor shows as well."""
        files = {"rules": self._content(RULES_FILE), "travel": self._content(TRAVEL_FILE)}
        return {part: digest(content) for part, content in (files | {"choice": repr(self.choice).encode()}).items()}

    @contextmanager
    def changing(self, part: str, revision: str) -> Iterator[None]:
        with self.lock:
            if revision != self.revisions()[part]:
                raise Conflict
            yield

    def choose(self, choice: Choice) -> None:
        facts = self.feeds.facts(choice.feed, choice.date)
        if choice.routes:
            self.feeds.map(choice.feed, choice.date, choice.routes)
        date = choice.date or (facts["day"] and dt.date.fromisoformat(facts["day"]["date"]))
        self._keep(choice=choice.model_copy(update={"date": date}))

    def map(self) -> DayMap:
        choice = self.choice
        return self.feeds.map(choice.feed, choice.date, choice.routes)

    def rules(self) -> RulesFile:
        with self.lock:
            kept, file = self.kept, self.folder.inside(RULES_FILE)
            untouched = kept.suggested == digest(self._content(RULES_FILE))
            if not file.exists() or (untouched and kept.suggested_for != self.choice):
                self.suggest_rules()
            return RulesFile(file, self.folder.inside)

    def differ_from(self, rules: crewplan.Rules, date: dt.date | None) -> bool:
        """Whether the folder has usable rules, and they say something else for that day."""
        try:
            own = RulesFile(self.folder.inside(RULES_FILE), self.folder.inside).rules.on(date)
        except (crewplan.InputError, OSError):
            return False
        return own.model_dump(exclude={"roster"}) != rules.model_dump(exclude={"roster"})

    def _starter(self) -> Starter:
        choice = self.choice
        starter = crewplan.init(self.feeds.timetable(choice.feed), date=choice.date, routes=choice.routes)
        self._keep(guessed_depots=tuple(depot.at for depot in starter.rules.depots if starter.depot_is_guess))
        return starter

    def suggest_places(self) -> None:
        """For another town's feed under the same contract."""
        own, new = self.rules(), self._starter().rules.model_dump(mode="json")
        lists = (("reliefs", "places"), ("reliefs", "mid_trip_stops"), ("breaks", "places"), ("travel", "car_places"))
        text = own.changed([(["depots"], new["depots"]), *(([table, key], new[table][key]) for table, key in lists)])
        self.folder.back_up(RULES_FILE)
        self.write_rules(text)

    def suggest_rules(self) -> None:
        starter = self._starter()
        if self.kept.suggested != digest(self._content(RULES_FILE)):
            self.folder.back_up(RULES_FILE)
        self.write_rules(starter.text)
        self._keep(suggested=digest(starter.text.encode()), suggested_for=self.choice)

    def rules_text(self) -> str:
        return self._content(RULES_FILE).decode("utf-8-sig", errors="replace")

    def write_rules(self, text: str) -> None:
        """The old file is kept in the bin if it has a comment of the user's that the new one lacks."""
        old, new = ({*re.findall("#.*", each)} for each in (self.rules_text(), text))
        if old - new and self.kept.suggested != digest(self._content(RULES_FILE)):
            self.folder.back_up(RULES_FILE)
        self.folder.write(RULES_FILE, text.encode("utf-8", errors="replace"))

    def replace_rules(self, content: bytes) -> None:
        """With a whole file, which is tried beside the present one, since it may extend its neighbours."""
        trial = self.folder.inside(f".{RULES_FILE}")
        try:
            self.folder.write(trial, content)
            RulesFile(trial, self._other_than_rules)
        except crewplan.InputError as error:
            raise crewplan.InputError(str(error).replace(str(trial), RULES_FILE)) from None
        finally:
            trial.unlink(missing_ok=True)
        self.folder.back_up(RULES_FILE)
        self.folder.write(RULES_FILE, content)

    def _other_than_rules(self, file: Path) -> None:
        if self.folder.inside(file).resolve() == self.folder.root / RULES_FILE:
            raise crewplan.InputError(f"{RULES_FILE} cannot extend itself")

    def travel_rows(self) -> list[Json]:
        file = self.folder.inside(TRAVEL_FILE)
        return given_rows(file) if file.exists() else []

    def travel(self, even_blank: bool = False) -> bytes | None:
        """A new plan should not come to need a table that gives no time, but one from `build` may."""
        return (self._content(TRAVEL_FILE) or None) if even_blank or self.travel_rows() else None

    def write_travel(self, rows: list[Json], keeping_the_old: bool = False) -> None:
        with self.folder.scratch() as scratch:
            file = scratch / TRAVEL_FILE
            write_rows(rows, file)
            given_rows(file)
            # A table from elsewhere may have columns of notes, which the page does not carry.
            header = file.read_bytes().splitlines()[0]
            if keeping_the_old or not self._content(TRAVEL_FILE).startswith(header + b"\r\n"):
                self.folder.back_up(TRAVEL_FILE)
            self.folder.write(TRAVEL_FILE, file.read_bytes())
