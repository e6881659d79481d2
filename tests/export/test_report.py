"""report.html in a real browser."""

import re

import pytest

from benchmarks.saving import repeated
from crewplan.api.plan import Plan
from crewplan.common.notices import LeftOut
from crewplan.export.report import report_html
from crewplan.export.view import PlanView
from tests.export.made import FORMULA, JAPANESE, SCRIPT, record_of

SHOWN = "#duty-chart [role=option]:visible .name"
CHOSEN = "#duty-chart [aria-selected=true] .name"


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a plan's report, which must raise no error and ask for nothing but itself."""
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    trouble, file = [], tmp_path / "report.html"
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.url == file.as_uri() or trouble.append(request.url))

    def open_report(record):
        file.write_text(report_html(PlanView(record)), encoding="utf-8")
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
