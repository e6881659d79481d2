import random

import pandas as pd
import pytest

from crewplan.api.roster import Roster
from crewplan.common.errors import InputError
from crewplan.roster.check import check_roster
from crewplan.roster.record import WEEKDAYS, Driver
from tests.roster.weeks import LONDON, by_hand, every_day

PLANS = every_day((6, 14), (7, 15), (8, 12), days=WEEKDAYS[:5])
LINES = ("D1 " * 5, "D2 " * 5, "D3 " * 5)


def award(tmp_path, text, **fields):
    (tmp_path / "bids.csv").write_text(text, encoding="utf-8")
    return Roster(by_hand(PLANS, *LINES, **fields), PLANS).award(tmp_path / "bids.csv").record


def holders(record):
    return [line.driver for line in record.lines]


@pytest.mark.parametrize(
    "text",
    [
        "driver_id,seniority,choices\nC,30,L2 L1\nA,1,L2\nB,2,L2 L3 L1\n",
        'Driver;Hire date;Bids\nC;2020-01-05;"l2, 01"\nA;8 Jan 98;2\nB;13/01/2003;2 > Line 3\n',
        "id,rank,2nd choice,First choice,Choice 10\nC,3rd,L1,L2,\nA,1st,,L2,\nB,2nd,L3,L2,L1\n",
        "driver_id,choices\nA,L2\nB,L2 L3\nC,\n",
    ],
)
def test_the_senior_chooses_first(tmp_path, text):
    record = award(tmp_path, text)
    assert holders(record) == ["C", "A", "B"]
    assert [line.days for line in record.lines] == [line.days for line in by_hand(PLANS, *LINES).lines]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1,L9", "line 2: the choice 'L9' is no line of this roster, L1 to L3"),
        ("A,1,L1\nB,,L1", "line 3: seniority '' is neither"),
        ("A,01/02/2010,L1", "line 2: seniority '01/02/2010' is ambiguous"),
        ("A,1,L1\nB,2010-01-02,L1", "line 3: seniority mixes"),
        ("A,1,", "has no choices"),
    ],
)
def test_bad_bids_are_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        award(tmp_path, f"driver_id,seniority,choices\n{rows}\n")


def test_drivers_keep_their_terms_and_hear_of_choices_passed_over(tmp_path):
    drivers = [Driver(id="A", contract_minutes=1200), Driver(id="Gone")]
    record = award(tmp_path, "driver_id,seniority,choices\nA,1,L1 L3\nB,1,L3\n", drivers=drivers)
    assert holders(record)[2] == "A"
    assert [warning.kind for warning in record.warnings] == ["bids_ties", "bids_absent", "bids_passed_over"]


@pytest.mark.parametrize("seed", range(15))
def test_awards_are_the_best_for_the_senior_first_and_the_checker_refuses_any_worse(seed):
    chance = random.Random(seed)
    choices = {name: chance.sample(["L1", "L2", "L3"], 3) for name in "ABC"}
    bids = pd.DataFrame({"driver_id": list(choices), "choices": map(" ".join, choices.values())})
    record = Roster(by_hand(PLANS, *LINES), PLANS).award(bids).record
    orders = ["ABC", "ACB", "BAC", "BCA", "CAB", "CBA"]
    best = min(orders, key=lambda order: [choices[name].index(f"L{order.index(name) + 1}") for name in "ABC"])
    assert "".join(holders(record)) == best
    for order in orders:
        lines = [line.model_copy(update={"driver": name}) for line, name in zip(record.lines, order, strict=True)]
        assert bool(check_roster(record.model_copy(update={"lines": lines}), PLANS, LONDON)) == (order != best)
