"""The transition editor, the set's player, its recording and its sheet, in real Chromium."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from arrangements import PHRASE, arranged
from mixxx_support import HOT_CUE, Library
from page_support import recorded
from support import put
from tagger.library.index.index import open_index
from tagger.system.folders import exports_folder

TITLE = '<img src=x> "b"'


@pytest.fixture
def page(visit, served, tmp_path):
    notes = {"a": [1, 1, 1, 0, 1], TITLE: [2, 0, 2, 2, 2, 2], "c": [2] * 4}
    made = [
        replace(arranged(tmp_path / f"{number}.wav", each), title=title)
        for number, (title, each) in enumerate(notes.items())
    ]
    with open_index(create=True) as index:
        put(index, made)
    served.put("/set", ids=[1, 2, 3], name="Friday")
    page = visit(f"{served.url}#plan")
    expect(page.locator("#planning")).to_have_text("All transitions are planned")
    return page


def drag(page, selector, share):
    """Drag from an element's middle by a share of the lanes' width."""
    box, lane = (page.locator(each).bounding_box() for each in (selector, "#lane-a"))
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + share * lane["width"], y, steps=3)
    page.mouse.up()


def test_changing_a_transition(page, served):
    def saved(*wanted):
        names = "mix_out", "mix_in", "mix_beats"
        served.until("/set", lambda found: tuple(map(found["steps"][1].get, names)) == wanted)
        expect(page.locator("#harmony")).not_to_contain_text("Checking")

    page.locator(".hear-mix").first.click()
    expect(page.locator("#point-a")).to_have_text("0:24 · bar 25")
    expect(page.locator("#harmony")).to_have_text("The notes do not clash")
    page.get_by_role("button", name="8 bars").click()
    page.locator("#whole-b").press("ArrowLeft")
    saved(3 * PHRASE, 0, 32)
    expect(page.locator("#mix-whose")).to_have_text("Your mix")
    drag(page, "#lane-a", 0.3)  # A phrase is a third of the lane.
    saved(2 * PHRASE, 0, 32)
    expect(page.locator("#harmony")).to_have_text("The notes clash in bars 1–8")
    drag(page, "#overlap-end", -0.15)
    saved(2 * PHRASE, 0, 16)
    page.locator("#whole-a").press("Shift+ArrowRight")
    saved(2 * PHRASE + 1, 0, 16)
    page.get_by_role("button", name="Let tagger plan it").click()
    expect(page.locator("#mix-whose")).to_have_text("Planned by tagger")
    expect(page.locator("#point-a")).to_have_text("0:24 · bar 25")


def test_playing_recording_and_printing_the_set(page):
    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def go_to(share):
        slider = page.get_by_label("Position in the mix")
        slider.click(position={"x": share * slider.bounding_box()["width"], "y": 5})

    press("Only transitions")
    assert recorded(page).std() > 0.01
    go_to(0.9)
    expect(page.locator("#mix-title")).to_have_text("Transition 2 of 2")
    press("Play the set")
    expect(page.locator("#track-starts")).to_have_text("123")
    go_to(0.05)
    expect(page.locator("#mix-title")).to_have_text("Transition 1 of 2")
    assert recorded(page).std() > 0.01
    page.keyboard.press("Escape")

    press("Record…")
    page.get_by_label("Format").select_option("wav")
    press("Save")
    expect(page.locator("#message-title")).to_have_text("“Friday” is recorded")
    cue_sheet = exports_folder() / "Friday.cue"
    assert "TITLE \"<img src=x> ''b''\"" in cue_sheet.read_text()
    page.keyboard.press("Escape")

    press("Print…")
    expect(page.locator("#sheet-rows tr").nth(1)).to_contain_text(f"0:24{TITLE}")
    page.emulate_media(media="print")
    expect(page.locator("#sheet table")).to_be_visible()
    for hidden in ("#top", "#steps", "#print-sheet"):
        expect(page.locator(hidden)).to_be_hidden()


def test_the_djs_own_cues_are_drawn(page, served, tmp_path):
    mixxx = Library(tmp_path / "mixxx")
    mixxx.add_cue(mixxx.scan(tmp_path / "0.wav"), HOT_CUE, 20, pad=0, label="Vocal")
    mixxx.sql("UPDATE library SET samplerate = 44100")
    served.patch("/settings", mixxx_dir=str(mixxx.folder))
    page.evaluate("""() => {
        const { fillText } = CanvasRenderingContext2D.prototype;
        CanvasRenderingContext2D.prototype.fillText = function (words, ...place) {
            if (words === "Vocal") this.canvas.dataset.flag = words;
            fillText.call(this, words, ...place);
        };
    }""")
    page.locator(".hear-mix").first.click()
    expect(page.locator("#lane-a canvas")).to_have_attribute("data-flag", "Vocal")
    expect(page.locator("#mix canvas[data-flag]")).to_have_count(1)


def test_a_key_shift_and_a_move_on_the_wheel_read_differently(page, served):
    served.patch("/set/step", id=2, shift_semitones=-2)
    page.reload()
    expect(page.locator("#steps .shift")).to_have_text("shift \N{MINUS SIGN}2")
    why = page.locator("#steps .why").first
    expect(why).to_contain_text("wheel ")
    expect(why).to_contain_text("shift \N{MINUS SIGN}2 semitones")


def test_pairs_that_were_left_hold_up_nothing(page):
    held, given_up = [], []
    page.route("**/api/transition/clash?a=1&*", lambda route: held.append(route))
    page.on("requestfailed", lambda request: given_up.append(request.url))
    with page.expect_request("**/api/transition/clash?a=1&*"):
        page.locator(".hear-mix").first.click()
    layouts = []
    page.on("request", lambda request: "/layout" in request.url and layouts.append(request.url))
    page.evaluate("""async () => {
        const { openPlace } = await import("/app/mix/opened.js");
        for (let n = 0; n < 11; n++) openPlace(2 - (n % 2));
    }""")
    expect(page.locator("#mix-title")).to_have_text("Transition 2 of 2")
    expect(page.locator("#harmony")).to_have_text("The notes do not clash")
    assert len(layouts) == 1
    assert any("/clash?a=1&" in url for url in given_up)


def test_a_long_report_opens_at_its_start(page):
    report = {"name": "Friday", "written": 3, "summary": ["A line."] * 80, "advice": []}
    page.route("**/api/export", lambda route: route.fulfill(json=report))
    page.locator("#send").click()
    expect(page.locator("#message-title")).to_be_in_viewport()
    expect(page.locator("#message-buttons")).not_to_be_in_viewport()
