"""Using the library in Chromium while tracks keep arriving, as they do in a first pass."""

import pytest
from playwright.sync_api import expect

from mixxx_support import Library
from page_support import titles
from support import put, synthetic_track, write_music
from tagger.library.index.index import Index

NAMES = ["Alpha", "Bravo", "Charlie", "Delta"]


@pytest.fixture
def arrive(tmp_path, user_home):
    """Index the next track. All are in a playlist from the start."""
    paths = [write_music(tmp_path / f"{name}.wav", seconds=1) for name in NAMES]
    mixxx = Library(user_home / ".mixxx")
    mixxx.add_playlist("Friday", list(map(mixxx.scan, paths)))
    tracks = (synthetic_track(path, seed=n, title=path.stem) for n, path in enumerate(paths))

    def arrive():
        with Index() as index:
            put(index, [next(tracks)])

    return arrive


def test_slow_answers_are_shown_although_the_library_has_changed_since(visit, served, arrive):
    arrive(), arrive()
    page, held = visit(f"{served.url}#library"), {}

    def hold(route):
        held.setdefault(route.request.url.split("?")[0].rpartition("/")[2], route)

    for pattern in ("**/api/crate", "**/suggestions*"):
        page.route(pattern, hold)
    with page.expect_request("**/suggestions*"):
        titles(page).get_by_text("Alpha").click()
    page.locator("#sources .source").get_by_text("Friday").click()
    for count in (3, 4):
        arrive()
        expect(titles(page)).to_have_count(count)
    held["suggestions"].continue_()
    expect(page.locator("#matches .name")).to_have_count(3)
    held["crate"].continue_()
    expect(page.locator("#sources [aria-current=true]")).to_contain_text("Friday")


def test_a_new_track_takes_away_neither_the_focus_nor_a_click(visit, served, arrive):
    arrive()
    page = visit(f"{served.url}#library")
    expect(titles(page)).to_have_count(1)
    folder = page.locator("#source-folders .source").first
    folder.focus()
    arrive()
    expect(titles(page)).to_have_count(2)
    expect(folder).to_be_focused()

    page.clock.install()
    titles(page).get_by_text("Bravo").hover()
    held = []
    page.route("**/api/table", lambda route: held.append(route))
    with page.expect_request("**/api/table"):
        arrive()
    page.clock.pause_at(page.evaluate("Date.now() / 1000") + 60)  # The click may last any time.
    page.mouse.down()
    with page.expect_request_finished(lambda request: request.url.endswith("/table")):
        held[0].continue_()
    page.wait_for_timeout(200)
    page.mouse.up()
    page.clock.resume()
    expect(page.locator("#deck-title")).to_have_text("Bravo")
    expect(titles(page)).to_have_count(3)
