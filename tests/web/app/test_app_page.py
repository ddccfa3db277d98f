"""The app as a DJ uses it, in real Chromium. Each test is one long visit."""

import json
import subprocess
import threading
import time

import numpy as np
import pytest
from playwright.sync_api import expect

import map_support
import page_support
from audio_files import make_audio
from mixxx_support import Library, indexed, queue_list, real_mixxx, stub_tracks
from page_support import (
    assert_chord_sounds,
    first_click,
    heard,
    open_view,
    recorded,
    seek,
    titles,
)
from support import FORMATS, music_sound, require, synthetic_track, write_music
from tagger.analysis import pipeline
from tagger.keys import ALL_KEYS, Key


@pytest.fixture
def mixxx(user_home):
    return Library(user_home / ".mixxx")


def key_by_ffprobe(path):
    require("ffprobe")
    command = ["ffprobe", "-v", "error", "-show_format", "-of", "json", path]
    tags = json.loads(subprocess.check_output(command))["format"].get("tags", {})
    return tags.get("INITIALKEY") or tags.get("TKEY")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_from_an_empty_home_to_a_tagged_folder_and_back(
    visit, served, mixxx, user_home, service_commands, monkeypatch
):
    keys = {"one.flac": "Am", "two.mp3": "Em", "three.flac": "C", "four.flac": "G"}
    paths = [write_music(user_home / "Crates" / name, key, seconds=8) for name, key in keys.items()]
    (user_home / "Crates" / "half.mp3").touch()
    mixxx.scan(write_music(user_home / "Played" / "five.flac", "Dm", seconds=8))
    originals = [path.read_bytes() for path in paths]
    served.patch("/settings", jobs=1)

    page = visit(served.url)
    expect(page.locator("#folders")).to_contain_text("Used by Mixxx")
    assert served.token not in page.url
    expect(page.locator("#start-preview")).to_be_disabled()
    open_view(page, "Library")
    page.get_by_role("link", name="Add music").click()
    press(page, "Choose another folder…")
    page.locator("#browse-folders").get_by_role("button", name="Crates").click()
    expect(page.locator("#browse-about")).to_contain_text("5 music files")
    press(page, "Use this folder")
    press(page, "See what will change")
    expect(page.locator("#preview-title")).to_have_text("5 tracks to analyse")
    expect(page.locator("#preview-sample tr", has_text="two")).to_contain_text("9AEm")
    assert [path.read_bytes() for path in paths] == originals

    # Each file waits for the test, so that there is time to read the progress and to pause.
    turns, analyze_file = threading.Semaphore(2), pipeline.analyze_file

    def in_turn(*arguments):
        turns.acquire(timeout=map_support.PATIENCE_SECONDS)
        return analyze_file(*arguments)

    monkeypatch.setattr(pipeline, "analyze_file", in_turn)
    page.get_by_label("Leave my files alone").check()
    press(page, "Analyse only")
    expect(page.locator("#progress-about")).to_contain_text("of 5 files · under a minute left")
    press(page, "Pause")
    expect(page.locator("#progress-title")).to_contain_text("Paus")
    turns.release(100)
    page.close()

    page = visit(served.url)
    expect(page.locator("#progress-title")).to_have_text("Paused")
    press(page, "Go on")
    expect(page.locator("#progress-title")).to_have_text("Done, except for 1 file")
    expect(page.locator("#progress .failures li")).to_contain_text(
        "half.mp3The file is emptyWhat to do: replace it"
    )
    press(page, "Open the library")
    expect(titles(page)).to_have_text(["four", "one", "three", "two"])
    assert [path.read_bytes() for path in paths] == originals

    open_view(page, "My music")
    page.get_by_label("Used by Mixxx").check()
    press(page, "See what will change")
    expect(page.get_by_label("Leave my files alone")).to_be_checked()
    expect(page.get_by_label("Reclaim keys")).to_be_hidden()
    page.locator("#preview").get_by_label("Write keys as").select_option("camelot")
    page.locator("#write-tags").check()
    expect(page.get_by_label("Reclaim keys")).to_be_visible()
    press(page, "Analyse and write tags")
    expect(page.locator("#progress-title")).to_have_text("Done, except for 1 file")
    expect(page.locator("#progress-counts")).to_contain_text("Tagged5")
    assert [key_by_ffprobe(path) for path in paths] == ["8A", "9A", "8B", "9B"]

    page.get_by_label("Watch my folders").click()
    expect(page.locator("#watch-about")).to_contain_text("Switched on")
    assert service_commands
    page.get_by_label("Watch my folders").click()
    expect(page.locator("#watch-about")).to_contain_text("New downloads")

    press(page, "Undo tagging…")
    press(page, "Undo tagging")
    expect(page.locator("#progress-counts")).to_contain_text("Put back5")
    assert [path.read_bytes() for path in paths] == originals


def test_checking_by_ear_with_the_keyboard_alone(visit, served, tmp_path):
    for name, key in {"sharp": "Am", "other": "F#"}.items():
        write_music(tmp_path / "music" / f"{name}.flac", key, seconds=40, cents=30.0)
    served.run("tag", tmp_path / "music")
    first, second = served.get("/queue")

    def detail():
        return served.get(f"/tracks/{first}")

    def edit(key):
        with page.expect_response(lambda response: response.url.endswith("/edits")) as saved:
            page.keyboard.press(key)
        assert saved.value.ok, saved.value.text()
        saved.value.finished()
        expect(page.locator("#view-check [aria-busy]")).to_have_count(0)
        return detail()

    before = detail()
    path, own, runner_up = before["path"], before["key"], before["runner_up"]
    page = visit(f"{served.url}#check")
    expect(page.locator("#deck-title")).to_have_text(before["title"])
    expect(page.locator(".candidate").nth(1)).to_contain_text(Key.parse(runner_up).camelot)
    assert before["tuning_cents"] == pytest.approx(30, abs=4)

    for number, key in (("1", Key.parse(own)), ("2", Key.parse(runner_up))):
        seek(page, 0.1)
        page.keyboard.press(number)
        chord = [(key.tonic + step) % 12 for step in (0, 3 if key.minor else 4, 7)]
        assert_chord_sounds(page, path, chord, before["tuning_cents"], 0.03)

    page.keyboard.press("r")
    expect(page.locator("#deck-title")).not_to_have_text(before["title"])
    assert key_by_ffprobe(path) == runner_up
    expect(page.locator(".decide").first).to_be_enabled()
    page.keyboard.press("c")
    expect(page.locator("#notice")).to_contain_text("That was the last one")
    assert served.get(f"/tracks/{second}")["confirmed"]
    page.keyboard.press("z")
    page.keyboard.press("Control+z")
    expect(page.locator("#notice")).to_contain_text(f"the key of {before['title']}")
    expect(page.locator("#deck-title")).to_have_text(before["title"])
    assert key_by_ffprobe(path) == own
    assert served.get("/queue") == [first, second]

    expect(page.locator("#click")).to_be_enabled()
    page.keyboard.press("1")  # The chord off,
    page.keyboard.press("k")  # and the click on.
    for presses in (0, 4):
        for _ in range(presses):
            page.keyboard.press(".")
        beats = np.array(before["beats"]) + 0.005 * presses
        served.until(
            f"/tracks/{first}",
            lambda now, at=beats[9]: np.isclose(now["beats"], at, atol=6e-4).any(),
        )
        expect(page.locator("#grid-about")).to_contain_text(f"{detail()['downbeats'][0]:.3f} s")
        seek(page, 0.37)
        assert np.abs(beats - first_click(heard(page, path))).min() < 0.001
    page.keyboard.press("Space")
    expect(page.locator("#deck .toggle")).to_have_accessible_name("Play")

    assert edit("h")["bpm"] == pytest.approx(60, abs=0.1)
    now = edit("d")
    assert now["bpm"] == pytest.approx(120, abs=0.1)
    offbeat = now["downbeats"][8] + 0.5
    seek(page, offbeat / 40)
    assert offbeat == pytest.approx(
        min(edit("b")["downbeats"], key=lambda t: abs(t - offbeat)), abs=0.01
    )

    def cue_times(key):
        return [pytest.approx(cue["start"], abs=0.01) for cue in edit(key)["cues"]]

    assert offbeat in cue_times("a")
    assert offbeat + 0.5 in cue_times("]")
    seek(page, (offbeat + 3) / 40)
    assert offbeat + 3 in cue_times("m")
    flag = page.locator("#close-up .flags [aria-current]").bounding_box()
    page.mouse.move(flag["x"] + 5, flag["y"] + 5)
    page.mouse.down()
    page.mouse.move(flag["x"] + 5 + 150, flag["y"] + 5, steps=2)  # One second.
    with page.expect_response("**/edits") as saved:
        page.mouse.up()
    dragged = [pytest.approx(cue["start"], abs=0.01) for cue in saved.value.json()["cues"]]
    assert offbeat + 4 in dragged
    expect(page.locator("#overview .flags [aria-current]")).to_have_accessible_name(
        page.locator("#close-up .flags [aria-current]").get_attribute("aria-label")
    )
    assert offbeat + 4 not in cue_times("x")
    assert offbeat + 4 in cue_times("z")


def test_every_format_plays_from_where_the_waveform_is_clicked(visit, served, tmp_path):
    paths = [write_music(tmp_path / f"{end[1:]}{end}", seconds=20) for end in FORMATS]
    for name, encoder in {"alac.m4a": "alac", "aac.aac": "aac", "mp4.mp4": "aac"}.items():
        paths.append(make_audio(tmp_path / name, music_sound(seconds=20), f"-c:a {encoder}"))
    served.run("tag", tmp_path)
    page = visit(f"{served.url}#library")
    for path in paths:
        titles(page).get_by_text(path.stem, exact=True).click()
        expect(page.locator("#deck-title")).to_have_text(path.stem)
        began = time.monotonic()
        seek(page, 0.5)
        found = heard(page, path)
        assert found.likeness > 0.9, path
        assert 9.9 < found.start < 10 + time.monotonic() - began, path
    expect(page.locator("#key-lane")).to_have_text("8A")
    expect(page.locator("#overview .flags")).to_contain_text("Start")
    expect(page.locator("#energy-lane")).not_to_be_empty()
    map_support.eventually(page, WAVEFORM_IS_PAINTED)

    paths[0].unlink()
    titles(page).get_by_text(paths[0].stem, exact=True).click()
    expect(page.locator("#deck .problem")).to_contain_text(paths[0].name)


WAVEFORM_IS_PAINTED = """() => {
    const canvas = document.querySelector("#overview canvas");
    const {data} = canvas.getContext("2d").getImageData(0, canvas.height / 2, canvas.width, 1);
    return data.filter((value, at) => at % 4 === 3 && value === 255).length > 0.9 * canvas.width;
}"""


def test_a_long_table_sorts_searches_and_does_not_wait_for_the_map(visit, served, tmp_path):
    indexed(
        [
            synthetic_track(
                tmp_path / f"{n}.mp3",
                str(ALL_KEYS[n % 24]),
                seed=n,
                artist="Røyksöpp" if n == 77 else "Someone",
                title=f"Track {n:03}",
                bpm=None if n == 5 else 180 - n / 4,
            )
            for n in range(300)
        ]
    )
    page, held = visit("about:blank"), []
    page.route("**/api/map", lambda route: held.append(route))
    page.goto(served.url)
    expect(page.locator("#count")).to_have_text("300 tracks")
    expect(page.locator("#map-status")).to_have_text("Drawing the map…")
    assert 10 < titles(page).count() < 40

    press(page, "BPM")
    expect(titles(page).first).to_have_text("Track 299")
    press(page, "BPM")
    expect(titles(page).first).to_have_text("Track 000")
    page.locator("#table").press("End")
    expect(titles(page).last).to_have_text("Track 005")  # No tempo comes last either way.
    expect(titles(page).last).to_be_in_viewport(ratio=0.9)
    page.keyboard.press("ArrowUp")
    page.keyboard.press("s")
    expect(page.locator("#set-count")).to_have_text("1")
    assert [step["title"] for step in served.get("/set")["steps"]] == ["Track 299"]
    page.keyboard.type("/royksopp\n")
    expect(titles(page)).to_have_text(["Track 077"])
    expect(page.locator("#deck-title")).to_have_text("Track 077")
    press(page, "Clear filters")
    page.get_by_role("checkbox", name="8A Am").click()
    expect(page.locator("#count")).to_have_text("12 of 300")

    assert map_support.painted_tracks(page)["area"] == 0
    held[0].continue_()
    expect(page.locator("#map-status")).to_be_empty()
    assert map_support.painted_tracks(page)["area"] > 100
    expect(visit(served.url).locator("[aria-sort=descending]")).to_have_text("BPM")


def test_hostile_names_stay_text_in_every_view(visit, served, mixxx, tmp_path):
    names = [
        "<img src=x onerror=\"document.title='broken'\">",
        "</script><script>document.title='broken'</script>",
        "<!-- part: app/deck.html --> ${x} &amp; '\"",
        "夜に駆ける 🎧 שלום " + "long" * 80,
    ]
    folder = tmp_path / "<img src=x>"
    stubs = stub_tracks(folder, {f"<img src={n}>.mp3": "Am" for n in range(len(names))})
    indexed(
        [
            synthetic_track(stub.path, seed=10 * n, title=name, artist=names[0])
            for n, (stub, name) in enumerate(zip(stubs, names, strict=True))
        ]
    )
    in_mixxx = [mixxx.scan(stub.path) for stub in stubs]
    mixxx.add_crate(names[0], in_mixxx)
    page = visit(served.url)

    def shows_text(selector):
        expect(page.locator(selector)).to_contain_text("<img src=")
        assert page.locator("img, script").count() == 3  # The logo and two modules.
        assert page.evaluate("document.documentElement.scrollWidth") == page_support.LAPTOP["width"]
        assert page.evaluate(UNNAMED_CONTROLS) == []

    expect(titles(page)).to_have_count(len(names))
    assert sorted(titles(page).all_text_contents()) == sorted(names)
    for name in names:
        titles(page).get_by_text(name, exact=True).click()
        expect(page.locator("#deck-title")).to_have_text(name)
    for part in ("#matches", "#deck .problem", "#deck-artist"):
        shows_text(part)
    open_view(page, "Check by ear")
    shows_text("#queue")
    open_view(page, "Plan")
    page.select_option("#build-source", label=f"Crates / {names[0]} (4)")
    page.select_option("#build-minutes", "")
    page.fill("#set-name", names[0])
    press(page, "Build the set")
    shows_text("#steps")
    page.locator(".hear-mix").first.click()
    shows_text("#mix .problem")
    press(page, "Send to Mixxx")
    shows_text("#message")
    page.keyboard.press("Escape")

    open_view(page, "Live")
    press(page, "Follow Mixxx")
    expect(page.locator("#live-waiting")).to_be_visible()
    history = mixxx.add_playlist("tonight", hidden=2)
    for played in (0, 3):
        mixxx.append(history, in_mixxx[played])
        expect(page.locator("#now-title")).to_have_text(names[played])
    expect(page.locator("#live-steps li")).to_have_count(2)
    shows_text("#live-steps")
    press(page, "Stop following")
    expect(page.locator("#live-off")).to_be_visible()

    (folder / "<img src=empty>.mp3").touch()
    open_view(page, "My music")
    shows_text("#folders")
    press(page, "See what will change")
    shows_text("#preview .failures")
    assert page.title() == "tagger"


UNNAMED_CONTROLS = """() => [...document.querySelectorAll("button, input, select, textarea, a")]
    .filter(each => each.checkVisibility() && !each.ariaLabel && !each.labels?.length)
    .filter(each => each.matches("input, select, textarea") || !each.textContent.trim())
    .map(each => each.outerHTML)"""


def test_faulty_settings_can_be_mended_and_a_lost_server_is_named(visit, served, tagger_home):
    indexed([synthetic_track("/m/a.mp3", title="Alpha")])
    (tagger_home / "settings.toml").write_text('notation = "roman"\n')
    page = visit(served.url)
    expect(page.locator("#trouble")).to_contain_text("notation")
    page.get_by_label("The settings file").fill('# Mine\nnotation = "openkey"\n')
    press(page, "Save")
    expect(page.locator("#trouble")).to_be_empty()
    reach = page.get_by_label("Suggest tracks within")
    reach.fill("-3")
    reach.press("Enter")
    expect(page.locator("#notice .warning")).to_be_visible()
    expect(reach).to_have_value("6")
    page.get_by_label("I mix with key lock on").click()
    expect(page.locator("#notice")).to_have_text("Saved")
    assert (tagger_home / "settings.toml").read_text().endswith('"openkey"\nkeylock = false\n')
    open_view(page, "Library")
    expect(page.locator("#table-body .key")).to_have_text("1m")
    page.reload()
    expect(titles(page)).to_have_text(["Alpha"])

    expect(visit(page.url).locator("#starting")).to_contain_text("Start tagger again")
    page.route("**/api/state", lambda route: route.abort())
    expect(page.locator("#trouble")).to_contain_text("tagger is not running")
    page.unroute("**/api/state")
    expect(page.locator("#trouble")).to_be_empty()
    visit.problems[:] = [each for each in visit.problems if "ERR_FAILED" not in str(each)]


def test_two_tabs_share_the_set_and_sending_asks_before_it_replaces(visit, served, mixxx, tmp_path):
    indexed(stub_tracks(tmp_path, {"a.mp3": "Am", "b.mp3": "Em", "c.mp3": "C", "d.mp3": "F#m"}))
    page = visit(f"{served.url}#library")
    page.fill("#search", "gbm")
    expect(titles(page)).to_have_count(1)
    titles(page).click(modifiers=["Shift"])
    expect(page.locator("#set-count")).to_have_text("1")

    def saved():
        return [step["id"] for step in served.get("/set")["steps"]]

    served.put("/set", ids=[2, 3, 4])  # As another tab would.
    page.fill("#search", "8a")
    expect(titles(page)).to_have_text(["a"])
    titles(page).click(modifiers=["Shift"])
    expect(page.locator("#set-count")).to_have_text("4")
    assert saved() == [2, 3, 4, 1]
    open_view(page, "Plan")
    press(page, "Send to Mixxx")
    press(page, "Close")
    served.put("/set", ids=[2, 1])
    press(page, "Send to Mixxx")
    expect(page.locator("#notice")).to_contain_text("changed in another window")
    expect(page.locator("#set-count")).to_have_text("2")

    press(page, "Send to Mixxx")
    expect(page.locator("#message-title")).to_have_text("Replace “Set 1”?")
    press(page, "Cancel")
    assert len(mixxx.playlist("Set 1")) == 4
    press(page, "Send to Mixxx")
    press(page, "Replace")
    expect(page.locator("#message .to-do")).to_be_visible()
    assert mixxx.playlist("Set 1") == ["b.mp3", "a.mp3"]


def test_typing_in_a_list_chooses_from_it_and_edits_nothing(visit, served, tmp_path):
    write_music(tmp_path / "one.wav", "Am", seconds=12)
    served.run("tag", tmp_path)
    page, edits = visit(f"{served.url}#check"), []
    page.on("request", lambda request: "/edits" in request.url and edits.append(request.post_data))
    expect(page.locator("#deck-title")).to_have_text("one")
    page.locator("#cue-kind").press("o")
    expect(page.locator("#cue-kind")).to_have_value("outro")
    page.locator("#other-key").press_sequentially("3B")
    page.keyboard.press("Escape")
    with page.expect_response(lambda response: "/edits" in response.url):
        page.keyboard.press("o")
    assert [json.loads(each)["key"] for each in edits] == ["Db"]


def test_a_planned_set_is_heard_kept_and_held_by_real_mixxx(visit, served, mixxx, tmp_path):
    keys = {"Alpha": "Am", "Bravo": "Bm", "Charlie": "Em", "Delta": "F#m", "Echo": "Eb"}
    paths = [write_music(tmp_path / f"{name}.wav", key, seconds=24) for name, key in keys.items()]
    served.run("tag", tmp_path)
    mixxx.add_crate("Friday", [mixxx.scan(path) for path in paths[:4]])
    page = visit(f"{served.url}#library")
    titles(page).get_by_text("Alpha").click()
    expect(page.locator("#matches li").first).to_contain_text("Charlie")
    press(page, "Plan from here")
    page.select_option("#build-source", label="Crates / Friday (4)")
    page.select_option("#build-minutes", "")
    page.select_option("#build-arc", "steady")
    page.fill("#set-name", "Late & loud")
    press(page, "Build the set")
    steps = page.locator("#steps .name")
    expect(steps).to_have_text(["Alpha", "Charlie", "Bravo", "Delta"])  # By fifths.
    expect(page.locator("#chart .code")).to_have_text(["8A", "9A", "10A", "11A"])
    page.select_option("#fits-source", "library")
    press(page, "Add Echo")
    page.locator("#steps li", has_text="Echo").get_by_label("Move earlier").click()
    order = ["Alpha", "Charlie", "Bravo", "Echo", "Delta"]
    expect(steps).to_have_text(order)
    press(page, "Clear")
    expect(page.locator("#no-set")).to_be_visible()
    page.keyboard.press("z")
    expect(steps).to_have_text(order)
    page.close()

    page = visit(f"{served.url}#plan")
    expect(page.locator("#steps .name")).to_have_text(order)
    expect(page.locator("#set-name")).to_have_value("Late & loud")
    press(page, "Hear the mix from Bravo into Echo")
    assert heard(page, paths[1]).likeness > 0.5  # It opens with the outgoing track.
    ids = served.ids()
    shift = served.get(f"/transition?a={ids['Bravo']}&b={ids['Echo']}")["shift_semitones"]
    assert shift
    with page.expect_request(lambda request: f"shift={shift:g}" in request.url):
        page.get_by_role("button", name="smoothest").click()
    assert recorded(page).std() > 0.01

    press(page, "Send to Mixxx")
    expect(page.locator("#message .to-do")).to_contain_text("Playlists")
    page.close()
    with real_mixxx(mixxx) as xdotool:
        assert queue_list(mixxx, xdotool, "Playlists", 5) == [f"{name}.wav" for name in order]


def test_the_chord_of_a_key_across_a_quarter_tone_fits_the_music(visit, served, tmp_path):
    path = write_music(tmp_path / "music" / "sharp.flac", "Am", seconds=20, cents=45.0)
    served.run("tag", path)
    (number,) = served.get("/table")["id"]
    assert served.get(f"/tracks/{number}")["key"] == "Am"
    page = visit(f"{served.url}#check")
    expect(page.locator(".candidate").first).to_contain_text("A minor")
    page.locator("#other-key").select_option(str(Key.parse("Bbm").index))
    page.locator(".candidate .hear").last.click()
    assert_chord_sounds(page, path, [9, 0, 4], 45, 0.06)
