"""Tables and JSON on standard output."""

import json
import os
import subprocess
import sys

from crewplan.cli.terminal import table_lines


def test_names_are_no_markup_and_wide_characters_line_up():
    rows = [("[red]x[/]:bus:", 1200), ("前橋駅\x1b", 7)]
    assert table_lines(rows, ("Stop", "Trips"), indent=1) == [
        " Stop            Trips",
        " [red]x[/]:bus:  1,200",
        " 前橋駅              7",
    ]


def test_a_row_stays_whole_in_a_pipe_and_wraps_on_a_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    text = " ".join(["word"] * 60)
    assert table_lines([("Note", text)]) == [f"Note  {text}"]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = table_lines([("Note", text)])
    assert max(map(len, lines)) <= 50
    assert " ".join(lines).split() == ["Note", *text.split()]


def test_json_is_utf8_under_any_code_page():
    code = "from crewplan.cli.terminal import print_json; print_json(['\\u524d\\u00e9'])"
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert json.loads(output.decode("utf-8")) == ["前é"]
