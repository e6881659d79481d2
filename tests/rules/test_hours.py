"""Hours may be spelled in several ways, and are never taken for minutes in silence."""

import copy

import pytest

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.rules import load_rules
from crewplan.rules.layers import PRESETS
from crewplan.rules.schema import field_at, leaves
from crewplan.rules.units import holds_minutes


def warnings(source):
    load_rules(source, notices=(notices := Notices()))
    return [str(notice) for notice in notices.all()]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("11h", 660), ("7h30", 450), ("7 H 05 min", 425), ("7.6h", 456), ("8 hours", 480), ("7 min", 7), ("0:07", 7)],
)
def test_spellings_with_units_are_read_and_not_doubted(text, minutes):
    assert load_rules({"pay.guarantee": text}).pay.guarantee == minutes
    assert warnings({"pay.guarantee": text}) == []


@pytest.mark.parametrize("text", ["7h60", "h30", "7hh", "-7h"])
def test_other_spellings_are_refused(text):
    with pytest.raises(InputError, match=r"pay\.guarantee must be minutes"):
        load_rules({"pay.guarantee": text})


@pytest.mark.parametrize(
    ("key", "value", "spelling"),
    [
        ("roster.min_rest", 11, '"11:00"'),
        ("roster.max_paid", 37.5, '"37:30"'),
        ("roster.kinds.tens.guarantee", 40, '"40:00"'),
        ("roster.early_from", 4, '"4:00"'),
        ("vehicles.return_after", 2, '"2:00"'),
        ("pay.guarantee", 7.5, '"7:30"'),
        ("pay.guarantee", 7.6, '"7:36"'),
        ("duty.max_spread", "10.30", '"10:30"'),
        ("duty.max_spread", 10.3, '"10:30" (or "10:18" for decimal hours)'),
        ("duty.latest_end", 26, '"26:00"'),
        ("breaks.min_break", 0.75, '"0:45"'),
        ("duty.sign_on", 0.25, '"0:15"'),
        ("types.short.duty.max_work", 5, '"5:00"'),
        ("days.sunday.types.short.pay.guarantee", 4, '"4:00"'),
        ("breaks.meals", [{"length": 30, "above": 6}], '"6:00"'),
        ("shares.near.duty.max_spread", 12.5, '"12:30"'),
        ("pay.night_premiums", [{"start": 18, "end": "6:00", "rate": 0.1}], '"18:00"'),
    ],
)
def test_hours_as_minutes_are_named_with_the_right_spelling(key, value, spelling):
    for source in ({key: value}, load_rules({key: value}))[: 1 + (not isinstance(value, str))]:
        (warning,) = warnings(source)
        assert warning.startswith(key)
        assert warning.endswith(f"for hours, write {spelling}")


@pytest.mark.parametrize("preset", PRESETS)
def test_no_preset_is_doubted_and_each_of_their_long_durations_would_be(preset):
    assert warnings(preset) == []
    for path, value in leaves(load_rules(preset).model_dump()):
        if isinstance(value, int | float) and value >= 120 and holds_minutes(field_at(path)):
            keys = load_rules(preset).model_dump(mode="json")
            table = keys
            for step in path[:-1]:
                table = table[step]
            table[path[-1]] = value / 60
            try:
                (said,) = warnings(keys)
            except InputError as error:
                said = str(error)
            assert f'write "{value // 60}:{value % 60:02d}"' in said, path


def test_the_warning_has_its_line_and_strict_refuses(tmp_path):
    file = tmp_path / "rules.toml"
    file.write_text("[pay]\nper_change = 5\novertime_rate = 2\n[roster]\nmin_rest = 11\n", encoding="utf-8")
    (warning,) = warnings(file)
    assert "rules.toml, line 5: roster.min_rest is read as 11 minutes" in warning
    with pytest.raises(InputError, match=r"line 5: --strict refuses this: roster\.min_rest"):
        load_rules(file, notices=Notices(strict=True))
    file.write_text("[roster]\nmin_rest = 7h30\n", encoding="utf-8")
    with pytest.raises(InputError, match='write "7h30" in quotes'):
        load_rules(file)


def test_minutes_that_were_spelled_out_are_not_doubted_by_whoever_is_handed_the_rules():
    rules = copy.deepcopy(load_rules({"duty.split_gap": "7 min", "pay.guarantee": 7}))
    assert [warning.split()[0] for warning in warnings(rules)] == ["pay.guarantee"]
    assert rules == load_rules({"duty.split_gap": 7, "pay.guarantee": 7})


def test_a_dotted_clock_time_is_not_taken_for_decimal_hours():
    assert [load_rules({"pay.guarantee": text}).pay.guarantee for text in ("7.25h", "7.50h", "7:30 h")] == [
        435,
        450,
        450,
    ]
    with pytest.raises(InputError, match='write such as "7:30"'):
        load_rules({"pay.guarantee": "7.30h"})
