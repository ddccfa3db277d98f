"""Time `tagger map` on a synthetic library, then its page in Chromium without a GPU."""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Browser, Page

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/common"))

import map_support
import support
from ranking_library import synthetic_library
from tagger.library.index.index import Index

ZOOM_LEVELS = 9
FRAMES = 120
SLOW_FRAME_MS = 25
"""At 60 Hz, a frame that takes longer than this has been missed."""

# Moves the held pointer once a frame, round a circle, and returns the frames' times.
_DRAG = """async ([x, y, frames]) => {
    const times = [];
    for (let frame = 0; frame <= frames; frame++) {
        const angle = 2 * Math.PI * frame / frames;
        const to = {clientX: x + 100 * Math.sin(angle), clientY: y + 100 * (1 - Math.cos(angle))};
        const move = new PointerEvent("pointermove", {pointerId: 1, ...to});
        document.getElementById("map").dispatchEvent(move);
        times.push(await new Promise(requestAnimationFrame));
    }
    return times;
}"""
_SELECT = """() => {
    const start = performance.now();
    document.querySelector("#results .pick").click();
    return performance.now() - start;
}"""


def generate(folder: Path, size: int) -> Path:
    """Fill an index, and time the whole command on it."""
    os.environ["TAGGER_HOME"] = str(folder)
    tracks = list(synthetic_library(folder / "music", size))
    for track in tracks:
        track.path.parent.mkdir(parents=True, exist_ok=True)
        track.path.touch()
    with Index() as index:
        support.put(index, tracks)
    page = folder / "map.html"
    start, before = time.perf_counter(), psutil.Process().cpu_times()
    support.run_process("map", "-o", page).check_returncode()
    seconds, after = time.perf_counter() - start, psutil.Process().cpu_times()
    cpu = after.children_user + after.children_system
    cpu -= before.children_user + before.children_system
    megabytes = page.stat().st_size / 1e6
    print(f"{size:,} tracks: generated in {seconds:.1f} s ({cpu:.1f} s of CPU), {megabytes:.0f} MB")
    return page


def browser_cpu_seconds(browser: Browser) -> float:
    """Return the CPU time of all the browser's processes, which other programs do not inflate."""
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    return float(sum(process["cpuTime"] for process in processes))


def drag(browser: Browser, page: Page) -> tuple[list[float], float]:
    """Drag the map; return the milliseconds from frame to frame, and of CPU for each."""
    x, y = 660, 300
    page.mouse.move(x, y)
    page.mouse.down()
    before = map_support.painted_tracks(page)
    page.mouse.move(x + 10, y)
    if map_support.painted_tracks(page) == before:
        raise SystemExit("the map does not follow the pointer")
    start = browser_cpu_seconds(browser)
    times = page.evaluate(_DRAG, [x, y, FRAMES])
    cpu = 1000 * (browser_cpu_seconds(browser) - start) / FRAMES
    page.mouse.up()
    return [float(gap) for gap in np.diff(times)], cpu


def use(browser: Browser, path: Path, pixel_ratio: int) -> None:
    """Open the page, select a track, and pan at every level of detail."""
    page = browser.new_page(
        viewport={"width": 1440, "height": 800}, device_scale_factor=pixel_ratio
    )
    start = time.perf_counter()
    page.goto(path.as_uri())
    while not map_support.painted_tracks(page)["area"]:
        pass
    ready = time.perf_counter() - start
    selecting = page.evaluate(_SELECT)
    print(
        f"\nPixel ratio {pixel_ratio}: interactive in {ready:.2f} s, selects in {selecting:.0f} ms"
    )
    print("  zoom  median ms  95th percentile  frames missed  CPU ms a frame")
    for level in range(ZOOM_LEVELS):
        gaps, cpu = drag(browser, page)
        median, high = np.percentile(gaps, [50, 95])
        missed = np.mean(np.array(gaps) > SLOW_FRAME_MS)
        print(f"  {level:4}  {median:9.1f}  {high:15.1f}  {missed:13.0%}  {cpu:14.1f}")
        page.keyboard.press("+")
    page.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracks", type=int, default=20_000, help="the size of the library")
    size = parser.parse_args().tracks
    with tempfile.TemporaryDirectory() as folder:
        page = generate(Path(folder), size)
        with map_support.chromium() as browser:
            for pixel_ratio in (1, 2):
                use(browser, page, pixel_ratio)


if __name__ == "__main__":
    main()
