"""`crewplan compare`."""

import json

from crewplan.api.compare import compare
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


def test_two_plans_keep_the_released_keys_and_a_third_is_set_against_the_first(tmp_path):
    plans = [Plan(record_of(duties)) for duties in ({"D1": [T1, T2]}, {"D1": [T1, T2]}, {"D1": [T1], "D2": [T2, T3]})]
    folders = [plan.save(tmp_path / name) for plan, name in zip(plans, "abc", strict=True)]
    two, three = (json.loads(run("compare", *each, "--json").stdout) for each in (folders[:2], folders))
    assert two.keys() >= {"totals", "rules", "trips_only_in", "duties"}
    assert three["duties"] == two["duties"] == [{"a": "D1", "b": "D1", "status": "same", "shared_trips": 2}]
    assert three["further"]["c"]["trips_only_in"] == {"a": 0, "c": 1}
    found = compare(*plans)
    assert found.to_dict() == three
    assert list(found.totals.loc["duties"]) == [1, 1, 2]
    assert list(found.duties.status) == ["same", "changed", "only in C"]
    assert "C - A" in found._repr_html_()
    assert "1 trip is new" in run("compare", *folders).stdout
    assert run("compare", folders[0]).exit_code == 2


def test_renumbered_trips_are_the_same_trips(town):
    def renumbered(duty):
        events = tuple(e.model_copy(update={"trip_id": e.trip_id and f"new{e.trip_id}"}) for e in duty.events)
        return duty.model_copy(update={"events": events})

    found = compare(town, Plan(town.record.model_copy(update={"duties": tuple(map(renumbered, town.record.duties))})))
    assert set(found.duties.status) == {"same"}
    assert found.to_dict()["trips_only_in"] == {"a": 0, "b": 0}


def test_the_page_keeps_names_as_text_and_replaces_only_its_like(tmp_path):
    folders = [
        Plan(record_of({name: [T1, trip]})).save(tmp_path / trip[-2:]) for name, trip in (("<b>", T2), ("D", T3))
    ]
    for _ in range(2):
        assert run("compare", *folders, "--out", tmp_path / "pages" / "ab.html").exit_code == 0
    assert [file.name for file in (tmp_path / "pages").iterdir()] == ["ab.html"]
    assert "<td>&lt;b&gt;</td>" in (tmp_path / "pages" / "ab.html").read_text(encoding="utf-8")
    report = (folders[0] / "report.html").read_bytes()
    assert run("compare", *folders, "--out", folders[0] / "report.html").exit_code == 2
    assert (folders[0] / "report.html").read_bytes() == report
