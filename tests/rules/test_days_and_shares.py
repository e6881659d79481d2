import datetime as dt

import pytest

from crewplan.common.errors import InputError
from crewplan.rules import Rules, load_rules
from crewplan.rules.shares import Floor

FRIDAY, SATURDAY, SUNDAY = (dt.date(2026, 3, day) for day in (6, 7, 8))
WEEK = {
    "extends": "us",
    "days.weekdays.types.straight.min_share": 0.7,
    "days.sunday": {"types.split": "none", "duty.max_spread": "9:00"},
    "days.weekend": {"types.straight.min_share": 0.8, "duty.max_spread": "10h", "types.split.pay.guarantee": "6:00"},
}


def test_each_date_has_its_own_rules_also_after_saving():
    for rules in (load_rules(WEEK), Rules.model_validate_json(load_rules(WEEK).model_dump_json())):
        days = [rules.on(date) for date in (None, FRIDAY, SATURDAY, SUNDAY)]
        assert [day.types["straight"].min_share for day in days] == [0.65, 0.7, 0.8, 0.8]
        assert [day.duty.max_spread for day in days] == [780, 780, 600, 540]
        assert [list(day.types) for day in days[2:]] == [["straight", "split"], ["straight"]]
        assert days[2].for_type("split").pay.guarantee == 360
        assert not any(day.days for day in days)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[days.Saturdays]\nduty.sign_on = 5", "line 1: unknown key days.Saturdays; did you mean days.saturday"),
        ("[days.sunday]\nduty.max_sprad = 500", "line 2: .* did you mean days.sunday.duty.max_spread"),
        ("[days.sunday]\nroster.max_duties = 4", "roster cannot differ by day"),
        ("[days.sunday]\nduty.min_spread = 600", r"line 2: days.sunday.duty: min_spread \(600\) is above"),
        ("[days.sunday.types.a]\nmax_shar = 1", "did you mean days.sunday.types.a.max_share"),
        ("days = 5", "days must be a table"),
        ("[shares.a]\nmin_share = 0.5", "shares.a needs the key duty"),
        ("[shares.a]\nmax_spread = 700", "did you mean shares.a.duty.max_spread"),
        ("[shares.a]\nduty.max_pieces = 1\nmax_share = 0.5", "line 3: shares.a: max_count and max_share need"),
    ],
)
def test_faults_are_named_with_their_line(tmp_path, text, cause):
    (tmp_path / "rules.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        load_rules(tmp_path / "rules.toml")


def test_nested_conditions_make_no_more_kinds_than_can_be_told_apart():
    shares = {"a": {"duty.max_spread": 750, "min_share": 0.75}, "b": {"duty.max_spread": 780, "min_share": 0.9}}
    kinds = load_rules({"duty.max_spread": 840, "shares": shares}).kinds()
    assert [(kind.rules.duty.max_spread, set(kind.meets)) for kind in kinds] == [
        (840, set()),
        (750, {0, 1}),
        (780, {1}),
    ]


def test_a_ceiling_is_a_floor_on_the_other_duties():
    rules = load_rules("us", {"shares.few": {"duty.min_splits": 1, "max_count": 3}})
    assert rules.floors() == [Floor("few", {"max_splits": 0}, 1, -3)]
    assert [(kind.type, set(kind.meets)) for kind in rules.kinds()] == [("straight", {0}), ("split", set())]
