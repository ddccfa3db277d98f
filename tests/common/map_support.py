"""Real Chromium and small libraries, for the map's tests and benchmarks."""

import shutil
import time
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

import support
from tagger.map.data import page_data
from tagger.map.document import render
from tagger.settings.values import Settings

PATIENCE_SECONDS = 60
_FLAGS = [
    *("--disable-gpu", "--mute-audio", "--no-first-run", "--disable-quic", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
# The middle and the area of all that is painted in a track's colours, whose blue is always 46.
_COLOURED = """canvas => {
    const {data, width} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let [x, y, area] = [0, 0, 0];
    for (let at = 0; 4 * at < data.length; at++) {
        if (data[4 * at] !== 250 || data[4 * at + 2] !== 46) continue;
        [x, y, area] = [x + at % width, y + Math.floor(at / width), area + 1];
    }
    return {x: x / area, y: y / area, area};
}"""


@contextmanager
def chromium():
    """Yield the Chromium on PATH, kept off the network."""
    support.require("chromium")
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        yield browser
        browser.close()


def write_map(path, tracks, **settings):
    path.write_bytes(render(page_data(tracks, Settings(**settings))))
    return path


def eventually(page, script):
    """Wait until a script is true. Playwright's own way needs eval, which the page forbids."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not page.evaluate(script):
        assert time.monotonic() < deadline, f"never true: {script}"
        page.wait_for_timeout(30)


def painted_tracks(page):
    """Return the middle and the area of the tracks on the canvas, once it is up to date."""
    page.evaluate(
        "async () => { for (const _ of [1, 2]) await new Promise(requestAnimationFrame) }"
    )
    return page.locator("#map").evaluate(_COLOURED)


def row(page, name, within="#results"):
    """Return the list row of the track with exactly that name."""
    return page.locator(f"{within} li").filter(has=page.get_by_title(name, exact=True))


def select(page, name):
    row(page, name).locator(".pick").click()


def listed(page, within="#results"):
    return page.locator(f"{within} .name").all_text_contents()
