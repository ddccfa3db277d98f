"""A gig is prepared from an empty home, in each of the three browser engines."""

import re

import pytest
import soundfile

import engines
from mixxx_support import HOT_CUE, SOUND, Library, analysed, queue_list, real_mixxx
from support import write_music
from tagger.system.folders import exports_folder

pytestmark = pytest.mark.gui

KEYS = {"Alpha": "Am", "Bravo": "Bm", "Charlie": "Em", "Delta": "Cm", "Echo": "G", "Fox": "Gm"}
CRATES = {"Early": ["Alpha", "Bravo", "Charlie"], "Late": ["Delta", "Fox"]}
SETS = {"Friday": ["Charlie", "Echo", "Bravo"], "Saturday": ["Fox", "Delta"]}
TITLES, STEPS = "#table-body .title-cell", "#steps .name"


@pytest.fixture
def paths(user_home):
    """Untagged music at 120 BPM, so a bar lasts 2 s."""
    return {
        title: write_music(user_home / "Records" / f"{title}.flac", key, seconds=40)
        for title, key in KEYS.items()
    }


@pytest.fixture
def mixxx(user_home, paths):
    library = Library(user_home / ".mixxx")
    ids = {title: library.scan(path) for title, path in paths.items()}
    for name, titles in CRATES.items():
        library.add_crate(name, [ids[title] for title in titles])
    return library


def tag_a_folder(window):
    window.press("Choose another folder…")
    window.click("#browse-folders button", "Records")
    window.expect_words("#browse-about", "6 music files")
    window.press("Use this folder")
    window.press("See what will change")
    window.expect("#preview-title", "6 tracks to analyse")
    window.press("Analyse and write tags")
    window.press("Open the library")
    window.expect(TITLES, *KEYS)


def search_and_play(window):
    window.fill("#search", "8a")
    window.expect(TITLES, "Alpha")
    window.click(TITLES)
    window.expect_sound()
    window.until("the clock to run", lambda: not window.texts("#deck .time")[0].startswith("0:00"))
    window.key("space")
    window.expect_sound(False)


def build_a_set(window, name, crate, order):
    window.choose("#build-source", crate)
    window.choose("#build-minutes", "All")
    window.choose("#build-arc", "Any")
    window.fill("#first-search", order[0])
    window.click("#first-found button", order[0])
    window.click("#build")
    expect_planned(window, *order)
    window.fill("#set-name", name)
    window.key("Return")
    window.expect_words("#sets", name)


def expect_planned(window, *order):
    """The rows are drawn again when the plan comes, which would end a drag."""
    window.expect(STEPS, *order)
    window.expect_words("#planning", "All transitions are planned")


def drag_and_swap(window):
    window.drag("#steps .pick", "Charlie", onto="Alpha")
    expect_planned(window, "Charlie", "Alpha", "Bravo")
    window.click("#steps .pick", "Alpha")
    window.expect("#fits-place", "Instead of Alpha")
    window.choose("#fits-source", "all music")
    window.press("Swap in Echo")
    expect_planned(window, *SETS["Friday"])


def edit_a_transition(window, served):
    """Drag the first transition to the phrase before, and make it four bars long."""

    def saved():
        return served.get("/set")["steps"][1]

    planned = saved()
    window.press("Hear the mix from Charlie into Echo")
    window.expect_words("#point-a", "bar")
    window.slide("#whole-a", -50)
    window.until("the point", saved, lambda step: step["mix_out"] < planned["mix_out"] - 2)
    window.click("#mix-lengths button", "4 bars")
    window.until("the length", saved, lambda step: step["mix_beats"] == 16 != planned["mix_beats"])
    window.expect_words("#mix-about", "Blend over 4 bars")
    window.expect_words("#harmony", "clash")
    window.click("#close-mix")
    window.expect("#steps .fixed", "Your mix")
    expect_planned(window, *SETS["Friday"])


def play_and_record(window, plan):
    window.expect_sound(False)
    window.click("#play-set")
    window.expect_sound()
    window.click("#close-mix")
    window.click("#record-set")
    window.choose("#recording-format", "WAV")
    window.click("#message button", "Save")
    window.expect("#message-title", "“Friday” is recorded")
    window.click("#message button", "Close")
    sound, rate = soundfile.read(exports_folder() / "Friday.wav")
    assert len(sound) / rate == pytest.approx(plan["seconds"], abs=0.5)
    assert sound.std() > 0.01
    cue_sheet = (exports_folder() / "Friday.cue").read_text("utf-8-sig")
    assert re.findall(r'TITLE "(.*)"', cue_sheet)[-3:] == SETS["Friday"]


def send_to_mixxx(window, name):
    window.press("Send to Mixxx")
    window.expect("#message-title", f"“{name}” is ready for Mixxx")
    window.click("#message button", "Close")


def prepare_a_gig(engine, served):
    """Return the two sets as the app has planned them."""
    with engines.opened(engine, served.url) as window:
        tag_a_folder(window)
        search_and_play(window)
        window.click("nav a", "Plan")
        build_a_set(window, "Friday", "Early", ["Alpha", "Charlie", "Bravo"])
        drag_and_swap(window)
        edit_a_transition(window, served)
        friday = served.get("/set")
        play_and_record(window, friday)
        window.click("#send-cues")
        send_to_mixxx(window, "Friday")
        build_a_set(window, "Saturday", "Late", SETS["Saturday"])
        send_to_mixxx(window, "Saturday")
        window.expect("#sets .name", "Saturday", "Friday")
    return {"Friday": friday, "Saturday": served.get("/set")}


def assert_mixxx_has(mixxx, plans):
    """Each set is a playlist, and each of its transitions has a hot cue in both tracks."""
    for name, titles in SETS.items():
        assert mixxx.playlist(name) == [f"{title}.flac" for title in titles]
        wanted, found = {}, {}
        for before, title, step in zip(titles, titles[1:], plans[name]["steps"][1:], strict=False):
            wanted |= {(before, "Mix out"): step["mix_out"], (title, "Mix in"): step["mix_in"]}
        for title in titles:
            cues = mixxx.cues(list(KEYS).index(title) + 1, HOT_CUE)
            found |= {(title, cue.label): cue.start for cue in cues if cue.label.startswith("Mix")}
        assert found == pytest.approx(wanted, abs=0.005)


@pytest.mark.parametrize("engine", ["firefox", "webkit"])
def test_the_journey(engine, served, mixxx):
    assert_mixxx_has(mixxx, prepare_a_gig(engine, served))


def test_the_journey_in_chromium_and_on_into_real_mixxx(served, mixxx, paths):
    plans = prepare_a_gig("chromium", served)
    assert_mixxx_has(mixxx, plans)
    played = [paths[title] for titles in SETS.values() for title in titles]
    with real_mixxx(mixxx, samplers=played) as xdotool:
        analysed(mixxx, len(played))
        for place, (name, titles) in enumerate(SETS.items(), 1):
            shown = queue_list(mixxx, xdotool, "Playlists", len(titles), place)
            assert shown == mixxx.playlist(name)
    # Mixxx has loaded each track, added a cue of its own, and saved them all as it quit.
    assert len(mixxx.sql("SELECT * FROM cues WHERE type = ?", SOUND)) == len(played)
    assert_mixxx_has(mixxx, plans)
