"""The library, planning and Live give what the commands give."""

import json
import threading
from pathlib import Path

import pytest

from app_support import app_process, serving
from integrations.mixxx.sync import FOLLOW_TITLE
from library_support import song
from mixxx_support import Library
from support import put, run_tagger, synthetic_rhythm, synthetic_track
from tagger.keys import ALL_KEYS
from tagger.library.index import rows as index_rows
from tagger.library.index.index import Index


@pytest.fixture
def library(tmp_path):
    (folder := tmp_path / "music").mkdir()
    tracks = []
    for n in range(24):
        (path := folder / f"{n:02}.mp3").write_bytes(b"")
        key = str(ALL_KEYS[n * 7 % 24]) if n else None
        facts = {"title": f"Söng {n}" * (n != 1), "artist": f"Artist {n}", "confidence": 1 - n / 50}
        tracks.append(
            synthetic_track(path, key, seed=n, **facts, **synthetic_rhythm(122.0 + n / 4))
        )
    with Index() as index:
        put(index, tracks)
    return tracks


def printed(*arguments):
    run = run_tagger(*arguments, "--json")
    assert run.returncode == 0, run.stderr
    return list(map(json.loads, run.stdout.splitlines()))


def is_same(steps, lines):
    assert len(lines) > 2
    return [{name: step[name] for name in lines[0]} for step in steps] == lines


def test_a_large_map_is_laid_out_the_same_in_a_worker(library):
    with serving() as served:
        here = served.get("/map")
    all_are_large = (
        "from tagger.app.routes import library; library._LAID_OUT_AT_ONCE = 0; "
        "from tagger.cli.app import main; main()"
    )
    with app_process(python=("-c", all_are_large)) as served:
        assert served.get("/map") == here
    assert len(here["x"]) > 10


def test_table_queue_and_map_agree_with_the_tracks_and_decode_no_record(
    served, library, monkeypatch
):
    tracks = served.get("/tracks")
    assert [track["id"] for track in served.get("/tracks?q=SONG+2&limit=2&offset=1")] == [13, 21]
    monkeypatch.setattr(index_rows, "analysis_in", None)
    table, places = served.get("/table"), served.get("/map")
    for name in [
        "id",
        "title",
        "artist",
        "path",
        "confidence",
        "bpm",
        "energy_level",
        "duration",
        "grid_confidence",
    ]:
        assert table[name] == [track[name] for track in tracks], name
    assert (table["title"][1], table["artist"][1]) == ("01", "")
    keys = [table["keys"][position]["name"] for position in table["key"]]
    assert keys == [track["key"] or "no key" for track in tracks]
    assert served.get("/queue") == table["id"][:0:-1]
    assert places["id"] == table["id"]
    assert len(set(zip(places["x"], places["y"], strict=True))) == 24


def test_suggestions_are_the_commands(served, library):
    steps = served.get("/tracks/5/suggestions?by=key&max_shift=1&energy=less")["steps"]
    flags = "--by", "key", "--max-shift", "1", "--energy", "less"
    assert is_same(steps, printed("suggest", library[4].path, *flags))
    assert all(len(step["why"]) == len(step["reasons"]) for step in steps)
    assert not any(word in str([step["why"] for step in steps]) for word in ("faster", "slower"))
    assert not any("fifth" in phrase for step in steps for phrase in step["reasons"])
    assert all(step["why"] and library[step["id"] - 1].path == Path(step["path"]) for step in steps)


def test_a_set_is_the_commands_and_outlives_the_app(library):
    folder, opener = library[0].path.parent, library[3].path
    with serving() as served:
        built = served.post("/set/build", source=str(folder), minutes=20, arc="rise", first=4)
        flags = "--minutes", "20", "--arc", "rise", "--first", opener
        assert is_same(built["steps"], printed("order", folder, *flags))
        ids = [step["id"] for step in built["steps"]][::-1]
        changed = served.put("/set", ids=ids, name="Friday <b>")
        served.put("/set", ids=[*ids, 999], status=404)
        served.put("/preferences", view="plan")
    with serving() as served:
        assert served.get("/set") == changed | {"can_undo": False}
        assert served.get("/preferences") == {"view": "plan"}
        assert [step["id"] for step in changed["steps"]] == ids
        sent = served.post("/export", program="m3u8")
        lines = Path(sent["places"][0]).read_text("utf-8").splitlines()
        assert lines[4::2] == [step["path"] for step in changed["steps"]]
        assert (sent["name"], sent["advice"][0].split()[0]) == ("Friday <b>", "Import")


def test_a_set_follows_a_moved_file_and_waits_for_a_missing_one(served, tmp_path):
    names = ("a.wav", "b.wav", "c.wav")
    paths = [song(tmp_path / "old" / name, key) for name, key in zip(names, "CDE", strict=True)]
    served.run("tag", tmp_path / "old")
    served.put("/set", ids=[served.ids()[name] for name in "cab"])
    (tmp_path / "new").mkdir()
    moved = paths[0].rename(tmp_path / "new" / "renamed.wav")
    away = paths[2].rename(tmp_path / "away.wav")
    served.run("tag", tmp_path / "old", tmp_path / "new")

    def steps():
        return [Path(step["path"]) for step in served.put("/set")["steps"]]

    assert steps() == [moved, paths[1]]
    served.put("/set", ids=[served.ids()[name] for name in ("b", "renamed")])
    served.run("tag", away)
    assert steps() == [away, paths[1], moved]
    assert served.post("/export", program="m3u8")["written"] == 3


def test_a_crate_goes_into_seratos_library_or_else_beside_the_other_lists(
    served, library, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)  # A launcher starts the app anywhere.
    monkeypatch.setattr("platformdirs.user_music_path", lambda: tmp_path / "music")

    def folder_for(program):
        return Path(served.post("/export", program=program, ids=[1, 2])["places"][0]).parent

    assert folder_for("serato") == folder_for("m3u8") != tmp_path
    (tmp_path / "music" / "_Serato_").mkdir()
    assert folder_for("serato") == tmp_path / "music" / "_Serato_" / "Subcrates"


def test_a_damaged_state_file_is_set_aside(tagger_home):
    (tagger_home / "app.json").write_text('{"set": {"pa', "utf-8")
    with serving() as served:
        assert served.get("/set")["steps"] == []
    assert (tagger_home / "app.damaged").exists()


def test_a_crate_gives_its_ids_in_order_and_counts_what_is_new(served, library, tmp_path):
    (new := tmp_path / "new.mp3").write_bytes(b"")
    names = [library[7].path, new, tmp_path / "gone.mp3", library[2].path]
    (playlist := tmp_path / "list.m3u8").write_text("\n".join(map(str, names)), "utf-8")
    found = served.post("/crate", source=str(playlist))
    assert (found["ids"], found["unknown"], len(found["failures"])) == ([8, 3], 1, 1)
    built = served.post("/set/build", source=str(playlist))
    assert (len(built["steps"]), built["notes"]) == (2, ["Left out 1 file not analysed yet."])


@pytest.fixture
def mixxx(served, library, tmp_path):
    found = Library(tmp_path / "mixxx")
    found.ids = [found.scan(track.path) for track in library]
    served.patch("/settings", mixxx_dir=str(found.folder))
    return found


def test_a_mixxx_crate_becomes_a_set_there_and_undo_takes_it_out(served, mixxx):
    mixxx.add_crate("Friday", mixxx.ids[3:8])
    (crate,) = (each for each in served.get("/crates")["crates"] if each["kind"] == "crate")
    steps = served.post("/set/build", source=crate["source"], name="Late")["steps"]
    assert sorted(step["id"] for step in steps) == [4, 5, 6, 7, 8]
    assert served.post("/export", program="mixxx", cues=False)["written"] == 5
    (name,) = mixxx.column("SELECT name FROM Playlists WHERE name LIKE '%Late%'")
    assert mixxx.playlist(name) == [Path(step["path"]).name for step in steps]
    served.post("/mixxx", remove=True)
    assert mixxx.column("SELECT name FROM Playlists WHERE name LIKE '%Late%'") == []


@pytest.mark.parametrize("program", ["mixxx", "m3u8", "traktor"])
def test_sending_can_ask_before_it_replaces_an_earlier_set(served, mixxx, program):
    def send(ids, **more):
        return served.post("/export", program=program, ids=ids, name="Friday", **more)

    place = Path(send([1, 2, 3], replace=False)["places"][0])
    before = place.read_bytes()
    assert send([4, 5], replace=False) == {"replaces": "Friday"}
    assert place.read_bytes() == before
    assert send([4, 5], replace=True)["written"] == 2


def test_a_set_never_replaces_the_list_that_it_was_built_from(served, mixxx):
    for program in ("mixxx", "m3u8"):
        sent = served.post("/export", program=program, ids=list(range(2, 16)), name="Friday")
        source = "mixxx:Playlists/Friday" if program == "mixxx" else sent["places"][0]
        assert len(served.post("/set/build", source=source, minutes=10)["steps"]) < 14
        served.put("/set", ids=[])
        assert served.post("/set/undo")["arc"] == "peak"
        served.post("/export", program=program, name="Friday")
        assert len(served.post("/crate", source=source)["ids"]) == 14
    served.post("/set/build", source="mixxx:Playlists/Friday", minutes=10)
    mixxx.sql("UPDATE Playlists SET name = 'Renamed ' || id")
    assert served.post("/export", program="mixxx", name="Saturday")["written"]
    mixxx.path.unlink()
    assert served.post("/export", program="m3u8", name="Sunday")["written"]


def test_live_takes_up_a_correction_of_the_playing_track(served, tmp_path):
    mixxx = Library(tmp_path / "mixxx")
    paths = [song(tmp_path / "music" / f"{key}.wav", key) for key in ("Am", "Em", "F#")]
    served.run("tag", tmp_path / "music")
    served.patch("/settings", mixxx_dir=str(mixxx.folder))
    mixxx.add_playlist("tonight", [mixxx.scan(paths[0])], hidden=2)
    served.put("/live", on=True)
    playing = served.until("/live", lambda now: now["playing"])["playing"]
    served.post(f"/tracks/{playing['id']}/edits", action="key", key="F#")
    live = served.until("/live", lambda now: now["playing"]["key"] == "F#")
    assert live["steps"][0]["key"] == "F#"


def test_live_follows_mixxx_until_it_is_switched_off(served, mixxx):
    tonight = mixxx.add_playlist("tonight", hidden=2)
    assert served.put("/live", on=True, limit=3)["on"]
    for number in (5, 9):
        mixxx.append(tonight, mixxx.ids[number - 1])
        live = served.until("/live", lambda now, n=number: (now["playing"] or {}).get("id") == n)
        listed = [Path(step["path"]).name for step in live["steps"]]
        assert (len(listed), mixxx.playlist(FOLLOW_TITLE)) == (3, listed)
    threads = threading.active_count()
    assert served.put("/live", on=False)["playing"] is None
    assert (served.get("/state")["live"], threading.active_count()) == (False, threads - 1)


def test_without_mixxx_live_says_what_to_do(served, library, tmp_path):
    served.patch("/settings", mixxx_dir=str(tmp_path))
    assert "start Mixxx once" in served.put("/live", on=True, status=400)["error"]
    assert not served.get("/live")["on"]
