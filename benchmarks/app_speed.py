"""Time the app's table on a synthetic library, in Chromium without a GPU."""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import psutil
from playwright.sync_api import Browser, CDPSession, Page

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/common"))

import app_support
import map_support
import page_support
from map_speed import FRAMES, SLOW_FRAME_MS, browser_cpu_seconds
from ranking_library import index_synthetic
from tagger.library.index.index import Index
from tagger.tags.fields import Details

QUERIES = ("artist 12 title", "8a 77")
SERVER_QUERIES = (
    "128",
    "e",
    "drum & bass",
    "Am 120-130",
    "folder:12 added:30d rating:4+",
    "genre:house bpm:120-125 key:8A energy:4-10",
)
GENRES = ("Deep House", "Techno", "Drum and Bass", "DnB", "Hip-Hop", "Électro", "")
SCROLL_PIXELS = {"wheel": 60, "scrollbar": 5000}
MAP_SECONDS = 600
BROWSER_START_SECONDS = 3

# Milliseconds since the page was asked for, in the frame after its first rows were painted.
_USABLE = """async () => {
    while (!document.querySelector("#table-body .title-cell")?.checkVisibility()) {
        await new Promise(requestAnimationFrame);
    }
    await new Promise(requestAnimationFrame);
    return performance.now();
}"""
# Milliseconds from an action until the frame that shows it is done.
_TIMED = """async argument => {
    const start = performance.now();
    await (%s)(argument);
    await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    return performance.now() - start;
}"""
_TYPE = """async text => {
    const { searched } = await import("/app/views/library/filtering.js");
    const box = document.getElementById("search");
    box.value = text;
    box.dispatchEvent(new Event("input"));
    await searched();
}"""
_SORT = "column => document.querySelectorAll('#table-head button')[column].click()"
_SCROLL = """async ([pixels, frames]) => {
    const [table, times] = [document.getElementById("table"), []];
    for (let frame = 0; frame <= frames; frame++) {
        table.scrollTop = frame * pixels;
        times.push(await new Promise(requestAnimationFrame));
    }
    return times;
}"""


def page_cpu_ms(session: CDPSession) -> float:
    """Return the CPU time of the page's main thread, which other programs do not inflate."""
    metrics = session.send("Performance.getMetrics")["metrics"]
    return float(1000 * next(each["value"] for each in metrics if each["name"] == "ThreadTime"))


def time_actions(page: Page, session: CDPSession, name: str, act: str, arguments: list) -> None:
    """Print the median and the worst of an action, by the clock and in CPU time."""
    times = []
    for argument in arguments:
        before = page_cpu_ms(session)
        times.append((page.evaluate(_TIMED % act, argument), page_cpu_ms(session) - before))
    (median, median_cpu), (worst, worst_cpu) = np.median(times, axis=0), np.max(times, axis=0)
    print(
        f"  {name}: median {median:.0f} ms, worst {worst:.0f} ms "
        f"({median_cpu:.0f} and {worst_cpu:.0f} ms of CPU)"
    )


def add_details(index: Index) -> None:
    """Give each synthetic track the details that its tags would."""
    now, read = time.time(), []
    for file in index.without_details():
        n = file.id
        texts = GENRES[n % len(GENRES)], f"Album {n // 12}", f"Bought in shop {n}" * (n % 3 == 0)
        read.append((file, Details(*texts, n % 6, now - n % 1000 * 86_400)))
    index.store_details(read)


def time_queries(app: app_support.Client) -> None:
    """Print how long the server takes over each query, for all ids and for the first 50 tracks."""
    server = psutil.Process(app.process.pid)
    for query in SERVER_QUERIES:
        figures = []
        for route, more in (("search", {}), ("tracks", {"limit": 50})):
            cpu, start = sum(server.cpu_times()[:2]), time.perf_counter()
            answer = app.send("GET", f"/{route}?{urlencode({'q': query} | more)}")
            seconds, cpu = time.perf_counter() - start, sum(server.cpu_times()[:2]) - cpu
            found = json.loads(answer.content)
            if answer.status != 200 or not (count := len(found if more else found["ids"])):
                raise SystemExit(f"{query} found nothing: {found}")
            figures.append(
                f"/{route} {count:,} in {1000 * seconds:.0f} ms ({1000 * cpu:.0f} of CPU)"
            )
        print(f"  {query}: {'; '.join(figures)}")


def use_table(page: Page, session: CDPSession) -> None:
    """Type and erase searches letter by letter, sort by each column, and scroll."""
    typed = [query[:n] for query in QUERIES for n in (*range(1, len(query) + 1), 1, 0)]
    time_actions(page, session, "a letter of a search", _TYPE, typed)
    columns = page.locator("#table-head button").count()
    time_actions(page, session, "sorting", _SORT, list(range(columns)))
    for name, pixels in SCROLL_PIXELS.items():
        before = page_cpu_ms(session)
        gaps = np.diff(page.evaluate(_SCROLL, [pixels, FRAMES]))
        cpu = (page_cpu_ms(session) - before) / FRAMES
        if not page_support.titles(page).count():
            raise SystemExit("the table is empty after scrolling")
        print(
            f"  scrolling by {name}: 95th percentile {np.percentile(gaps, 95):.1f} ms a frame, "
            f"{np.mean(gaps > SLOW_FRAME_MS):.0%} missed ({cpu:.1f} ms of CPU a frame)"
        )


def visit(browser: Browser, app: app_support.Client) -> None:
    """Open a newly started app in a running browser, and use it before and after the map."""
    app.get("/state")
    server = psutil.Process(app.process.pid)
    page = browser.new_page(viewport=page_support.LAPTOP)
    time.sleep(BROWSER_START_SECONDS)
    server_before, browser_before = sum(server.cpu_times()[:2]), browser_cpu_seconds(browser)
    start = time.perf_counter()
    page.goto(app.url, wait_until="commit")
    usable = page.evaluate(_USABLE) / 1000
    server_cpu = sum(server.cpu_times()[:2]) - server_before
    browser_cpu = browser_cpu_seconds(browser) - browser_before
    print(
        f"{page.locator('#count').text_content()}: usable after {usable:.2f} s "
        f"({server_cpu:.2f} s of CPU in the server, {browser_cpu:.2f} s in the browser)"
    )
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")
    print("While the map is being laid out:")
    use_table(page, session)
    page.locator("#map-status .busy").wait_for(state="detached", timeout=1000 * MAP_SECONDS)
    if not map_support.painted_tracks(page)["area"]:
        raise SystemExit("the map is empty")
    print(f"With the map, which came after {time.perf_counter() - start:.0f} s:")
    use_table(page, session)
    print("Queries:")
    time_queries(app)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracks", type=int, default=50_000, help="the size of the library")
    parser.add_argument("--keep", type=Path, help="keep the library in this folder, or reuse it")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        home = arguments.keep or Path(temporary)
        os.environ["TAGGER_HOME"] = str(home)
        with Index() as index:
            if not len(index):
                index_synthetic(index, home / "music", arguments.tracks)
            add_details(index)
        with map_support.chromium() as browser, app_support.app_process() as app:
            visit(browser, app)


if __name__ == "__main__":
    main()
