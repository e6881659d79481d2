"""Saving a plan between two edits, which cannot wait for its documents."""

from pathlib import Path

from crewplan.api.plan import Plan
from crewplan.common.output import finish_saving, replacing
from crewplan.export.tables import run_table
from crewplan.export.view import PlanView
from crewplan.plan.check import itemised
from crewplan.plan.files import PLAN_FILE, dumps
from crewplan.plan.sources import options_of
from crewplan.roster.files import ROSTER_FILE

__all__ = ["PLAN_FILE", "ROSTER_FILE", "finish_saving", "options_of", "plan_json", "save_alone", "write_run_sheet"]


def plan_json(plan: Plan) -> bytes:
    return dumps(plan.record).encode("utf-8")


def write_run_sheet(plan: Plan, file: Path) -> None:
    run_table(PlanView(itemised(plan.record))).write_csv(file)


def save_alone(content: bytes, folder: Path) -> None:
    """Replace a folder's plan.json. The earlier documents go with it, so that none tells of another plan."""
    with replacing(folder) as staging:
        (staging / PLAN_FILE).write_bytes(content)
