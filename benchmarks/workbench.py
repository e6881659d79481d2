"""How the workbench feels on a large plan, in Chromium.

    python -m benchmarks.workbench [PLAN_DIR FEED]

Without a plan, MTA Bus Company is first planned for 40 seconds. Times are by the browser's own clock, and end with the
frame that shows the result.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

import crewplan
from benchmarks.shared_data import DATA

DROPS, PLANNING_SECONDS = 30, 40

_UNTIL = """([selector, text]) => new Promise((done) => {
  const isThere = () => document.querySelector(selector)?.textContent.includes(text);
  const look = () => (isThere() ? done(performance.now()) : requestAnimationFrame(look));
  look();
})"""
_TIME_DROPS = """() => {
  addEventListener("pointerup", () => (window.dropped = performance.now()), true);
  window.drops = [];
  new MutationObserver(() => {
    const note = () => drops.push(performance.now() - dropped);
    if (said.textContent.startsWith("Moved")) requestAnimationFrame(() => setTimeout(note));
  }).observe(said, { childList: true });
}"""
_SCROLL = """async () => {
  const [box, frames] = [document.getElementById("duty-chart"), []];
  for (let last = await new Promise(requestAnimationFrame); frames.length < 200; ) {
    box.scrollTop += 48;
    const now = await new Promise(requestAnimationFrame);
    frames.push(now - last);
    last = now;
  }
  return frames;
}"""


@contextmanager
def serving(folder: Path) -> Iterator[str]:
    command = [sys.executable, "-m", "crewplan", "serve", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            assert server.stdout
            yield server.stdout.readline().split()[-1]
        finally:
            server.terminate()


def open_plan(page: Page, address: str, when: str) -> None:
    page.goto(address, wait_until="commit")
    shown = page.evaluate(_UNTIL, ["#duty-chart .drawn", ""])
    ready = page.evaluate(_UNTIL, ["#said", "Last step"])
    print(f"{when:34} shown after {shown / 1000:4.1f} s, editable after {ready / 1000:4.1f} s")


def drop_pieces(page: Page) -> list[float]:
    """Each of these duties' first piece goes to the duty two rows below, and is taken back."""
    page.evaluate(_TIME_DROPS)
    for number in range(DROPS):
        page.evaluate("top => (document.getElementById('duty-chart').scrollTop = top)", 24 * 40 * number)
        page.wait_for_timeout(200)
        chart = page.locator("#duty-chart").bounding_box()
        boxes = (piece.bounding_box() for piece in page.locator('#duty-chart [data-piece$="/0"]').all())
        box = next(box for box in boxes if box and chart and box["y"] > chart["y"] + 100)
        x, y = box["x"] + box["width"] / 2, box["y"] + 5
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x, y + 48, steps=4)
        page.locator(".tip .pill").first.wait_for()
        page.mouse.up()
        page.evaluate(_UNTIL, ["#said", "Moved"])
        page.keyboard.press("Control+z")
        page.evaluate(_UNTIL, ["#said", "Undone"])
    return page.evaluate("drops")


def report(name: str, times: list[float]) -> None:
    ninetieth = sorted(times)[len(times) * 9 // 10]
    print(f"{name:34} median {median(times):5.0f} ms, 9 in 10 within {ninetieth:4.0f} ms, longest {max(times):4.0f} ms")


def main(plan: str | None = None, feed: str | Path = DATA / "feeds" / "mta_busco.zip") -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        shutil.copy(feed, folder)
        made = crewplan.Plan.load(plan) if plan else crewplan.build(Path(feed), time_limit=PLANNING_SECONDS)
        made.save(folder / "Weekday")
        print(made)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        with serving(folder) as address:
            open_plan(page, address, "first sight of the folder")
        with serving(folder) as address:
            open_plan(page, address, "after a restart")
            page.goto("about:blank")
            open_plan(page, address, "after a reload")
            report("from a drop to its feedback", drop_pieces(page))
            report("a frame while scrolling", page.evaluate(_SCROLL))


if __name__ == "__main__":
    main(*sys.argv[1:])
