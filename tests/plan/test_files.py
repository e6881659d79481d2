import json

import pytest

from crewplan.common.errors import InputError
from crewplan.plan.files import dumps, read_record
from tests.plan.town import PLAN, TRIPS, duties, record_of, service_day, task_list

RECORD = record_of(duties(PLAN), service_day(TRIPS), "us").model_copy(update={"stop_names": {"007": '前橋 "Süd"\n'}})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_plan_reads_back_as_written(tmp_path, encoding):
    (tmp_path / "plan.json").write_text(dumps(RECORD), encoding=encoding)
    assert read_record(tmp_path) == read_record(tmp_path / "plan.json") == RECORD


def test_an_event_is_one_line_without_its_unset_fields():
    lines = [line.strip() for line in dumps(RECORD).splitlines()]
    assert '{"kind": "sign_on", "start": 20760, "end": 21360, "from": "garage", "to": "garage"},' in lines
    assert "前橋" in dumps(RECORD)


def test_nulls_are_kept_where_scripts_expect_them():
    plan = json.loads(dumps(record_of(duties(PLAN), task_list(duties(PLAN)))))
    assert plan["date"] is plan["places"][0]["lat"] is plan["rules"]["duty"]["max_driving"] is None
    assert plan["left_out"] == plan["duties"][0]["breaches"] == []


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: text.index('"kind"')], "not valid JSON: it ends too early"),
        (lambda text: text.replace('"format": 1,', '"format": 1'), "line 3: not valid JSON: expecting ','"),
        (lambda text: text.replace('"format": 1', '"format": 99'), "has format 99.*upgrade"),
        (lambda text: text.replace('"start": 20760, ', ""), r"duties\[0\].events\[0\].start \(duty D1\): is missing"),
        (lambda text: text.replace('"start": 20760', '"start": 1e400'), r"events\[0\].start"),
        (lambda text: text.replace('"start": 20760', '"start": 1' + "0" * 400), r"events\[0\].start"),
        (lambda text: text.replace('"sign_on": 10', '"sign_on": -1'), "rules.duty.sign_on"),
        (lambda text: "[]", "is not a plan"),
        (lambda text: "", "ends too early"),
        (lambda text: "[" * 100_000, "nested too deeply"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, damage, cause):
    (tmp_path / "plan.json").write_text(damage(dumps(RECORD)), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_record(tmp_path)


def test_a_missing_plan_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no plan"):
        read_record(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read_record(tmp_path / "out")
