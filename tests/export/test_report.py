"""report.html in a real browser."""

import re

import pytest

import crewplan
from benchmarks.saving import repeated
from crewplan.api.plan import Plan
from crewplan.common.notices import LeftOut
from crewplan.export.alerts import stamp_of
from crewplan.export.report import report_html
from crewplan.export.view import PlanView
from crewplan.export.wording import hours
from crewplan.plan.check import itemised
from tests.export.made import ATTENDED, FORMULA, JAPANESE, LEFT, SCRIPT, record_of, replanned, with_work_set_aside
from tests.feeds import TinyFeed

SHOWN = "#duty-chart [role=option]:visible .name"
CHOSEN = "#duty-chart [aria-selected=true] .name"


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a plan's report, which must raise no error and ask for nothing but itself."""
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    trouble, file = [], tmp_path / "report.html"
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.url.partition("#")[0] == file.as_uri() or trouble.append(request.url))

    def open_report(record):
        file.write_text(report_html(PlanView(itemised(record))), encoding="utf-8")
        page.goto(file.as_uri())
        return page

    yield open_report
    page.close()
    assert trouble == []


def pages_printed(page, **options):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(**options)))


def print_only(page, part):
    page.evaluate("window.print = () => {}")
    page.locator(f"[data-prints={part}]").click()


def test_the_summary_comes_first_with_what_is_wrong(opened, town):
    record = town.record
    duties = (record.duties[0].model_copy(update={"breaches": ("spread is too long",)}), *record.duties[1:])
    page = opened(record.model_copy(update={"duties": duties, "left_out": (LeftOut(trip_id="T9", reason="no times"),)}))
    summary = town.summary
    figures = [summary.duties, summary.duties_lower_bound, f"{summary.paid_minutes / 60:.1f}"]
    figures.append(f"{town.duties.platform_minutes.sum() / summary.paid_minutes:.1%}")
    assert page.locator(".figures .value").all_inner_texts()[:4] == list(map(str, figures))
    text = page.inner_text("#summary")
    for part in ("D001: spread is too long", "T9: no times", record.assumptions[0].text, f"(peak {summary.buses})"):
        assert part in text
    assert f"Best plan (ends at {summary.duties})" in text
    page.select_option("#measure", "cost")
    assert f"Best plan (ends at {summary.cost:,.0f})" in page.inner_text("#course")


def test_choosing_a_duty_shows_its_events_and_marks_both_charts(opened, town):
    page, duty = opened(town.record), town.duties.iloc[2]
    page.locator(SHOWN).nth(2).click()
    assert page.inner_text(CHOSEN) == duty.duty
    assert page.locator("#chosen .is-trip").count() == duty.trips
    assert page.locator("#block-chart .piece.chosen").all_text_contents() == [duty.duty] * duty.pieces
    other = page.locator("#block-chart .piece:not(.chosen)").first
    name = other.text_content()
    other.click()
    assert page.inner_text(CHOSEN) == name
    assert page.inner_text("#chosen h3").startswith(name)


def test_the_keyboard_reaches_both_charts(opened):
    page = opened(record_of({"D1": ["trip 60 90 X T1"], "D2": ["trip 70 95 Y T2"], "D3": ["trip 100 130 X T3"]}))
    page.focus("#zoom")
    reached = []
    for key in ("Tab", "ArrowDown", "End", "Home", "Tab", "ArrowRight", "ArrowDown"):
        page.keyboard.press(key)
        reached.append(page.inner_text(CHOSEN))
    assert reached == ["D1", "D2", "D3", "D1", "D1", "D3", "D2"]


def test_filters_hold_for_charts_and_documents(opened, town):
    kinds = [
        {"type": "early" if at < 2 else "late", "depot": "Elsewhere" if at == 1 else duty.depot}
        for at, duty in enumerate(town.record.duties)
    ]
    duties = tuple(duty.model_copy(update=kind) for duty, kind in zip(town.record.duties, kinds, strict=True))
    page = opened(town.record.model_copy(update={"duties": duties}))
    page.click("#guide summary")
    page.select_option("#route", "X6")
    on_route = list(town.events[town.events.route == "X6"].duty.unique())
    assert 0 < len(on_route) < len(duties)
    assert page.locator(SHOWN).all_inner_texts() == on_route
    assert page.locator("#guide tbody").count() == len(on_route)
    page.select_option("#route", "")
    page.select_option("#type", "early")
    assert page.locator(SHOWN).all_inner_texts() == ["D001", "D002"]
    page.select_option("#depot", "Elsewhere")
    assert page.locator(SHOWN).all_inner_texts() == ["D002"]
    page.fill("#find", "nothing of this name")
    assert page.locator("[role=option]:visible").count() == 0


def test_names_stay_text(opened, awkward):
    page = opened(Plan.load(awkward).record)
    page.click("#paddles summary")
    assert page.inner_text("h1") == "</title>{{ 7*7 }}<b>"
    assert page.locator(".paddle .stops th").all_inner_texts()[:3] == [FORMULA, JAPANESE, SCRIPT]
    assert page.locator("img").count() == 0


def test_printing_gives_every_document_and_a_page_for_each_paddle(opened, town):
    page = opened(town.record)
    assert pages_printed(page) >= 5 + town.summary.duties
    assert page.locator("#reliefs tbody tr").count() == len(PlanView(town.record).reliefs)
    print_only(page, "paddles")
    assert pages_printed(page, format="A4") == town.summary.duties


def test_a_paddle_of_very_many_trips_fits_one_page(opened):
    page = opened(record_of({"D1": [f"trip {5 * n} {5 * n + 4} X T{n}" for n in range(90)]}))
    print_only(page, "one-paddle")
    assert page.locator(".paddle .is-trip").count() == 90
    assert pages_printed(page, format="Letter") == 1


def test_of_two_thousand_duties_only_those_in_sight_are_drawn(opened, town):
    record = repeated(town.record, 2000 // town.summary.duties + 1)
    page = opened(record)
    page.focus("#duty-chart")
    page.keyboard.press("End")
    assert page.inner_text("#chosen h3").startswith(record.duties[-1].id)
    assert page.locator("#duty-chart [aria-selected=true] .trip").first.is_visible()
    assert page.locator("#duty-chart [role=option] .track:not(:empty)").count() < 200


def paddles(page, part="paddles"):
    page.click(f"#{part} summary")
    page.wait_for_selector(f"#{part} .paper")
    return page.locator(f"#{part} .paper")


def test_a_paddle_says_hand_over_only_when_someone_is_there(opened):
    first, second = paddles(opened(record_of(LEFT))).all_inner_texts()
    assert "Leave bus X at Pier. Nobody is with it until 05:00, when D2 takes it" in first
    assert "left at Pier by D1 at 01:30" in second
    assert "over" not in first + second
    first, second = paddles(opened(record_of(ATTENDED))).all_inner_texts()
    assert "Hand over to D2 at 01:30" in first
    assert "take over from D1 at 01:30\n01:30–05:00 Stay with the bus" in second


def test_each_time_of_a_paddle_stands_under_its_stop(opened, tmp_path):
    calls = ["A 07:00, M 07:15, B 07:30", "B 07:40, A 08:10", "A 08:20, N 08:35, B 08:50", "B 09:00, A 09:30"]
    feed = TinyFeed()
    for number, each in enumerate(calls):
        feed.trip(f"T{number}", each, block="1")
    page = opened(crewplan.build(feed.write(tmp_path / "feed.zip"), depots=["A"], threads=1).record)
    for part in ("paddles", "block-paddles"):
        paper = paddles(page, part)
        stops = [name[-1] for name in paper.locator(".stops th").all_inner_texts()]
        rows = [zip(stops, row.locator("td").all_inner_texts(), strict=True) for row in paper.locator(".times").all()]
        assert [", ".join(f"{stop} {time}" for stop, time in row if time) for row in rows] == [
            ", ".join(calls[:2]),
            ", ".join(calls[2:]),
        ]
        assert "Monday to Friday" in paper.inner_text()
        assert "In effect 2026-" in paper.inner_text()


def test_a_paddle_gives_the_wall_clock_when_the_clocks_change(opened):
    source = {"clock_change": {"at": 26 * 3600, "shift": 3600}}
    record = record_of({"D1": ["trip 600 660 X T1"], "D2": ["trip 1500 1610 Y T2"]}, date="2026-03-28", source=source)
    day, night = paddles(opened(record)).all_inner_texts()
    assert "clocks go forward by 60 minutes" in day
    assert "By the wall clock" not in day
    assert "starts at 01:00 and ends at 03:50" in night


def test_the_run_guides_totals_follow_the_filters(opened, town):
    page = opened(town.record)
    paddles(page, "guide")
    assert page.inner_text("#guide tfoot .of-paid") == hours(town.summary.paid_minutes)
    page.fill("#find", "D002")
    assert page.inner_text("#guide tfoot .of-paid") == hours(town.record.duties[1].pay.paid)


def test_every_document_of_a_plan_with_faults_says_so(opened):
    record = with_work_set_aside(record_of(LEFT))
    page = opened(record)
    for part in ("guide", "pull-outs", "reliefs", "paddles", "block-paddles"):
        assert stamp_of(record) in paddles(page, part).inner_text()
    assert "NO DRIVER is planned to take bus X on at 05:00" in page.inner_text(".paddle")
    page.locator(SHOWN).first.click()
    assert "Trip T2" in page.inner_text("#chosen")


def test_each_changed_run_gets_a_notice_of_one_page(opened):
    page = opened(replanned())
    assert "trip T4 no longer runs" in page.inner_text("#changes")
    print_only(page, "notices")
    assert page.locator(".notice h3:first-child").all_inner_texts() == [f"Change notice: run D{n}" for n in range(2, 6)]
    assert pages_printed(page) == 4


def test_an_address_opens_a_document(opened):
    page = opened(record_of(LEFT))
    page.goto(f"{page.url}#paddles")
    page.wait_for_selector("#paddles .paper")
    page.reload()
    assert page.locator(".paper:visible").count() == 2
