"""The DJ's edits: where they go, what they outlive, and the way back."""

import json
import random
import subprocess
from dataclasses import replace

import mutagen
import pytest
from mutagen.id3 import GEOB, ID3, TBPM, TKEY

import tagger as api
from app_support import app_process, serving
from audio_files import make_audio
from support import (
    FORMATS,
    music_sound,
    require,
    run_tagger,
    synthetic_analysis,
    synthetic_rhythm,
    synthetic_track,
    write_music,
)
from tag_tools import field_of
from tagger.analysis import pipeline
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.structure.result import CueKind
from tagger.errors import UsageError
from tagger.library.catalog.catalog import row_of
from tagger.library.index.index import Index
from tagger.library.track import adjust
from tagger.tags import store
from tagger.tags.record import edits, undo
from tagger.tags.record.edits import MOST_EDITS, TrackEdit
from tagger.tags.replacement.replace import UnwritableError

HEARD = synthetic_analysis("Am", **synthetic_rhythm(120.0, 180.0, 0.25))
HEARD_LATER = synthetic_analysis("C", **synthetic_rhythm(90.0, 180.0, 0.6))
ALL_KINDS = [
    {"action": "key", "key": "9A"},
    {"action": "tempo", "factor": 2},
    {"action": "downbeat", "time": 10.52},
    {"action": "nudge", "seconds": -0.01},
    {"action": "move_cue", "index": 2, "time": 70.03},
    {"action": "delete_cue", "index": 3},
]
EDITED = {
    "key": "Em",
    "confidence": 1,
    "bpm": 240,
    "grid": [{"start": 0.49, "bpm": 240}],
    "cues": [
        {"start": 0.49, "kind": "start"},
        {"start": 32.49, "kind": "intro_end"},
        {"start": 69.99, "kind": "drop"},
        {"start": 128.49, "kind": "outro"},
    ],
}


@pytest.fixture(autouse=True)
def hear(monkeypatch):
    """Choose what the analyser finds."""

    def choose(analysis):
        monkeypatch.setattr(pipeline, "analyze_file", lambda path, options: analysis)

    choose(HEARD)
    return choose


@pytest.fixture
def mp3(tmp_path):
    return write_music(tmp_path / "music" / "one.mp3", seconds=1.0)


def essence(track):
    return {name: track[name] for name in EDITED}


def done(*arguments):
    run = run_tagger(*arguments)
    assert run.returncode == 0, run.stderr
    return run.stdout


def shown(path):
    return essence(json.loads(done("show", "--json", path)))


def edit(served, *changes):
    (number,) = served.get("/table")["id"]
    return [served.post(f"/tracks/{number}/edits", **change) for change in changes][-1]


def undone(served, **options):
    (number,) = served.get("/table")["id"]
    return served.delete(f"/tracks/{number}/edits", **options)


def typed(path, *frames):
    tag = ID3(path)
    for frame in frames:
        tag.add(frame)
    tag.save()


def fields(path):
    return [str(ID3(path).get(name, "")) for name in ("TKEY", "TBPM")]


def lose_index(served):
    """As good as deleting it, which Windows refuses while the app has it open."""
    with Index() as index:
        index._change("DELETE FROM files", [()])
    assert served.get("/state")["tracks"] == 0


@pytest.mark.parametrize("suffix", FORMATS)
def test_edits_reach_the_tags_and_undo_back_to_the_original(served, tmp_path, suffix):
    path = write_music(tmp_path / f"one{suffix}", seconds=1.0)
    original = path.read_bytes()
    served.run("tag", path)
    before = [essence(served.get("/tracks/1"))]
    before += [essence(edit(served, change)) for change in ALL_KINDS]
    assert before.pop() == EDITED
    track = api.read(path)
    assert (str(track.key), track.bpm, track.grid.parts) == ("Em", 240, (GridPart(0.49, 240),))
    assert field_of(path, "key") == "Em"

    assert [essence(undone(served)) for _ in ALL_KINDS] == before[::-1]
    assert "no edit to undo" in undone(served, status=422)["error"]
    served.run("restore", path)
    assert path.read_bytes() == original


@pytest.mark.parametrize("suffix", FORMATS)
def test_ffprobe_reads_an_edited_key(served, tmp_path, suffix):
    require("ffprobe")
    served.run("tag", path := write_music(tmp_path / f"one{suffix}", seconds=1.0))
    edit(served, *ALL_KINDS)
    command = ["ffprobe", "-v", "error", "-of", "json", "-show_format", "-show_streams", path]
    probed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    tags = probed["format"].get("tags", {}) | probed["streams"][0].get("tags", {})
    assert [tags[name] for name in tags if name.lower() in ("tkey", "initialkey")] == ["Em"]


def test_edits_outlive_a_new_analysis_and_the_index(served, mp3, hear):
    served.run("tag", mp3)
    edit(served, *ALL_KINDS)
    hear(HEARD_LATER)
    done("retag", "--force", mp3)
    assert shown(mp3) == EDITED
    lose_index(served)
    done("retag", mp3)
    assert list(map(essence, served.get("/tracks"))) == [EDITED]
    assert fields(mp3) == ["Em", "240"]
    last = [undone(served) for _ in ALL_KINDS][-1]
    assert (last["key"], last["bpm"], last["confirmed"]) == ("C", 90, False)
    assert fields(mp3) == ["C", "90"]


def test_exports_carry_the_edits(served, mp3, tmp_path):
    served.run("tag", mp3)
    edit(served, *ALL_KINDS)
    printed = done("export", "rekordbox", mp3, "--cues", "--json", "-o", out := tmp_path / "a.xml")
    assert essence(json.loads(printed)) == EDITED
    written = out.read_text("utf-8")
    assert ('Tonality="Em"' in written, 'Bpm="240.00"' in written) == (True, True)
    assert ('Name="Drop"' in written, 'Name="Breakdown"' in written) == (True, False)


def test_a_confirmed_key_is_certain_and_leaves_the_queue(served, mp3, hear):
    typed(mp3, TKEY(text="7A"))
    served.run("tag", mp3)
    assert (served.get("/queue"), served.get("/table")["confidence"]) == ([1], [0.8])
    edit(served, {"action": "key", "key": "Am"})
    table = served.get("/table")
    assert (served.get("/queue"), table["confidence"], table["confirmed"]) == ([], [1], [True])
    assert "Am (8A), confirmed by you" in done("show", mp3)
    assert undone(served)["confidence"] == 0.8
    edit(served, {"action": "key", "key": "Am"})
    done("retag", "--notation", "camelot", mp3)
    assert (fields(mp3)[0], shown(mp3)["confidence"]) == ("8A", 1)
    hear(HEARD_LATER)
    done("retag", "--notation", "camelot", "--force", mp3)
    assert (fields(mp3)[0], shown(mp3)["key"]) == ("8A", "Am")


def test_restore_leaves_the_djs_key_and_tempo_and_nothing_of_ours(served, mp3):
    served.run("tag", mp3)
    edit(served, *ALL_KINDS)
    served.run("restore", mp3)
    assert fields(mp3) == ["Em", "240"]
    assert b"TAGGER_" not in mp3.read_bytes()


def test_corrections_are_still_the_djs_when_a_restored_file_is_tagged_again(served, mp3):
    served.run("tag", mp3)
    edit(served, {"action": "key", "key": "Ebm"}, {"action": "tempo", "bpm": 131.4})
    served.run("restore", mp3)
    assert served.run("tag", mp3)["keys_changed"] == 0
    assert fields(mp3) == ["Ebm", "131"]
    assert [shown(mp3)[name] for name in ("key", "confidence", "bpm")] == ["Ebm", 1, 131.4]


def test_a_restored_correction_keeps_its_spelling_and_follows_a_renamed_file(mp3):
    done("retag", mp3)
    typed(mp3, TKEY(text="D#m"))
    done("restore", mp3)
    restored, renamed = mp3.read_bytes(), mp3.rename(mp3.with_name("two.mp3"))
    done("retag", renamed)
    assert (fields(renamed)[0], shown(renamed)["confidence"]) == ("D#m", 1)
    done("restore", renamed)
    assert renamed.read_bytes() == restored


def test_the_measured_tempo_brings_the_grid_and_the_cues_back(served, mp3):
    served.run("tag", mp3)
    before = served.get("/tracks/1")
    after = edit(served, *({"action": "tempo", "bpm": bpm} for bpm in (121, 122, 123, 100, 120)))
    assert after["grid"] == before["grid"]
    assert [cue["start"] for cue in after["cues"]] == [cue["start"] for cue in before["cues"]]


def test_a_typed_remark_outlasts_restoring_and_tagging_and_an_emptied_field_is_ours(mp3):
    typed(mp3, TBPM(text="131"))
    done("retag", mp3)
    typed(mp3, TKEY(text="2A (by ear)"))
    for command in ("restore", "retag", "restore", "retag"):
        done(command, mp3)
        assert fields(mp3) == ["2A (by ear)", "131"]
    assert (shown(mp3)["key"], shown(mp3)["bpm"]) == ("Ebm", 120)
    done("restore", mp3)
    typed(mp3, TKEY(text=""))
    done("retag", mp3)
    assert (fields(mp3)[0], shown(mp3)["confidence"]) == ("Am", 0.8)


@pytest.mark.parametrize(("bpm", "stretch"), [(120.5, 120 / 120.5), (239.5, 240 / 239.5)])
def test_the_grid_and_its_cues_follow_a_slightly_other_tempo(served, mp3, bpm, stretch):
    served.run("tag", mp3)
    before = served.get("/tracks/1")
    after = edit(served, {"action": "tempo", "bpm": bpm})
    assert (after["bpm"], after["grid"]) == (bpm, [{"start": 0.25, "bpm": bpm}])
    moved = [0.25 + (cue["start"] - 0.25) * stretch for cue in before["cues"]]
    assert [cue["start"] for cue in after["cues"]] == pytest.approx(moved, abs=0.001)
    assert edit(served, {"action": "tempo", "bpm": bpm - 0.9})["grid"][0]["bpm"] == bpm - 0.9
    undone(served)
    assert essence(undone(served)) == essence(before)


def test_undoing_says_that_unwritten_files_leave_the_library(served, mp3):
    served.run("tag", mp3, write=False)
    assert "library: 1 file that it had not written" in served.run("restore", mp3)["notes"][0]


def test_an_edit_leaves_notation_label_and_a_kept_key_as_they_were(served, mp3, tagger_home):
    typed(mp3, TKEY(text="Gm"), TBPM(text="120.00"))
    original = mp3.read_bytes()
    (tagger_home / "settings.toml").write_text('energy_field = "comment"', "utf-8")
    done("retag", "--keep-key", "--notation", "camelot", mp3)
    (tagger_home / "settings.toml").unlink()

    def state():
        return [*fields(mp3), str(ID3(mp3).getall("COMM")[0])]

    edit(served, ALL_KINDS[3])
    assert state() == ["Gm", "120.00", "6A - Energy 6"]
    edit(served, *ALL_KINDS[:2])
    assert state() == ["9A", "240", "9A - Energy 6"]
    assert [undone(served)["key"] for _ in range(3)] == ["Em", "Gm", "Gm"]
    assert state() == ["Gm", "120.00", "6A - Energy 6"]
    assert not edit(served, ALL_KINDS[3])["confirmed"]
    done("restore", mp3)
    assert mp3.read_bytes() == original


def test_what_the_dj_types_later_wins_and_is_not_undone(served, mp3):
    served.run("tag", mp3)
    edit(served, *ALL_KINDS[:2])
    typed(mp3, TKEY(text="Bm"), TBPM(text="120"))
    for track in (served.get("/tracks/1"), undone(served), undone(served)):
        assert (track["key"], track["bpm"], fields(mp3)) == ("Bm", 120, ["Bm", "120"])


def test_a_halved_tempo_stays_exact_without_write_bpm_too(served, mp3, hear):
    hear(synthetic_analysis(**synthetic_rhythm(174.5)))
    served.patch("/settings", write_bpm=False)
    served.run("tag", mp3)
    track = edit(served, {"action": "tempo", "factor": 0.5})
    assert (track["bpm"], track["grid"][0]["bpm"], fields(mp3)[1]) == (87.25, 87.25, "")


def test_a_file_that_is_only_indexed_gets_its_edits_once_it_is_written(served, mp3, hear):
    original = mp3.read_bytes()
    served.run("tag", mp3.parent, write=False)
    edit(served, *ALL_KINDS, {"action": "key", "key": "F"})
    track = undone(served)
    assert (essence(track), track["unwritten"]) == (EDITED, "setting")
    hear(HEARD_LATER)
    done("retag", "--force", mp3)
    moved = mp3.rename(mp3.with_name("moved.mp3"))
    assert shown(moved) == EDITED
    served.run("tag", mp3.parent)
    assert (list(map(essence, served.get("/tracks"))), moved.read_bytes()) == ([EDITED], original)

    served.run("tag", mp3.parent, write=True)
    lose_index(served)
    served.run("tag", mp3.parent)
    assert (shown(moved), fields(moved)) == (EDITED, ["Em", "240"])
    assert [undone(served) for _ in ALL_KINDS][-1]["key"] == "C"


def test_edits_in_the_index_wait_for_their_own_file_whatever_happens_to_a_copy(served, mp3):
    served.run("tag", mp3, write=False)
    edit(served, *ALL_KINDS)
    (copy := mp3.with_name("copy.mp3")).write_bytes(mp3.read_bytes())
    done("retag", copy)
    moved = mp3.rename(mp3.with_name("moved.mp3"))
    done("retag", "--force", copy)
    done("restore", copy)
    done("retag", moved)
    assert shown(moved) == EDITED


def test_what_is_typed_into_an_indexed_file_is_a_correction_unless_an_analyser_did_it(mp3):
    def indexed():
        track = json.loads(done("retag", "--no-write", "--json", mp3))
        return track["key"], track["confidence"], track["bpm"]

    typed(mp3, TKEY(text="Gm"), TBPM(text="99"))
    assert indexed() == ("Am", 0.8, 120)
    typed(mp3, TKEY(text="6A"))
    assert indexed() == ("Am", 0.8, 120)
    typed(mp3, TKEY(text="Cm"), TBPM(text="101"), GEOB(desc="Serato Analysis", data=b"\2\1"))
    assert indexed() == ("Am", 0.8, 120)
    typed(mp3, TKEY(text="Dm"), TBPM(text="122.5"))
    assert shown(mp3)["key"] == "Dm"
    assert indexed() == indexed() == ("Dm", 1, 122.5)
    done("retag", mp3)
    track = api.read(mp3)
    assert (str(track.key), track.bpm, fields(mp3)) == ("Dm", 122.5, ["Dm", "122.5"])
    done("restore", mp3)
    assert fields(mp3) == ["Dm", "122.5"]


def test_with_writing_off_a_tagged_file_is_left_alone(served, mp3):
    served.run("tag", mp3)
    edit(served, ALL_KINDS[0])
    tagged = mp3.read_bytes()
    served.patch("/settings", write_tags=False)
    assert "writing tags is off" in undone(served, status=422)["error"]
    edit(served, *ALL_KINDS[1:])
    served.run("tag", mp3)
    assert (shown(mp3), mp3.read_bytes()) == (EDITED, tagged)
    served.run("tag", mp3, write=True)
    assert (fields(mp3), len(api.read(mp3).edits)) == (["Em", "240"], len(ALL_KINDS))


def test_an_edit_that_the_file_refuses_waits_for_the_next_retag(served, mp3, monkeypatch):
    def refuse(tags):
        raise UnwritableError(tags.path, "it is read-only", "allow writing")

    served.run("tag", mp3)
    with monkeypatch.context() as read_only:
        read_only.setattr(store, "check_writable", refuse)
        assert edit(served, *ALL_KINDS)["unwritten"] == "refused"
        done("retag", mp3)
        assert (shown(mp3), fields(mp3)) == (EDITED, ["Am", "120"])
    done("retag", mp3)
    assert (served.get("/tracks/1")["unwritten"], fields(mp3)) == (None, ["Em", "240"])


def test_a_format_without_tags_keeps_its_edits_in_the_index(served, tmp_path):
    path = make_audio(tmp_path / "one.wma", music_sound(seconds=1.0), "-b:a 128k")
    served.run("tag", path)
    assert edit(served, *ALL_KINDS)["unwritten"] == "format"
    done("retag", "--force", path)
    assert shown(path) == EDITED


def test_edits_lapse_with_audio_of_another_length(served, mp3, hear):
    served.run("tag", mp3)
    edit(served, ALL_KINDS[3])
    hear(synthetic_analysis(**synthetic_rhythm(120.0, 60.0, 0.1)))
    done("retag", "--force", mp3)
    track = served.get("/tracks/1")
    assert (track["grid"][0]["start"], track["edits"]) == (0.1, [])


def test_many_edits_take_bounded_room_and_still_undo_to_the_start(served, mp3):
    served.run("tag", mp3)
    start = essence(served.get("/tracks/1"))
    track = edit(served, ALL_KINDS[0], *[{"action": "nudge", "seconds": 0.001}] * (MOST_EDITS + 5))
    assert (track["grid"][0]["start"], len(track["edits"])) == (0.295, MOST_EDITS)
    assert len(str(mutagen.File(mp3)["TXXX:TAGGER_PREVIOUS"])) < 13_000
    *_, only_key, last = (undone(served) for _ in range(MOST_EDITS))
    assert (only_key["key"], only_key["grid"], essence(last)) == ("Em", start["grid"], start)


@pytest.mark.parametrize(
    ("victim", "key"),
    [
        ("tagger.tags.replacement.replace as m; m.swap", "Am"),
        ("tagger.library.index.index as m; m.Index.store", "Bm"),
    ],
    ids=["before the swap", "before the index"],
)
def test_a_kill_during_an_edit_loses_nothing(mp3, victim, key):
    original = mp3.read_bytes()
    with serving() as served:
        served.run("tag", mp3.parent)
        earlier = edit(served, ALL_KINDS[3])
    code = f"import os, {victim} = lambda *_: os._exit(9); from tagger.cli.app import main; main()"
    with app_process(python=("-c", code)) as doomed:
        with pytest.raises(ConnectionError):
            edit(doomed, {"action": "key", "key": "Bm"})
        assert doomed.process.wait() == 9
    with serving() as served:
        track = served.get("/tracks/1")
        assert (track["key"], fields(mp3)[0], track["grid"]) == (key, key, earlier["grid"])
        for _ in track["edits"]:
            undone(served)
        served.run("restore", mp3.parent)
    assert [each.read_bytes() for each in mp3.parent.iterdir()] == [original]


def applied(track, change):
    change = replace(change, duration=track.analysis.duration)
    assert edits.loads(edits.dumps([change])) == (change,)
    return replace(track, bpm=change.tempo or track.bpm, edits=(*track.edits, change))


def test_a_downbeat_moves_only_as_far_as_the_bars_are_counted_on():
    parts = GridPart(0.25, 120), GridPart(20.25, 100), GridPart(45.45, 100)  # 40 and 42 beats.
    track = synthetic_track("a.mp3", **synthetic_rhythm(120.0) | {"grid": Grid(parts, 0.9)})
    starts = [part.start for part in adjust.move_downbeat(track, 1.8).grid.parts]
    assert starts == [1.75, 19.65, 45.45]


def test_a_track_without_a_grid_gets_one_from_a_tempo_and_a_downbeat():
    track = synthetic_track("a.mp3", bpm=None)
    with pytest.raises(UsageError, match="no tempo"):
        adjust.move_downbeat(track, 3.0)
    track = applied(track, adjust.set_tempo(track, 100.0))
    assert applied(track, adjust.move_downbeat(track, 3.0)).grid.downbeats(6) == pytest.approx(
        [0.6, 3.0, 5.4]
    )


def test_any_run_of_edits_leaves_a_sound_track():
    chance = random.Random(0)
    actions = [
        lambda t: adjust.scale_tempo(t, chance.choice([0.5, 2])),
        lambda t: adjust.move_downbeat(t, chance.uniform(0, 30)),
        lambda t: adjust.nudge(t, chance.uniform(-0.5, 0.5)),
        lambda t: adjust.move_cue(t, chance.randrange(8), chance.uniform(0, 30)),
        lambda t: adjust.add_cue(t, chance.choice(list(CueKind)), chance.uniform(0, 30)),
        lambda t: adjust.delete_cue(t, chance.randrange(8)),
    ]
    grid, made = Grid((GridPart(0.01, 120), GridPart(2.01, 90), GridPart(29.5, 140)), 0.9), 0
    for _ in range(20):
        track = synthetic_track("a.mp3", **synthetic_rhythm(120.0, 30.0, 0.01) | {"grid": grid})
        for _ in range(30):
            try:
                track = applied(track, chance.choice(actions)(track))
            except UsageError:
                continue
            made += 1
            beats, row = track.grid.beats(30), row_of(track)
            assert beats == sorted(beats)
            assert 0 <= row["mix_in"] <= row["mix_out"] <= 30
    assert made > 300


def test_damaged_edits_cost_nothing_else_in_the_note():
    sound = edits.to_members(TrackEdit(duration=9, bpm=120, grid=Grid((GridPart(1, 120),), 1)))
    odd = [None, True, -1, 1e99, 10**400, "x", [], {}, [[1]], [[2, 120], [1, 120]], [[1, None]]]
    for name in ("time", "duration", "bpm", "grid", "grid_bpm", "cues", "key_was"):
        for value in odd:
            note = undo.loads(json.dumps({"v": 2, "key": "7A", "edits": [sound | {name: value}]}))
            assert note.key.replaced.text == "7A"
            assert bool(note.log) == (name == "cues" and value in ([], {}))
