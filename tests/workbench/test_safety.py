import shutil

import psutil
import pytest

from crewplan import InputError
from crewplan.workbench import guard, server
from tests.batch.server import publishing
from tests.feeds import DEMO
from tests.workbench.clients import InProcess

SECRET = "duty.max_spread = 777\n"


@pytest.fixture
def outside(tmp_path):
    (folder := tmp_path / "outside").mkdir()
    (folder / "secret.toml").write_text(SECRET)
    return folder


def link(path, target):
    try:
        path.symlink_to(target, target.is_dir())
    except OSError:
        pytest.skip("this account may not make links")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("path", ["/", "/api/state", "/secre/api/state", "/secret2/", "/é/", "//secret/", "/main.js"])
def test_nothing_is_given_without_the_token(bench, path):
    assert bench.http.get(f"http://127.0.0.1:8000{path}").status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "evil.example:8000"},
        {"Host": "127.0.0.1:8001"},
        {"Host": "127.0.0.1:8000.evil.example"},
        {"Origin": "http://evil.example"},
        {"Origin": "http://127.0.0.1:8001"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(bench, folder, headers):
    assert bench.http.get("api/state", headers=headers).status_code == 403
    assert bench.http.delete("api/scenarios/Weekday", headers=headers).status_code == 403
    assert (folder / "Weekday" / "plan.json").exists()


def test_its_own_page_is_let_in_and_may_load_nothing_else(bench):
    page = bench.http.get("", headers={"Host": "localhost:8000", "Origin": "http://localhost:8000"})
    assert "main.js" in page.text
    assert page.headers["content-security-policy"].startswith("default-src 'self'")
    assert bench.http.get("api/files/Weekday/report.html").headers["content-security-policy"].startswith("sandbox ")


def test_it_listens_on_loopback_only_and_one_server_has_a_folder(folder):
    def look(address):
        _, _, host, token, _ = address.split("/")
        listening = [each.laddr for each in psutil.Process().net_connections() if each.status == "LISTEN"]
        [(ip, port)] = [each for each in listening if host.endswith(f":{each.port}")]
        assert (ip, len(token)) == ("127.0.0.1", 32)
        with pytest.raises(InputError, match="already open"):
            server.serve(folder, 0, None, pytest.fail)
        with pytest.raises(InputError, match="is in use"):
            server.serve(folder.parent / "other", port, None, pytest.fail)
        raise KeyboardInterrupt

    server.serve(folder, 0, None, look)


@pytest.mark.parametrize(
    "path",
    [
        "api/files/Weekday/..%2F..%2Foutside%2Fsecret.toml",
        "api/files/..%2Foutside/secret.toml",
        "api/files/%2E%2E/outside/secret.toml",
        "api/files/Weekday/.history/steps.json",
        "api/zips/%2E%2E",
        "api/rosters/%2E%2E",
        "api/scenarios/%2E%2E/chart",
        "%2E%2E/guard.py",
        "..%5Cguard.py",
    ],
)
def test_no_path_leads_out(bench, outside, path):
    assert bench.http.get(path).status_code in (400, 404)


@pytest.mark.parametrize("name", ["../out", "/tmp/x", "a\\b", "C:x", "..", ".hidden", "NUL", "x.", "", "a\0", "é" * 99])
def test_a_new_name_cannot_be_a_path(bench, folder, name):
    before = set(folder.parent.rglob("plan.json"))
    assert "name" in bench.refusal("POST", "scenarios/Weekday/copy", to=name)
    assert "name" in bench.refusal("POST", "scenarios/Weekday/rename", to=name)
    assert "name" in bench.refusal("POST", "jobs/plan", {"name": name})
    assert set(folder.parent.rglob("plan.json")) == before


@pytest.mark.parametrize("name", ["../../up.zip", "..\\..\\up.zip", "/up.zip", "up"])
def test_an_upload_lands_in_the_folder_whatever_its_name(bench, folder, name):
    assert bench.ask("POST", "uploads/feed", DEMO.read_bytes(), file=name)["choice"]["feed"] == "up.zip"
    assert list(folder.parent.rglob("up*")) == [folder / "up.zip"]


def test_uploads_and_messages_have_limits(bench, folder, monkeypatch):
    monkeypatch.setattr(guard, "LARGEST_UPLOAD", 20_000)
    monkeypatch.setattr(guard, "LARGEST_MESSAGE", 1_000)
    assert "0.02 MB" in bench.refusal("POST", "uploads/feed", DEMO.read_bytes(), 413, file="large.zip")
    assert "limit" in bench.change_rules(413, text="#" * 1_001)["error"]
    assert bench.http.post("api/uploads/feed?file=large.zip", content=iter([DEMO.read_bytes()])).status_code == 411
    assert not list(folder.rglob("large*"))


def test_a_feed_is_never_an_address_or_an_outside_path(bench, outside):
    shutil.copy(DEMO, outside / "feed.zip")
    with publishing(DEMO.read_bytes()) as site:
        for feed in (site.address, str(outside / "feed.zip"), "../outside/feed.zip"):
            assert "there is no feed" in bench.refusal("PUT", "feed", {"feed": feed}, revision=bench.revision("choice"))
        assert "no preset or rules file" in bench.change_rules(400, text=f'extends = "{site.address}"')["error"]
        assert not site.statuses
    for asked in ({"drivers": "../../outside/secret.toml"}, {"start": "../outside"}, {"scenarios": [str(outside)]}):
        assert bench.refusal("POST", "jobs/roster", {"name": "Week", **asked})
    assert bench.get("state")["job"] is None


def test_rules_extend_only_presets_and_files_in_the_folder(bench, folder, outside):
    (folder / "own.toml").write_text(SECRET)
    (folder / "hop.toml").write_text('extends = "../outside/secret.toml"')
    for name in ("../outside/secret.toml", (outside / "secret.toml").as_posix(), "hop.toml", "../outside/none.toml"):
        text = f'extends = "{name}"'
        assert "lies outside" in bench.change_rules(400, text=text)["error"]
        assert "lies outside" in bench.refusal(
            "POST", "uploads/rules", text.encode(), file="r", revision=bench.revision("rules")
        )
    assert "unknown key" in bench.change_rules(400, keys=[[["extends"], "../outside/secret.toml"]])["error"]
    assert "no preset" in bench.change_rules(400, preset="../outside/secret.toml")["error"]
    assert bench.change_rules(text='extends = "own.toml"')["values"]["duty"]["max_spread"] == 777

    (folder / "rules.toml").write_text('extends = "hop.toml"')
    assert "lies outside" in bench.get("rules")["fault"]
    assert "lies outside" in bench.refusal("POST", "jobs/plan", {"name": "New"})


def test_links_that_lead_out_are_not_followed(folder, outside):
    shutil.copytree(folder / "Weekday", outside / "plan")
    shutil.copy(DEMO, outside / "feed.zip")
    before = contents(outside)
    link(folder / "Linked", outside / "plan")
    link(folder / "linked.zip", outside / "feed.zip")
    link(folder / "linked.toml", outside / "secret.toml")
    link(folder / "uploads", outside)
    link(folder / "Weekday" / "notes.txt", outside / "secret.toml")
    with InProcess(folder) as bench:
        state = bench.get("state")
        assert state["feeds"] == ["feed.zip"]
        assert [(each["name"], "is a link" in each["error"]) for each in state["scenarios"]] == [("Weekday", True)]
        assert "no scenario" in bench.refusal("GET", "files/Linked/plan.json")
        assert "is a link" in bench.refusal("GET", "files/Weekday/notes.txt")
        assert "lies outside" in bench.change_rules(400, text='extends = "linked.toml"')["error"]
        assert "lies outside" in bench.refusal("POST", "uploads/drivers", b"driver_id\n1\n", file="drivers.csv")
        (folder / "travel.csv").unlink()
        link(folder / "travel.csv", outside / "secret.toml")
        assert "lies outside" in bench.refusal("PUT", "travel", [], revision="")
    assert contents(outside) == before
