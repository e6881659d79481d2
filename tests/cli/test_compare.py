"""`crewplan compare`."""

import json

from crewplan.api.plan import Plan
from tests.export.made import record_of, run

T1, T2, T3, T4, T5, T6, T7 = (f"trip {60 * n} {60 * n + 30} X T{n}" for n in range(1, 8))


def test_duties_are_paired_by_their_trips_and_not_their_ids(tmp_path):
    a = record_of({"D1": [T1], "D2": [T2], "D3": [T3, T4, T5], "D4": [T6]})
    b = {"D9": [T1], "D1": ["sign_on 100 120", T2], "D2": [T3, T4], "D3": [T5, T7]}
    folders = Plan(a).save(tmp_path / "a"), Plan(record_of(b, rules={"duty": {"max_spread": 600}})).save(tmp_path / "b")
    result = json.loads(run("compare", *folders, "--json").stdout)
    assert [tuple(pair.values()) for pair in result["duties"]] == [
        ("D1", "D9", "same", 1),
        ("D2", "D1", "same trips", 1),
        ("D3", "D2", "changed", 2),
        ("D4", None, "only in A", 0),
        (None, "D3", "only in B", 0),
    ]
    text = run("compare", *folders).stdout
    for part in ("duty.max_spread: 540 -> 600", "1 trip only in A, and 1 only in B", "2 kept, 1 lost", "1 the same;"):
        assert part in text


def test_totals_and_their_difference(town, tmp_path):
    summary = town.summary.model_copy(update={"paid_minutes": town.summary.paid_minutes + 90})
    dearer = Plan(town.record.model_copy(update={"summary": summary}))
    text = run("compare", town.save(tmp_path / "a"), dearer.save(tmp_path / "b") / "plan.json").stdout
    (paid,) = (line.split()[2:] for line in text.splitlines() if line.startswith("Paid hours"))
    assert paid == [f"{town.summary.paid_minutes / 60:.1f}", f"{summary.paid_minutes / 60:.1f}", "+1.5"]
    assert "No duty changed" in text


def test_a_folder_without_a_plan_is_bad_input(tmp_path):
    result = run("compare", tmp_path, tmp_path)
    assert result.exit_code == 2
    assert "holds no plan.json" in result.stderr
