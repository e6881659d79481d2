import pytest

import crewplan
from crewplan.api.interactive.rules_form import field_of
from crewplan.rules.schema import leaves
from tests.feeds import DEMO
from tests.workbench.clients import DATE, InProcess


def saved(folder):
    return crewplan.load_rules(folder / "rules.toml")


def keys(**changes):
    return [[name.split("__"), value] for name, value in changes.items()]


def test_the_form_has_every_key_of_the_rules():
    for path, _ in leaves(crewplan.Rules().model_dump(), into_lists=False):
        assert field_of(list(path))["kind"] != "table", path
    kinds = {
        "duty.max_spread": ("minutes", True, 0),
        "duty.max_pieces": ("number", True, 0),
        "breaks.patterns": ("minutes", False, 2),
        "breaks.places": ("text", False, 1),
        "trips.leave_out": ("choice", False, 1),
        "types.short.pay.guarantee": ("minutes", False, 0),
        "days.sunday.vehicles.attended": ("switch", False, 0),
    }
    for key, expected in kinds.items():
        assert tuple(map(field_of(key.split(".")).get, ("kind", "optional", "depth"))) == expected


def test_the_first_rules_are_those_of_init_and_follow_the_routes_until_they_are_changed(tmp_path):
    with InProcess(tmp_path) as bench:
        assert bench.ask("POST", "demo")["day"]["trips"] == 306
        bench.choose(feed="demo.zip", date=DATE, routes=["X6"])
        assert bench.get("rules")["text"] == crewplan.init(DEMO, date=DATE, routes=["X6"]).text
        bench.choose(feed="demo.zip", date=DATE, routes=["2"])
        assert bench.get("rules")["text"] == crewplan.init(DEMO, date=DATE, routes=["2"]).text
        own = bench.change_rules(keys=keys(duty__sign_on="12"))["text"]
        bench.choose(feed="demo.zip", date=DATE, routes=["X6"])
        assert bench.get("rules")["text"] == own


def test_a_change_touches_only_its_key_and_keeps_comments(bench, folder):
    before = (folder / "rules.toml").read_text().splitlines()
    after = bench.change_rules(keys=keys(duty__max_spread="570"))["text"].splitlines()
    [(old, new)] = [pair for pair in zip(before, after, strict=True) if pair[0] != pair[1]]
    assert new == old.replace('"9:00"', '"9:30"')


def test_every_kind_of_value_is_saved_as_the_command_line_reads_it(bench, folder):
    changes = keys(
        objective="pay",
        duty__max_spread="",
        duty__min_piece=None,
        pay__hourly_rate="21,50",
        pay__currency='"€\\',
        breaks__patterns=[["15", "0:30"]],
        breaks__meals=[{"length": "0:30", "latest": "5:00", "above": ""}],
        depots=[{"at": "HAR", "name": "12"}, {"at": "BUS", "name": None}],
        types__short__duty__max_spread="5:00",
        days__sunday__duty__sign_on="20",
        roster__kinds__four__max_duties="4",
    )
    bench.change_rules(keys=changes)
    rules = saved(folder)
    assert (rules.objective, rules.duty.max_spread, rules.duty.min_piece) == ("pay", None, 0)
    assert (rules.pay.hourly_rate, rules.pay.currency) == (21.5, '"€\\')
    assert (rules.breaks.patterns, rules.breaks.meals[0].latest) == (((15, 30),), 300)
    assert [(depot.at, depot.name) for depot in rules.depots] == [("HAR", "12"), ("BUS", None)]
    assert (rules.types["short"].duty, rules.days["sunday"]) == ({"max_spread": 300}, {"duty": {"sign_on": 20}})
    assert rules.roster.kinds["four"].max_duties == 4

    bench.change_rules(keys=keys(depots=[], types__short=None, breaks__meals=[]))
    assert (saved(folder).depots, saved(folder).types, saved(folder).breaks.meals) == ((), {}, ())
    bench.change_rules(keys=keys(depots=[{"at": "UNI"}]))
    assert (saved(folder).depots[0].at, saved(folder).objective) == ("UNI", "pay")


@pytest.mark.parametrize(
    "text",
    ["duty.sign_on = 7\npay.guarantee = 60", "duty = { sign_on = 7 }", '"duty.sign_on" = 7\n"duty.sign_off" = 1'],
)
def test_a_file_in_another_style_can_be_changed(bench, folder, text):
    bench.change_rules(text=text)
    bench.change_rules(keys=keys(duty__sign_off="8", depots=[{"at": "BUS"}], objective="pay", breaks__min_break="20"))
    assert (saved(folder).duty.sign_on, saved(folder).duty.sign_off, saved(folder).objective) == (7, 8, "pay")


def test_a_faulty_value_is_explained_and_not_saved(bench, folder):
    before = saved(folder)
    assert "must be minutes" in bench.change_rules(400, keys=keys(duty__max_spread="long"))["error"]
    assert "is above max_spread" in bench.change_rules(400, keys=keys(duty__min_spread="10:00"))["error"]
    assert bench.change_rules(400, text="[duty]\nmax_sprad = 1")["error"].startswith("rules.toml, line 2: unknown key")
    assert saved(folder) == before
    assert '"11:00"' in bench.change_rules(keys=keys(roster__min_rest="11"))["doubts"]["roster.min_rest"]


@pytest.mark.parametrize("preset", ["eu", "gb", "us"])
def test_another_preset_gives_what_init_would_but_keeps_the_users_values(bench, folder, preset):
    bench.change_rules(keys=keys(duty__sign_on="13"))
    bench.change_rules(preset=preset)
    expected = crewplan.init(DEMO, rules=preset, date=DATE, routes=["5"]).rules
    expected = crewplan.load_rules(expected, {"duty.sign_on": 13})
    places = {"reliefs", "depots"}
    assert saved(folder).model_dump(exclude=places) == expected.model_dump(exclude=places)


def test_the_map_says_where_the_rules_places_are(bench):
    terminals = [place["label"] for place in bench.get("map")["terminals"]]
    places = bench.change_rules(keys=keys(reliefs__places=["HOS", "Atlantis"], depots=[{"at": "54.6,2.2"}]))["places"]
    assert places["HOS"]["terminals"] == [terminals.index("General Hospital")]
    assert (places["Atlantis"], places["54.6,2.2"]["lat"]) == (None, 54.6)
    assert None not in bench.change_rules(places_afresh=True)["places"].values()


def test_travel_times_are_kept_when_a_garage_is_renamed(bench, folder):
    bench.change_rules(keys=keys(depots=[{"at": "54.6,2.2", "name": "North"}]))
    first = bench.get("travel")["rows"][0]
    assert "North" in (first["from_name"], first["to_name"])
    assert "is not a number" in bench.refusal(
        "PUT", "travel", [first | {"minutes": "x"}], revision=bench.revision("travel")
    )
    bench.ask("PUT", "travel", [first | {"minutes": "17"}], revision=bench.revision("travel"))
    bench.change_rules(keys=keys(depots=[{"at": "54.6,2.2", "name": "South"}]))
    assert [row["minutes"] for row in bench.get("travel")["rows"] if row["minutes"]] == ["17"]
    assert bench.get("travel")["rows"][0]["minutes"] == "17"


def test_what_an_upload_replaces_is_kept_and_a_bad_one_changes_nothing(bench, folder):
    rules = (folder / "rules.toml").read_bytes()
    assert "not a zip" in bench.refusal("POST", "uploads/feed", b"hello", file="feed.zip").lower()
    assert bench.ask("POST", "uploads/feed", DEMO.read_bytes(), file="feed.zip")["choice"]["feed"] == "feed.zip"
    assert (
        bench.ask("POST", "uploads/feed", DEMO.read_bytes() + b" ", file="feed.zip")["choice"]["feed"] == "feed 2.zip"
    )
    assert (folder / "feed.zip").read_bytes() == DEMO.read_bytes()
    bench.ask("POST", "uploads/rules", 'extends = "eu"'.encode("utf-16"), file="x", revision=bench.revision("rules"))
    assert saved(folder) == crewplan.load_rules("eu")
    assert [path.read_bytes() for path in folder.glob(".workbench/bin/*/rules.toml")] == [rules]
    table = b"From;To;Minutes\nBUS;UNI;7,5\n"
    bench.ask("POST", "uploads/travel", table, file="t.csv", revision=bench.revision("travel"))
    assert bench.get("travel")["rows"][-1]["minutes"] == "7,5"
