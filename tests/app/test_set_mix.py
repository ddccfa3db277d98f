"""A set's transitions in the app: planned, changed by the DJ, played, recorded and sent."""

import io
import threading

import numpy as np
import pytest
import soundfile

from app_support import serving
from arrangements import PHRASE, arranged
from mixxx_support import Library
from support import put
from tagger.app.recorder import Recorder
from tagger.app.saved import Saved
from tagger.app.set_planner import SetPlanner
from tagger.audio import decode
from tagger.keys import Key
from tagger.library.index.index import open_index
from tagger.workflows import render

A, B, C, D = 1, 2, 3, 4


@pytest.fixture
def tracks(tmp_path):
    """A fits B only from 0:24 to 0:32, and B is made for that from 0:08 to 0:16."""
    notes = {"a": [1, 1, 1, 0, 1], "b": [2, 0, 2, 2, 2], "c": [2] * 4, "d": [2] * 4}
    made = [arranged(tmp_path / f"{name}.wav", each) for name, each in notes.items()]
    with open_index(create=True) as index:
        put(index, made)
    return made


def planned(client):
    client.post("/set/planning")
    return client.until("/set", lambda found: found["planned"])


def points(found):
    return [(s["mix_out"], s["mix_in"], s["mix_beats"]) for s in found["steps"][1:]]


def fix(client, a, b, mix_out, mix_in, beats, **more):
    members = {"mix_out": mix_out, "mix_in": mix_in, "mix_beats": beats, **more}
    return client.put("/set/transition", a=a, b=b, **members)


def test_a_set_is_planned_in_the_background_and_only_new_pairs_are_heard(
    tracks, served, monkeypatch
):
    heard, real = [], decode.mono_blocks
    monkeypatch.setattr(decode, "mono_blocks", lambda p, r: heard.append(p.stem) or real(p, r))
    before = served.put("/set", ids=[A, B, C])
    assert (before["planned"], before["steps"][1]["mix_beats"], heard) == (False, None, [])
    found = planned(served)
    mix_out, mix_in, _ = points(found)[0]
    assert (mix_out, mix_in) == (3 * PHRASE, PHRASE)
    assert found["steps"][1]["starts"] == mix_out
    assert served.post("/set/planning")["planned"]

    heard.clear()
    longer = served.put("/set", ids=[A, B, C, D])
    assert not longer["planned"]
    assert points(longer)[:2] == points(found)
    assert planned(served)["steps"][3]["mix_beats"]
    assert sorted(heard) == ["c", "d"]


def test_the_djs_choice_holds_until_it_is_given_back(tracks):
    mine = (2 * PHRASE, 0, 32)
    with serving() as client:
        client.put("/set", ids=[A, B, C])
        ours = points(planned(client))[0]
        assert points(fix(client, A, B, 2 * PHRASE + 0.1, 0.05, 32))[0] == mine  # On the beats.
    with serving() as client:
        assert points(client.get("/set"))[0] == mine
        client.put("/set", ids=[D, C, A, B])
        found = planned(client)
        assert points(found)[2] == mine
        assert [step["fixed"] for step in found["steps"]] == [False, False, False, True]
        client.put("/set", ids=[A, B, C])
        assert not client.delete("/set/transition", a=A, b=B)["steps"][1]["fixed"]
        assert points(planned(client))[0] == ours
        assert points(client.post("/set/undo"))[0] == mine


def test_a_choice_stays_inside_the_tracks_and_clear_of_its_neighbours(tracks, served):
    served.put("/set", ids=[A, B, C])
    assert points(fix(served, A, B, 4 * PHRASE, 0, 128))[0] == (4 * PHRASE, 0, 32)
    fix(served, B, C, 2 * PHRASE, 0, 16)
    assert points(fix(served, A, B, 0, PHRASE, 64))[0] == (0, PHRASE, 32)
    assert "mixed out at 0:16" in fix(served, A, B, 0, 3 * PHRASE, 8, status=400)["error"]
    assert "mixed in until 0:16" in fix(served, B, C, PHRASE, 0, 8, status=400)["error"]
    assert "no longer follow" in fix(served, A, C, 0, 0, 8, status=400)["error"]
    for wrong in ({"mix_out": -1}, {"beats": 0}, {"mix_style": "spin"}, {"mix_in": "x"}):
        fix(served, A, B, **{"mix_out": 0, "mix_in": 0, "beats": 8, **wrong}, status=400)

    # Two choices that were made apart can collide when the tracks come together again.
    served.put("/set", ids=[A, B, D, C])
    fix(served, B, D, 4 * PHRASE, 0, 16)
    fix(served, A, B, 0, 2 * PHRASE, 32)
    served.put("/set", ids=[A, B, C, D])
    assert points(planned(served))[:2] == [(0, 2 * PHRASE, 32), (3 * PHRASE, 0, 16)]


def test_the_clash_is_in_the_bars_whose_notes_differ(tracks, served):
    query = f"a={A}&b={B}&mix_out={3 * PHRASE}&mix_in={PHRASE}&mix_beats=64"
    bars = served.get(f"/transition/clash?{query}")["bars"]
    assert len(bars) == 16
    assert max(bars[:8]) < 0.75 < 1.5 < min(bars[8:])
    assert max(served.get(f"/transition/clash?{query}&shift=-1")["bars"][8:]) < 0.75
    assert served.get(f"/transition/clash?{query}&mix_style=cut")["bars"] == []
    layout = served.get(f"/transition/layout?{query}&until={2 * PHRASE}")
    assert (layout["a"]["end"], layout["b"]["end"]) == (5 * PHRASE, 3 * PHRASE)
    assert layout["a"]["phrases"][:5] == [n * PHRASE for n in range(5)]
    assert layout["lengths"] == [8, 16, 32]


def test_mixxx_gets_the_points_that_the_set_shows(tracks, served, user_home):
    mixxx = Library(user_home / ".mixxx")
    served.patch("/settings", mixxx_dir=str(mixxx.folder))
    ids = [mixxx.scan(track.path) for track in tracks[:3]]
    served.put("/set", ids=[A, B, C])
    fix(served, B, C, 3 * PHRASE + 2, 1, 16)
    shown = planned(served)
    served.post("/export", set=shown["id"], program="mixxx", cues=True)
    sent = [{c[4]: round(c[1], 2) for c in mixxx.cues(n) if c[4].startswith("Mix")} for n in ids]
    assert sent == [
        {"Mix out": shown["steps"][1]["mix_out"]},
        {"Mix in": shown["steps"][1]["mix_in"], "Mix out": 3 * PHRASE + 2},
        {"Mix in": 1},
    ]


def test_the_set_sounds_like_its_recording_and_the_sheet_has_its_times(tracks, served, tmp_path):
    (folder := tmp_path / "out").mkdir()
    (folder / "a_b.cue").write_text("the DJ's own")
    served.put("/set", ids=[C, D], name="a/b")
    fix(served, C, D, PHRASE, 2 * PHRASE, 16)
    served.post("/recording", format="wav", folder=str(folder))
    done = served.until("/recording", lambda found: found["state"] != "running")
    assert (done["state"], done["path"]) == ("done", str(folder / "a_b 2.wav"))
    assert (folder / "a_b.cue").read_text() == "the DJ's own"
    assert "INDEX 01 00:08:00" in (folder / "a_b 2.cue").read_text()

    whole = served.send("GET", "/set/audio").content
    played, recorded = soundfile.read(io.BytesIO(whole))[0], soundfile.read(done["path"])[0]
    assert played.shape == recorded.shape == (24 * 44100, 2)
    assert np.abs(played - recorded).max() < 1e-3
    start = 44 + 4 * 44100 * 20
    part = served.send("GET", "/set/audio", Range=f"bytes={start + 1}-{start + 40_000}").content
    later = np.frombuffer(part[3:-1], "<i2") - np.frombuffer(whole[start + 4 :][:39_996], "<i2")
    assert (len(part), np.abs(later).max() < 30) == (40_000, True)

    served.patch("/set/step", id=D, shift_semitones=1)
    row = served.get("/set/sheet")["rows"][1]
    assert (row["starts"], row["bar_out"], row["bar_in"], row["bpm"]) == (PHRASE, 9, 17, 240)
    own, shifted = (Key.from_index(row[name]) for name in ("key_index", "shifted_key_index"))
    assert (row["shift_semitones"], own, shifted) == (1, tracks[3].key, own.transposed(1))


def test_a_cancelled_or_refused_recording_leaves_nothing(tracks, served, tmp_path, monkeypatch):
    (folder := tmp_path / "out").mkdir()
    begun, real = threading.Event(), render.blocks

    def endless(*arguments):
        yield (block := next(iter(real(*arguments))))
        while True:
            yield block[:, :10]
            begun.set()

    monkeypatch.setattr(render, "blocks", endless)
    served.post("/recording", folder=str(folder), status=400)
    served.put("/set", ids=[C, D])
    served.post("/recording", folder=str(folder), format="../x", status=400)
    served.post("/recording", folder=str(folder / "none"), status=400)
    served.post("/recording", folder=str(folder), format="flac")
    assert begun.wait(120)
    unfinished = list(folder.iterdir())
    assert len(unfinished) == 2
    served.post("/recording", folder=str(folder), status=409)
    assert served.delete("/recording")["state"] == "cancelled"
    assert (served.get("/recording"), list(folder.iterdir())) == (None, [])

    for path in [*unfinished, folder / ".tagger-output-of-another.flac"]:
        path.touch()  # As after a kill.
    Recorder(SetPlanner(), Saved())
    assert [path.name for path in folder.iterdir()] == [".tagger-output-of-another.flac"]


def test_a_missing_file_is_named_and_planned_when_it_is_back(tracks, served, tmp_path):
    served.put("/set", ids=[A, B])
    away = tracks[1].path.rename(tmp_path / "away")
    assert [each["path"] for each in planned(served)["failures"]] == [str(tracks[1].path)]
    assert served.post("/recording", folder=str(tmp_path), status=422)["path"].endswith("b.wav")
    assert served.get("/set/audio", status=422)["path"].endswith("b.wav")
    away.rename(tracks[1].path)
    found = planned(served)
    assert (found["failures"], points(found)[0][:2]) == ([], (3 * PHRASE, PHRASE))
