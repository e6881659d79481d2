"""The charts on a page of their own, as another program would use them."""

import pytest

from crewplan.export.charts import chart_data, chart_script, chart_styles
from tests.export.made import record_of, with_work_set_aside

T1, T2, T3 = "trip 60 120 X T1", "trip 130 190 X T2", "trip 200 260 Y T3"
BEFORE = record_of({"D1": [T1], "D2": [T2], "D3": [T3]})


@pytest.fixture
def page(browser):
    page = browser.new_page()
    page.set_content('<div id="duties"></div><div id="blocks"></div>')
    page.add_style_tag(content=chart_styles())
    page.add_script_tag(content=chart_script())
    start = """(data) => {
        window.plan = Charts.read(data);
        window.charts = [Charts.dutyChart(duties, plan), Charts.blockChart(blocks, plan)];
    }"""
    page.evaluate(start, chart_data(BEFORE))
    page.wait_for_selector("#blocks .piece")
    yield page
    page.close()


def update(page, record, only):
    page.evaluate(
        "(data) => { plan.update(data); charts.forEach((chart) => chart.refresh()); }", chart_data(record, only)
    )


def test_a_chart_tells_what_is_under_the_pointer(page):
    box = page.locator("#blocks .piece").nth(1).bounding_box()
    point = {"clientX": box["x"] + box["width"] / 2, "clientY": box["y"] + 5}
    hit = (
        "(point) => { const hit = charts[1].at(point); return [hit.row.id, hit.piece.key, hit.event.trip, hit.time]; }"
    )
    assert page.evaluate(hit, point) == ["X", "D2/0", "T2", pytest.approx(160 * 60, abs=60)]
    assert page.evaluate("charts[0].at({clientX: 100, clientY: 700})") is None


def test_an_edit_needs_only_the_duties_that_changed_and_keeps_the_marks(page):
    page.evaluate("charts[0].select(['D1']); charts[0].mark('lit', ['D3']); charts[1].markPieces('chosen', ['D1/0'])")
    merged = record_of({"D1": [T1, T2], "D3": [T3]})
    update(page, merged, ["D1"])
    assert page.locator("#duties [role=option] .name").all_inner_texts() == ["D1", "D3"]
    assert page.locator("#duties [aria-selected=true] .trip").count() == 2
    assert page.inner_text("#duties .lit .name") == "D3"
    assert page.locator("#blocks .piece.chosen").get_attribute("title") == "D1, 01:00–03:10"
    update(page, with_work_set_aside(merged), [])
    assert page.locator("#duties [role=option] .name").all_inner_texts() == ["No driver", "D1"]
    assert page.locator("#blocks .undriven").count() == 1


def test_a_long_chart_lays_out_few_rows_and_each_in_its_place(page):
    update(page, record_of({f"D{number}": [f"trip 60 120 B{number} T{number}"] for number in range(400)}), None)
    page.evaluate("charts[0].select(['D20']); charts[0].goTo('D350')")
    assert page.locator("#duties [role=option]:visible").count() < 50
    assert page.locator("#duties [role=option]", has_text="D350").evaluate("(row) => row.offsetTop") == 351 * 24
    assert page.evaluate("duties.scrollHeight") == 401 * 24
    chart, chosen = (page.locator(each).bounding_box() for each in ("#duties", "#duties [aria-selected=true]"))
    assert 0 < chosen["y"] - chart["y"] < 30
