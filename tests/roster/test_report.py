import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.conftest import CHROMIUM_FLAGS
from tests.roster.conftest import HOSTILE


def browse(chromium, report):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS).new_page()
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(report.as_uri())
        assert (requests, errors) == ([report.as_uri()], [])

        def drivers_shown():
            return {text.strip() for text in page.locator("#grid .driver:visible").all_inner_texts()}

        assert drivers_shown() == {HOSTILE, "運転士", "Open"}
        assert page.locator("#grid .duty").count() == 11
        page.fill("#find", "運転")
        assert (drivers_shown(), page.inner_text("#shown")) == ({"運転士"}, "1 of 3 lines")
        page.fill("#find", "")
        page.press("#open", "Space")
        assert drivers_shown() == {"Open"}
        page.locator("#grid .duty a:visible").first.click()
        page.wait_for_url("**/2026-01-*/report.html*")


def test_the_grid_shows_names_as_text_filters_and_leads_to_the_days(saved):
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    # A thread has room for one Playwright, and other tests keep theirs open in the main one.
    with ThreadPoolExecutor(1) as pool:
        pool.submit(browse, chromium, saved / "report.html").result()
