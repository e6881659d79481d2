import datetime as dt
import random

import numpy as np
import pandas as pd
import pytest

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest import read_tasks, read_travel
from crewplan.tabular.clock import to_seconds
from crewplan.tabular.packed import PACKED, split_times

CLEAN = "task_id,block_id,start,end,from,to\n007,1,7:05,12:30,depot,NA\nT2,,13:00:30,24:10,NA,depot\n"
TASKS = [["007", "1", 25500, 45000, "depot", "NA", ""], ["T2", "", 46830, 87000, "NA", "depot", ""]]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return tmp_path / "list.csv"

    return save


def rows(task_list):
    return task_list.tasks.drop(columns="line").to_numpy().tolist()


def test_spreadsheet_reads_as_the_clean_file(saved):
    assert rows(read_tasks(saved(CLEAN))) == TASKS
    sheet = "sep=;\nWinter work, from May;;\n\n;Task ID;Block;Start time;End time;From;To;Notes\n"
    sheet += ";007;1;7:05 AM;12:30 p.m.;depot;NA;ask Jo\n;;;;\n;T2;;1:00:30\u202fPM;24:10:00;NA;depot\n"
    found = read_tasks(saved(sheet))
    assert (rows(found), found.tasks["line"].tolist()) == (TASKS, [5, 7])


def test_dataframe_reads_as_the_clean_file():
    frame = pd.DataFrame({"task_id": ["007", "T2"], "block_id": [1, None], "from": ["depot", "NA"]}, index=[9, 3])
    frame = frame.assign(start=[dt.time(7, 5), dt.time(13, 0, 30)], end=pd.to_timedelta([45000, 87000], "s"))
    assert rows(read_tasks(frame.assign(to=["NA", "depot"]))) == TASKS


def test_clock_times_after_midnight_follow_on_in_their_block(saved):
    notices = Notices()
    text = "task_id,block_id,start,end\na,1,10:00 PM,12:05 AM\nb,1,12:15 AM,1:00 AM\nc,2,12:15 AM,1:00 AM\n"
    tasks = read_tasks(saved(text), notices=notices).tasks
    assert (tasks[["start", "end"]] // 60).to_numpy().tolist() == [[1320, 1445], [1455, 1500], [15, 60]]
    assert [(notice.kind, notice.count) for notice in notices.all()] == [("past_midnight", 2)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("7:05", "7.05", "line 2: start '7.05' is not a time"),
        ("7:05", "13:05 PM", "line 2: start '13:05 PM' is not a time"),
        ("7:05", "", "line 2: start is empty"),
        ("12:30", "6:30", "line 2: task 007 ends at 6:30, before it starts at 7:05"),
        ("T2", "007", "line 3: task_id '007' is also on line 2"),
        ("depot,NA", "depot,", "line 2: 'to' is empty"),
        ("start", "begins", "line 1: no column named start"),
        (CLEAN, "", "has no tasks"),
    ],
)
def test_faulty_task_is_refused(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_tasks(saved(CLEAN.replace(old, new)))


def test_place_names_that_look_alike_are_one_place(saved):
    travel = read_travel(saved("from,to,minutes\nA,Café Nord,５\nCafe\u0301\xa0Nord,A,6\n"))
    assert travel.driver == {("A", "Café Nord"): 300, ("Café Nord", "A"): 360}


def test_travel_holds_both_ways_unless_each_is_given(saved):
    travel = read_travel(saved("From;To;Minutes;Empty minutes\nA;B;7,5;6\nB;C;0:10\nC;B;12 min\nB;C;10\n"))
    assert travel.driver == {("A", "B"): 450, ("B", "A"): 450, ("B", "C"): 600, ("C", "B"): 720}
    assert travel.bus == travel.driver | {("A", "B"): 360, ("B", "A"): 360}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("A,B,5\nA,B,6", "line 3: A to B has another time on line 2"),
        ("A,B,-5", "line 2: minutes '-5' is not between"),
        ("A,B,nan", "line 2: minutes 'nan' is not a number"),
        ('A,B,"1,200"', "is ambiguous"),
        ("A,B,7,5", "line 2: '5' stands beyond the last column"),
        ("\n".join(f"A,{place},1" for place in range(5000)), "5,001 places, past the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_travel_is_refused(saved, body, message):
    with pytest.raises(InputError, match=message):
        read_travel(saved(f"from,to,minutes\n{body}\n"))


def test_packed_times_agree_with_the_plain_parser():
    rng, cells = random.Random(0), []
    for _ in range(5000):
        cell = bytearray(f"{rng.randrange(100)}:{rng.randrange(66):02}:{rng.randrange(66):02}".encode())
        if rng.random() < 0.5:
            cell[rng.randrange(len(cell))] = rng.randrange(1, 256)
        cells.append(bytes(cell))
    rest, seconds = split_times(np.array(cells, "S8").view(PACKED))
    for cell, left, taken in zip(cells, rest.view("S8"), seconds, strict=True):
        assert (left, taken) == ((b"00:00:00", to_seconds(cell.decode())) if left != cell else (cell, 0))
    assert (seconds > 0).sum() > 2000
