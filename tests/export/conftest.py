import os
import shutil

import pytest

import crewplan
from tests.export.made import awkward_feed
from tests.feeds import DEMO

CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
CHROMIUM_FLAGS += ["--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="session")
def town():
    """Two routes of the demo feed."""
    return crewplan.build(DEMO, routes=["5", "X6"], threads=1)


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """The folder of a plan whose names look like formulas and markup."""
    folder = tmp_path_factory.mktemp("awkward")
    return crewplan.build(awkward_feed().write(folder / "feed.zip"), depots=["A"], threads=1).save(folder / "out")


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()
