"""The Plan view in real Chromium: many sets, swapping, pins, undo and warnings."""

from playwright.sync_api import expect

from mixxx_support import indexed
from page_support import open_view
from support import synthetic_track, write_music

KEYS = {"Alpha": "Am", "Bravo": "Bm", "Clash": "Ebm", "Echo": "Em"}
LONG = "A title that is long enough to need the room"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def library(folder):
    indexed(
        [
            synthetic_track(
                write_music(folder / f"{title}.wav", seconds=1), key, seed=n, title=title
            )
            for n, (title, key) in enumerate(KEYS.items())
        ]
    )


def test_sets_are_swapped_pinned_built_and_deleted_in_two_tabs(visit, served, tmp_path):
    library(tmp_path)
    served.put("/set", ids=[1, 3, 2], name="<b>Friday</b>")
    page, other = visit(f"{served.url}#plan"), visit(f"{served.url}#plan")
    steps, sets = page.locator("#steps .name"), page.locator("#sets .name")
    expect(other.locator("#steps li")).to_have_count(3)
    steps.get_by_text("Clash").click()
    expect(page.locator("#fits-place")).to_have_text("Instead of Clash")
    press(page, "Swap in Echo")
    expect(steps).to_have_text(["Alpha", "Echo", "Bravo"])
    press(page, "See what fits between Alpha and Echo")
    press(page, "Add Clash")
    expect(steps).to_have_text(["Alpha", "Clash", "Echo", "Bravo"])
    page.locator("#steps li", has_text="Clash").get_by_label("Pin").click()
    press(page, "Best order")
    expect(page.locator("#order-set")).not_to_have_attribute("aria-busy", "true")
    expect(steps.nth(1)).to_have_text("Clash")

    page.select_option("#build-minutes", "")
    page.select_option("#build-arc", "")
    press(page, "Build a new set")
    expect(sets).to_have_text(["Set 2", "<b>Friday</b>"])
    other.locator("#steps li", has_text="Alpha").first.get_by_label("Remove").click()
    expect(other.locator("#sets .aside")).to_have_text(["4 tracks", "3 tracks"])

    press(page, "Delete this set")
    expect(sets).to_have_text(["<b>Friday</b>"])
    open_view(page, "Library")
    page.keyboard.press("z")
    expect(page.locator("#notice")).to_have_text("“Set 2” is back")


def test_a_narrow_window_shows_titles_and_a_warning_covers_nothing(visit, served, tmp_path):
    indexed([synthetic_track(tmp_path / f"{n}.mp3", seed=n, title=LONG) for n in range(2)])
    served.put("/set", ids=[1, 2], name="One")
    served.post("/sets", copy=1)
    page = visit(f"{served.url}#plan")
    page.set_viewport_size({"width": 1024, "height": 600})
    title = page.locator("#steps .name").first
    assert title.evaluate("name => name.scrollWidth <= name.clientWidth")
    page.keyboard.press("z")
    expect(page.locator("#notice")).to_have_text("There is nothing to undo")

    page.fill("#set-name", "one")
    page.keyboard.press("Enter")
    warning = page.locator("#notice .warning")
    expect(warning).to_contain_text("Another set is called")
    expect(page.locator("#set-name")).to_have_value("One copy")
    view = page.locator("#view-plan").bounding_box()
    assert warning.bounding_box()["y"] >= view["y"] + view["height"]
    press(page, "What fits")
    expect(warning).to_have_count(0)


def test_z_undoes_a_corrected_key_after_a_change_of_view(visit, served, tmp_path):
    write_music(tmp_path / "one.wav", "Am", seconds=8)
    served.run("tag", tmp_path)
    page = visit(f"{served.url}#check")
    expect(page.locator("#deck-title")).to_have_text("one")
    page.select_option("#other-key", index=5)
    with page.expect_response(lambda response: "/edits" in response.url):
        page.keyboard.press("o")
    open_view(page, "Settings")
    page.keyboard.press("z")
    expect(page.locator("#notice")).to_have_text("Undid the change to the key of one")
    assert served.get("/tracks/1")["edits"] == []
