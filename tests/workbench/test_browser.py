"""The page itself, in Chromium, against the command itself."""

import re
import zipfile

import pytest

import crewplan
from tests.feeds import DEMO, demo_texts, write_files
from tests.workbench.clients import PATIENCE_SECONDS, ROUTES, trips_by_duty, wasteful

expect = pytest.importorskip("playwright.sync_api").expect
PATIENCE = {"timeout": 1000 * PATIENCE_SECONDS}


@pytest.fixture
def tab(browser):
    """Opens an address. No page may fail, or ask for anything from elsewhere."""
    context, troubles = browser.new_context(viewport={"width": 1400, "height": 900}), []
    context.set_default_timeout(120_000)
    expect.set_options(timeout=120_000)
    context.on("weberror", lambda error: troubles.append(error.error))
    context.on("request", lambda asked: asked.url.startswith(("http://127.0.0.1:", "data:")) or troubles.append(asked))

    def opened(address):
        page = context.new_page()
        page.goto(address)
        return page

    yield opened
    context.close()
    assert not troubles


def step(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()
    expect(page.locator(f"#{name.lower()}:not([aria-busy])")).to_be_visible()


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def says(page, text, **options):
    expect(page.locator("#said")).to_contain_text(text, **options)


def drag(page, piece, duty):
    source = page.locator(f'#duty-chart [data-piece="{piece}"]').bounding_box()
    target = page.locator("#duty-chart .name", has_text=duty).bounding_box()
    x = source["x"] + source["width"] / 2
    page.mouse.move(x, source["y"] + 5)
    page.mouse.down()
    page.mouse.move(x, target["y"] + 12, steps=3)


def on_disk(server, folder, name="Weekday"):
    server.get(f"files/{name}")
    return crewplan.Plan.load(folder / name, DEMO)


def test_the_whole_path_from_a_feed_to_paddles(serve, tab, tmp_path):
    server = serve(folder := tmp_path / "work")
    page = tab(server.address)
    click(page, "Open the demo")
    click(page, "None")
    for route in ROUTES:
        page.get_by_role("checkbox", name=route, exact=True).check()
    expect(page.locator("#context")).to_contain_text("2 of its routes")

    step(page, "Places")
    page.locator(".map").click(position={"x": 60, "y": 400})
    page.locator(".popup").get_by_role("checkbox").click()
    page.locator(".place", has_text="Heath Park & Ride").click()
    page.locator(".popup").get_by_label("Break: Heath Park & Ride").click()
    page.get_by_role("table").get_by_label("Break: Bus Station").check()
    page.get_by_label(re.compile("^Minutes, .*Garage")).first.fill("9")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Saved.", exact=True)).to_be_visible()

    step(page, "Rules")
    page.get_by_label("Start from").select_option("gb")
    expect(page.get_by_label("Longest spread")).not_to_have_value("9:00")
    for typed, said in (("long", "Not saved: it must be minutes"), ("9:30", "")):
        page.get_by_label("Longest spread").fill(typed)
        page.keyboard.press("Enter")
        expect(page.locator('[data-key="duty.max_spread"] .fault')).to_have_text(re.compile(f"^{said or '$'}"))
    rules = crewplan.load_rules(folder / "rules.toml")
    assert (rules.duty.max_spread, rules.breaks.places) == (570, ("Heath Park & Ride", "Bus Station"))
    assert [depot.name for depot in rules.depots] == ["Garage"]

    step(page, "Plan")
    click(page, "Make the plan")
    expect(page.get_by_text("Lower bound")).to_be_visible()
    page.get_by_role("link", name="Next: Edit").click(**PATIENCE)
    says(page, "Last step: Planned")
    page.locator("#duty-chart .name", has_text="D001").click()
    page.get_by_role("button", name="Lock").click()
    says(page, "Locked D001")

    step(page, "Plan")
    server.get("files/Weekday")
    page.get_by_label("Load today's runs").set_input_files(folder / "Weekday" / "runs.csv")
    expect(page.get_by_text("Today is saved")).to_be_visible()

    step(page, "Feed")
    texts = demo_texts()
    gone = trips_by_duty(crewplan.Plan.load(folder / "Weekday"))["D002"][-1]
    season = {name: re.sub(rf"(?m)^.*\b{gone}\b.*\n", "", text) for name, text in texts.items()}
    page.get_by_label("Choose a zip").set_input_files(write_files(tmp_path / "summer.zip", season))
    expect(page.locator("#context")).to_contain_text("summer.zip")
    step(page, "Scenarios")
    click(page, "Replan Weekday")
    page.get_by_label("Name").fill("Summer")
    click(page, "Make the plan")
    expect(page.get_by_text("Summer is saved")).to_be_visible(**PATIENCE)
    step(page, "Scenarios")
    expect(page.locator("#comparison")).to_contain_text("1 only in B")

    step(page, "Roster")
    click(page, "Make the roster")
    expect(page.locator("#lines")).to_contain_text("D001", **PATIENCE)

    step(page, "Print")
    with page.expect_download() as download:
        page.get_by_role("link", name="plan.xlsx").click()
    assert zipfile.is_zipfile(download.value.path())
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Paddles A page for each driver").click()
    summer = crewplan.Plan.load(folder / "Summer")
    expect(opened.value.locator("#paddles .paddle")).to_have_count(summer.summary.duties)

    assert summer.by_id["D001"].locked
    for result in ("Summer", "Roster"):
        assert crewplan.check(folder / result, folder / "summer.zip", travel=folder / "travel.csv").legal


def test_an_illegal_drag_shows_its_fault_and_is_undone(serve, tab, folder):
    server, before = serve(folder), crewplan.Plan.load(folder / "Weekday", DEMO)
    page = tab(server.address)
    drag(page, "D001/0", "D002")
    expect(page.locator(".tip")).to_contain_text("at once")
    page.mouse.up()
    says(page, re.compile("Moved .* from D001 to D002.*Paid [+−].*D002: The driver would be on buses"))
    expect(page.locator("#duty-chart .faulty")).to_contain_text("D002")
    expect(page.locator("#totals")).to_contain_text("1 duty breaks a rule")
    assert on_disk(server, folder).faults

    click(page, "↶ Undo")
    expect(page.locator("#totals")).to_contain_text("Legal")
    assert on_disk(server, folder).record == before.record

    page.locator("#duty-chart .name", has_text="D001").click()
    page.locator("#duty-chart .cut").last.click(position={"x": 6, "y": 8})
    page.get_by_role("button", name="Set aside").click()
    piece = before.pieces("D001")[0]
    tail = piece.cut(piece.cuts[-1])[1]
    takers = sorted(offer.duty for offer in before.set_aside(tail).takers(tail))
    expect(page.locator("#duty-chart .lit .name")).to_have_text(takers)
    assert "D001" in takers
    drag(page, "D002/0", "D003")
    page.keyboard.down("Shift")
    page.mouse.up()
    says(page, "Swapped")


def test_a_lock_survives_a_solve_and_a_restart_loses_nothing(serve, tab, folder):
    plan = crewplan.Plan.load(folder / "Weekday", DEMO)
    duty, split = wasteful(plan)
    split.save(folder / "Weekday")
    server = serve(folder)
    page = tab(server.address)
    page.locator("#duty-chart .name", has_text=duty).click()
    page.keyboard.press("l")
    says(page, f"Locked {duty}")
    other = tab(server.address)
    click(page, "Optimise…")
    click(page, "Optimise")
    says(page, "Optimised", **PATIENCE)
    says(other, "Optimised")
    solved = on_disk(server, folder)
    assert solved.by_id[duty].locked
    assert trips_by_duty(solved)[duty] == trips_by_duty(split)[duty] != trips_by_duty(plan)[duty]

    page.locator("#duty-chart .name", has_text=next(name for name in solved.by_id if name != duty)).click()
    page.keyboard.press("a")
    says(page, "Set aside")
    totals = page.locator("#totals b").all_inner_texts()
    server.kill()
    expect(page.locator("#offline")).to_be_visible()

    server = serve(folder)
    page = tab(server.address)
    expect(page.locator("#totals")).to_contain_text("1 piece has no driver")
    assert page.locator("#totals b").all_inner_texts() == totals
    for undone in ("Set aside", "Optimised"):
        page.keyboard.press("Control+z")
        says(page, f"Undone: {undone}")
    assert trips_by_duty(on_disk(server, folder)) == trips_by_duty(split)
    page.keyboard.press("Control+y")
    says(page, "Redone: Optimised")
    assert on_disk(server, folder).record == solved.record


def test_editing_by_keyboard_alone(serve, tab, folder):
    server, plan = serve(folder), crewplan.Plan.load(folder / "Weekday", DEMO)
    page = tab(server.address)
    says(page, "Last step")

    def press(keys, said):
        for key in keys.split():
            page.keyboard.press(key)
        says(page, said)

    ids = list(plan.by_id)
    piece = plan.pieces(ids[1])[0]
    tail = piece.cut(piece.cuts[1])[1]
    expected = plan.set_aside(tail)
    taker = expected.takers(tail)[0].duty
    press("Home ArrowDown c c a", "Set aside")
    press("Enter t", f"Give it to {taker}")
    press("Enter", f"to {taker}")
    expected = expected.move(tail, taker)

    press("Home ArrowLeft ArrowLeft m ArrowDown s ArrowLeft ArrowLeft Enter", "Swapped")
    expected = expected.swap(expected.pieces(ids[0])[0], expected.pieces(ids[1])[0])
    press("m ArrowDown Escape", "Put back")
    press("End l", f"Locked {ids[-1]}")
    press("m", "is locked")
    after = on_disk(server, folder)
    assert trips_by_duty(after) == trips_by_duty(expected)
    assert after.by_id[ids[-1]].locked


def test_names_from_a_feed_stay_text(serve, tab, tmp_path):
    hostile = "<img src=x onerror=alert(1)></script>"
    texts = {
        name: text.replace("Bus Station", hostile).replace("Alderwick", hostile).replace("WEE-0", hostile)
        for name, text in demo_texts().items()
    }
    (folder := tmp_path / "work").mkdir()
    feed = write_files(folder / "feed.zip", texts)
    crewplan.build(feed, routes=["5"], threads=1).save(folder / "A & 'B' #1")
    page = tab(serve(folder).address)
    says(page, "Last step")
    page.keyboard.press("Home")
    for name in ("Edit", "Feed", "Places"):
        step(page, name)
        expect(page.locator("main")).to_contain_text(hostile)
        expect(page.locator("img")).to_have_count(0)
    step(page, "Print")
    expect(page.get_by_role("link", name="plan.xlsx")).to_be_visible()
