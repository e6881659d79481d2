"""The feed, the places, the rules and the travel times."""

import shutil
from pathlib import Path
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from crewplan import InputError
from crewplan.api.interactive import Json
from crewplan.api.interactive.feed import open_feed
from crewplan.api.interactive.rules_form import form_fields, presets
from crewplan.api.interactive.travel import given_rows, rows_to_fill
from crewplan.workbench.feeds import demo_feed
from crewplan.workbench.guard import LARGEST_MESSAGE, LARGEST_UPLOAD
from crewplan.workbench.routes import Bench, Upload
from crewplan.workbench.setup import Choice

router = APIRouter()


@router.get("/state")
def state(bench: Bench) -> Json:
    return bench.state() | {"largest_upload": LARGEST_UPLOAD}


@router.get("/feed")
def feed(bench: Bench) -> Json:
    with bench.setup.lock:
        choice, revision = bench.setup.choice, bench.setup.revisions()["choice"]
    return bench.feeds.facts(choice.feed, choice.date) | {"choice": choice, "revision": revision}


@router.put("/feed")
def choose(bench: Bench, choice: Choice, revision: str) -> Json:
    with bench.setup.changing("choice", revision):
        bench.setup.choose(choice)
        return feed(bench)


@router.post("/uploads/feed")
def add_feed(bench: Bench, upload: Upload) -> Json:
    open_feed(upload).period  # noqa: B018 - only a feed that can be read, and has dates, is kept
    name = bench.folder.keep(upload.rename(upload.with_suffix(".zip"))).name
    with bench.setup.lock:
        try:  # Next season's feed is planned for the same routes, if it still has them.
            bench.setup.choose(Choice(feed=name, routes=bench.setup.choice.routes))
        except InputError:
            bench.setup.choose(Choice(feed=name))
        return feed(bench)


@router.post("/demo")
def add_demo(bench: Bench) -> Json:
    with bench.folder.scratch() as scratch:
        return add_feed(bench, Path(shutil.copyfile(demo_feed(), scratch / "demo.zip")))


@router.get("/map")
def drawing(bench: Bench) -> Json:
    return bench.setup.map().drawing()


@router.get("/form")
def form() -> Json:
    return {"fields": form_fields(), "presets": presets()}


@router.get("/rules")
def rules(bench: Bench) -> Json:
    """A file that cannot be used is given as text, with its fault."""
    setup = bench.setup
    with setup.lock:
        try:
            file = setup.rules()
            shown = file.form() | {"places": setup.map().named_in(file.rules), "guessed": setup.kept.guessed_depots}
        except InputError as error:
            shown = {"fault": bench.folder.told(error)}
        return shown | {"text": setup.rules_text(), "revision": setup.revisions()["rules"]}


class RulesChange(BaseModel):
    keys: list[tuple[list[str], Any]] = []
    preset: str | None = None
    text: str | None = None
    afresh: bool = False
    places_afresh: bool = False


@router.patch("/rules")
def change_rules(bench: Bench, change: RulesChange, revision: str) -> Json:
    setup = bench.setup
    with setup.changing("rules", revision):
        if change.afresh:
            setup.suggest_rules()
        elif change.places_afresh:
            setup.suggest_places()
        elif change.text is not None:
            setup.replace_rules(change.text.encode("utf-8", errors="replace"))
        elif change.preset:
            setup.write_rules(setup.rules().under(change.preset))
        else:
            setup.write_rules(setup.rules().changed(change.keys))
        return rules(bench)


@router.post("/uploads/rules")
def load_rules(bench: Bench, upload: Upload, revision: str) -> Json:
    if upload.stat().st_size > LARGEST_MESSAGE:
        raise InputError("is too large for a rules file", upload)
    with bench.setup.changing("rules", revision):
        bench.setup.replace_rules(upload.read_bytes())
        return rules(bench)


@router.get("/travel")
def travel(bench: Bench) -> Json:
    setup = bench.setup
    with setup.lock:
        revision, day = setup.revisions()["travel"], setup.map().day
        try:
            rules_in_force, given = setup.rules().rules, setup.travel_rows()
        except InputError as error:
            return {"fault": bench.folder.told(error), "rows": [], "revision": revision}
    return {"rows": rows_to_fill(day, rules_in_force, given), "revision": revision}


@router.put("/travel")
def change_travel(bench: Bench, rows: list[Json], revision: str) -> Json:
    with bench.setup.changing("travel", revision):
        bench.setup.write_travel(rows)
        return {"revision": bench.setup.revisions()["travel"]}


@router.post("/uploads/travel")
def load_travel(bench: Bench, upload: Upload, revision: str) -> Json:
    with bench.setup.changing("travel", revision):
        bench.setup.write_travel(given_rows(upload), keeping_the_old=True)
        return {"revision": bench.setup.revisions()["travel"]}
