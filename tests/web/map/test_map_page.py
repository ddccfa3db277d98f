"""The page in real Chromium: finding, selecting and collecting tracks."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from map_support import listed, painted_tracks, row, select
from support import synthetic_track
from tagger.analysis.result import KeyChange
from tagger.keys import ALL_KEYS, Key, Notation

CHANGES = (KeyChange(0, Key.parse("Am")), KeyChange(75, Key.parse("Em")))
TRACKS = [
    synthetic_track(
        "/m/a.mp3", "Am", seed=1, title="Alpha", tuning_cents=-12.0, key_changes=CHANGES
    ),
    synthetic_track("/m/b.mp3", "Am", seed=20, title="Bravo", bpm=126.0),
    synthetic_track("/m/c.mp3", "Em", seed=30, title="Charlie", bpm=128.02),
    synthetic_track("/m/d.mp3", "F#", seed=40, title="Delta", bpm=122.0),
    synthetic_track("/m/drum loop.wav", None, seed=50, bpm=125.0),
    synthetic_track("/m/rare-rip.mp3", "C", seed=60, artist="Røyksöpp", title="Écho", bpm=100.0),
]
ECHO = "Røyksöpp - Écho"


@pytest.fixture
def page(show):
    return show(TRACKS)


def test_selecting_shows_details_and_matches(page):
    select(page, "Alpha")
    expect(page.locator("#title")).to_have_text("Alpha")
    names, values = (page.locator(f"#facts {tag}").all_text_contents() for tag in ("dt", "dd"))
    facts = dict(zip(names, values, strict=True))
    assert (facts["Key"], facts["Root"], facts["Tuning"]) == ("8A · Am", "A", "−12 ct")
    expect(page.locator("#key-story")).to_have_text("Key changes: 0:00 Am → 1:15 Em")
    assert listed(page, "#matches") == ["Bravo", "Charlie", "Delta", "drum loop"]
    expect(row(page, "Charlie", "#matches")).to_contain_text("+1 · 128 BPM (3 % faster)")

    row(page, "Bravo", "#matches").locator(".pick").click()
    expect(row(page, "Alpha", "#matches")).to_contain_text("root A · −12 ct · Am → Em")
    page.keyboard.press("s")
    assert listed(page, "#set") == ["Bravo"]
    page.keyboard.press("Escape")
    expect(page.locator("#no-selection")).to_be_visible()


def test_a_shape_can_be_hovered_dragged_and_clicked(page):
    page.fill("#search", "charlie")
    box, before = page.locator("#map").bounding_box(), painted_tracks(page)
    x, y = box["x"] + before["x"], box["y"] + before["y"]
    page.mouse.move(x, y)
    expect(page.locator("#tooltip")).to_contain_text("Charlie")
    page.mouse.down()
    page.mouse.move(x + 20, y - 10, steps=3)
    page.mouse.up()
    expect(page.locator("#details")).to_be_hidden()
    after = painted_tracks(page)
    assert (after["x"] - before["x"], after["y"] - before["y"]) == pytest.approx((20, -10), abs=1)

    page.mouse.click(x + 20, y - 10)
    expect(page.locator("#title")).to_have_text("Charlie")
    page.keyboard.down("Shift")
    page.mouse.click(x + 20, y - 10)
    assert listed(page, "#set") == ["Charlie"]


def test_zooming_keeps_the_pointer_on_its_track_and_enlarges_it(show):
    page = show(
        [synthetic_track(f"/m/{n}.mp3", str(ALL_KEYS[n % 24]), seed=n) for n in range(1500)]
    )
    page.fill("#search", "1499")
    box, before = page.locator("#map").bounding_box(), painted_tracks(page)
    page.mouse.move(box["x"] + before["x"], box["y"] + before["y"])
    for _ in range(4):
        page.mouse.wheel(0, -240)
        after = painted_tracks(page)
    assert after["area"] > 3 * before["area"]
    assert (after["x"], after["y"]) == pytest.approx((before["x"], before["y"]), abs=12)

    page.click("#clear-filters")
    page.click("#zoom-fit")
    assert painted_tracks(page)["area"] > 1500
    assert len(listed(page)) == 60
    page.click("#more-results")
    assert len(set(listed(page))) == 120


def test_search(page):
    for words, names in {
        "BRAV": ["Bravo"],
        "echo royksopp": [ECHO],
        "rare-rip": [ECHO],
        "8a": ["Alpha", "Bravo"],
        "(.*": [],
    }.items():
        page.fill("#search", words)
        assert listed(page) == names
    expect(page.locator("#no-results")).to_be_visible()
    assert painted_tracks(page)["area"] == 0


def test_wheel_and_tempo_filters_combine(page):
    everything = painted_tracks(page)["area"]
    for name in ("8A Am, 2 tracks", "9A Em, 1 track"):
        page.get_by_role("checkbox", name=name).click()
    assert listed(page) == ["Alpha", "Bravo", "Charlie"]
    page.fill("#tempo-from", "125")
    page.fill("#tempo-to", "128")
    assert listed(page) == ["Bravo", "Charlie"]
    expect(page.locator("#count")).to_have_text("2 of 6")
    assert 0 < painted_tracks(page)["area"] < everything / 2

    page.click("#clear-filters")
    expect(page.locator("#tempo-from")).to_have_value("")
    page.get_by_role("checkbox", name="no key").click()
    assert listed(page) == ["drum loop"]


def test_dragging_across_the_histogram_filters_by_tempo(page):
    box = page.locator("#tempo-bars").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 10)
    page.mouse.down()
    page.mouse.move(box["x"] - 20, box["y"] + 10, steps=2)
    page.mouse.up()
    assert listed(page) == [ECHO]
    expect(page.locator("#tempo-from")).to_have_value("100")


def test_a_set_is_built_with_the_keyboard_alone(page):
    page.keyboard.type("/alpha\n")
    expect(page.locator("#title")).to_have_text("Alpha")
    for key in ("s", "n", "ArrowDown", "s", "Enter"):
        page.keyboard.press(key)
    assert listed(page, "#set") == ["Alpha", "Charlie"]
    expect(page.locator("#title")).to_have_text("Charlie")
    expect(page.locator("#matches .pick").first).to_be_focused()

    for key in ("/", "Backspace", "Tab", "ArrowRight", "ArrowRight", "ArrowUp", "Space"):
        page.keyboard.press(key)
    assert listed(page) == ["Delta"]  # From 12A to 2A, and out to 2B.
    for key in ("Escape", "m", "ArrowLeft"):
        page.keyboard.press(key)
    expect(page.locator("#tooltip")).to_contain_text("Delta")
    page.keyboard.press("Shift+Enter")
    assert listed(page, "#set") == ["Alpha", "Charlie", "Delta"]


def test_a_set_can_be_rearranged_and_survives_a_reload(page):
    for name in ("Alpha", "Bravo", "Delta"):
        row(page, name).locator(".pick").click(modifiers=["Shift"])
    for name, action in (("Delta", "Move earlier"), ("Alpha", "Remove")):
        row(page, name, "#set").locator(".chip").hover()
        row(page, name, "#set").get_by_label(action).click()
    assert listed(page, "#set") == ["Delta", "Bravo"]
    expect(page.locator("#set .grade")).to_contain_text("poor")
    page.reload()
    assert listed(page, "#set") == ["Delta", "Bravo"]
    page.get_by_role("button", name="Clear", exact=True).click()
    expect(page.locator("#download")).to_be_disabled()
    page.get_by_role("button", name="Undo clear").click()
    assert listed(page, "#set") == ["Delta", "Bravo"]


def test_titles_and_paths_stay_text(show):
    titles = [
        "</script><script>document.title='broken'</script>",
        "<img src=x onerror=\"document.title='broken'\">",
        "<!--<script>",
        "$data ${script} \\u003c &amp; '\"",
        "夜に駆ける 🎧 שלום",
    ]
    page = show(
        made := [
            synthetic_track(f"/m/<b>{seed}.mp3", seed=10 * seed, title=title)
            for seed, title in enumerate(titles)
        ]
    )
    assert sorted(listed(page)) == sorted(titles)
    for place, title in enumerate(listed(page)):
        page.locator("#results .pick").nth(place).click()
        page.click("#add-selected")
        assert page.locator("#title").text_content() == title
        assert page.locator("#deck-a .name").text_content() == title
    assert len(listed(page, "#set")) == len(made)
    assert page.title() == "tagger map"
    assert page.locator("img, script").count() == 2


def test_the_policy_lets_nothing_else_load(show, visit, tmp_path):
    (tmp_path / "other.js").write_text("document.title = 'loaded'")
    page = show(TRACKS)
    blocked = page.evaluate("""() => new Promise(resolve => {
        const directives = new Set();
        document.addEventListener("securitypolicyviolation", event => {
            if (directives.add(event.effectiveDirective).size === 3) resolve([...directives]);
        });
        setTimeout(() => resolve([...directives]), 30000);
        document.body.append(Object.assign(document.createElement("script"), {src: "other.js"}));
        new Image().src = "other.png";
        fetch("data:,text").catch(() => {});
    })""")
    assert sorted(blocked) == ["connect-src", "img-src", "script-src-elem"]
    page.close()
    visit.problems.clear()


@pytest.mark.parametrize(("name", "words"), [("a.aiff", "cannot play AIFF, or"), ("a.mp3", "gone")])
def test_other_browsers_get_the_likely_causes_of_silence(show, name, words):
    page = show([synthetic_track(f"/m/{name}")])
    page.evaluate("Object.defineProperty(navigator, 'userAgent', {value: 'Firefox/140'}), 0")
    select(page, "a")
    expect(page.locator("#deck-a .problem")).to_contain_text(words)


def test_an_empty_library_says_how_to_add_music(show):
    page = show([])
    expect(page.locator("#empty")).to_contain_text("tagger retag ~/Music")
    expect(page.locator("#empty")).to_be_visible()
    expect(page.locator("#app")).to_be_hidden()


@pytest.mark.parametrize("track", [TRACKS[0], replace(TRACKS[4], bpm=None)], ids=["key", "nothing"])
def test_a_single_track_is_shown_with_advice(show, track):
    page = show([track])
    expect(page.locator("#title")).to_have_text(track.name)
    expect(page.locator("#match-note")).to_contain_text("tagger retag")
    assert painted_tracks(page)["area"] > 50


def test_a_lone_tempo_points_to_any_tempo(page):
    select(page, ECHO)
    expect(page.locator("#match-note")).to_contain_text("Nothing is within 6 %")
    page.check("#any-tempo")
    assert len(listed(page, "#matches")) == 5


def test_open_key_notation_is_honoured(show):
    page = show(TRACKS, notation=Notation.OPEN_KEY)
    expect(row(page, "Alpha").locator(".key")).to_have_text("1m")


@pytest.mark.parametrize(("width", "height"), [(1024, 600), (1366, 650), (1920, 1000)])
def test_every_panel_fits_a_laptop(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    select(page, "Alpha")
    page.click("#add-selected")
    for part in ("#wheel", "#legend", "#download", "#deck-b", "#matches li >> nth=2"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_the_reasons_for_a_match_are_not_cut_off(page):
    page.set_viewport_size({"width": 1366, "height": 680})
    select(page, "Alpha")
    reasons = page.locator("#matches .about")
    overflows = reasons.evaluate_all(
        "all => all.map((each) => each.scrollWidth - each.clientWidth)"
    )
    assert set(overflows) == {0}
