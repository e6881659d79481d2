"""Showing, editing and comparing scenarios."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from crewplan.api.interactive import Json
from crewplan.api.interactive.edits import Edit, Stretch, effect, openings
from crewplan.api.interactive.showing import comparison_of
from crewplan.workbench.routes import Bench

router = APIRouter()


@router.get("/scenarios/{name}/{kind}")
def view(bench: Bench, name: str, kind: Literal["chart", "overview"]) -> Response:
    return Response(bench.scenarios[name].view(kind), media_type="application/json")


@router.post("/scenarios/{name}/load")
def load(bench: Bench, name: str) -> Json:
    """Reads its feed, so that the first edit need not, and says whether the rules have changed since it was made."""
    scenario = bench.scenarios[name]
    with scenario.lock:
        scenario.plan().pieces(None)
        made = scenario.plan(scenario.history.origin_of(scenario.history.at)[0]).record
    return {"has_other_rules": bench.setup.differ_from(made.rules, made.date)}


@router.post("/scenarios/{name}/openings")
def offers(bench: Bench, name: str, work: Stretch) -> Json:
    return openings(bench.scenarios[name].plan(), work)


@router.post("/scenarios/{name}/preview")
def preview(bench: Bench, name: str, edit: Edit) -> Json:
    before = bench.scenarios[name].plan()
    return effect(before, edit.done(before)[0])


@router.post("/scenarios/{name}/edit")
def change(bench: Bench, name: str, edit: Edit, revision: str) -> Json:
    scenario = bench.scenarios[name]
    with scenario.changing(revision):
        answer = scenario.edit(edit)
    bench.scenarios.saver(name).soon(answer["summary"]["duties"])
    return answer


@router.post("/scenarios/{name}/history/{way}")
def go(bench: Bench, name: str, way: Literal["undo", "redo"], revision: str) -> Json:
    scenario = bench.scenarios[name]
    with scenario.changing(revision):
        answer = scenario.go(-1 if way == "undo" else 1)
    bench.scenarios.saver(name).soon(answer.get("summary", {}).get("duties", 0))
    return answer


@router.post("/scenarios/{name}/copy")
def copy(bench: Bench, name: str, to: str) -> Json:
    bench.scenarios.copy(name, to)
    return {}


@router.post("/scenarios/{name}/rename")
def rename(bench: Bench, name: str, to: str) -> Json:
    bench.scenarios.rename(name, to)
    return {}


@router.delete("/scenarios/{name}")
def delete(bench: Bench, name: str) -> Json:
    bench.scenarios.delete(name)
    return {}


@router.get("/comparison")
def comparison(bench: Bench, name: Annotated[list[str], Query(min_length=2, max_length=26)]) -> Json:
    return comparison_of({each: bench.scenarios[each].readable() for each in name})
