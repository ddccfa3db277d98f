"""The library view in Chromium: its tree, search, columns and suggestions."""

from playwright.sync_api import expect

from mixxx_support import Library
from page_support import titles
from support import entry_for, synthetic_track, write_music
from tagger.library.index.index import Index
from tagger.tags.fields import Details

TRACKS = {
    "Alpha": ("House", "Am", 5, "House"),
    "Bravo": ("House/Deep", "Em", 7, "Deep House"),
    "Charlie": ("DnB", "Am", 3, "Drum and Bass"),
    "Delta": ("DnB", "Ebm", 5, "<b>DnB</b>"),
}


def test_a_dj_narrows_the_table_and_auditions_suggestions(visit, served, user_home, tmp_path):
    mixxx, paths = Library(user_home / ".mixxx"), {}
    with Index() as index:
        for n, (title, (folder, key, energy, genre)) in enumerate(TRACKS.items()):
            (tmp_path / folder).mkdir(exist_ok=True)
            paths[title] = write_music(tmp_path / folder / f"{title}.wav", key, seconds=1)
            track = synthetic_track(paths[title], key, seed=n, title=title, energy_level=energy)
            index.store([entry_for(track)._replace(details=Details(genre, "An album"))])
    mixxx.add_playlist("Friday", [mixxx.scan(paths[title]) for title in ("Charlie", "Alpha")])
    page = visit(f"{served.url}#library")
    tree, matches = page.locator("#sources .source"), page.locator("#matches .name")

    tree.get_by_text("Friday").click()
    expect(titles(page)).to_have_text(["Charlie", "Alpha"])
    tree.get_by_text("House").click()
    expect(titles(page)).to_have_text(["Alpha", "Bravo"])
    titles(page).get_by_text("Alpha").click()
    expect(matches).to_have_text(["Bravo"])
    page.get_by_role("button", name="Clear filters").click()
    expect(matches).to_have_text(["Charlie", "Bravo"])
    expect(page.locator("#poor summary")).to_have_text("Poor matches (1)")

    matches.get_by_text("Bravo").click()
    expect(page.locator("#deck-title")).to_have_text("Bravo")
    expect(page.locator("#matches-title")).to_have_text("After Alpha")
    page.get_by_role("button", name="Less energy").click()
    expect(matches).to_have_text(["Charlie"])

    page.fill("#search", "d&b")
    expect(titles(page)).to_have_text(["Charlie", "Delta"])
    expect(page.locator("#table-body")).to_contain_text("<b>DnB</b>")
    page.fill("#search", "bpm:fast")
    expect(page.locator("#search-note")).to_contain_text("write it like bpm:128")
    expect(page.locator("#legend .shapes")).to_be_in_viewport()

    page.get_by_text("Columns", exact=True).click()
    with page.expect_response("**/api/preferences"):
        page.get_by_label("Album").check()
    page.reload()
    expect(page.locator("#table-body")).to_contain_text("An album")
