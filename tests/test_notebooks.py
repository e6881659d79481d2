"""The notebooks can be read as stored, and run from top to bottom."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
NOTEBOOKS = {"1_feed_to_roster": 3, "2_what_a_rule_costs": 2, "3_how_cge_works": 1}


def pictures_in(notebook):
    return sum("image/png" in output.get("data", ()) for cell in notebook.cells for output in cell.get("outputs", ()))


def test_every_notebook_is_run():
    assert {path.stem for path in FOLDER.glob("*.ipynb")} == set(NOTEBOOKS)


@pytest.mark.parametrize(("name", "pictures"), NOTEBOOKS.items())
def test_a_notebook_runs_and_shows_each_picture_once(name, pictures, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)
    assert pictures_in(notebook) == pictures, "store the notebook with its output: make notebooks"
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": FOLDER}}).execute()
    assert pictures_in(notebook) == pictures
