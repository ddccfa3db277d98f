"""What 2fa120b was the first release to store: edits, a set, and records of delivered cues.

The rules of test_promises.py hold here too. A later analyser may hear these files differently, so
after a new analysis only what the DJ has set is compared.
"""

from xml.etree import ElementTree

import mutagen
import pytest

from mixxx_support import HOT_CUE
from release_support import (
    SECOND,
    app_of,
    digests,
    json_lines,
    known_part,
    library_of,
    mixxx_of,
    moved,
    table_digests,
    tagger,
)

STORED = SECOND.stored
ALL_MUSIC = ("music", "unwritten", "restored", "moved.mp3")
tagged_again = pytest.mark.parametrize(
    "retagged", [False, True], ids=["as released", "tagged again"]
)


@pytest.fixture
def dj(tmp_path, monkeypatch):
    return SECOND.unpack(tmp_path, monkeypatch)


def edited_values(name):
    return {field: STORED["edited"][name][field] for field in ("key", "bpm", "grid", "cues")}


def check_edits(tracks, names):
    expected = {name: edited_values(name) for name in names}
    assert known_part(tracks, expected) == expected


def is_original(dj, *names):
    return digests(dj, names) == {name: STORED["originals"][name] for name in names}


# Corrections and edits


@pytest.mark.parametrize("flags", [(), ("--force",)], ids=["tagged", "analysed again"])
def test_corrections_and_edits_outlast_tagging_and_reach_the_tags(flags, dj, monkeypatch):
    """Some edits wait in the index, one set for a file that has moved; one file was restored."""

    def check(names):
        found = library_of(dj)
        check_edits(found, names)
        typed = found["music/opus.opus"], found["restored/restored.mp3"]
        assert [(each["key"], each["bpm"]) for each in typed] == [("Db", 133), ("Fm", 97)]

    tagger(dj, "retag", *ALL_MUSIC, *flags)
    check(STORED["edited"])
    monkeypatch.setenv("TAGGER_HOME", str(dj / "another computer"))
    tagger(dj, "retag", *ALL_MUSIC, "--jobs", 1)
    check(STORED["edited"].keys() - {"unwritten/webm.weba"})  # WebM cannot hold our tags.


def test_edits_go_on_waiting_while_writing_is_off(dj):
    waiting = ["unwritten/waiting.mp3", "unwritten/webm.weba", "moved.mp3"]
    lines = json_lines(dj, "retag", *waiting, "--no-write")
    assert all(line["unwritten"] for line in lines)
    check_edits(library_of(dj), waiting)
    assert is_original(dj, *waiting)


@tagged_again
def test_restore_gives_the_original_bytes_and_leaves_corrections(retagged, dj):
    if retagged:
        tagger(dj, "retag", *ALL_MUSIC, "--force")
    tagger(dj, "restore", *ALL_MUSIC)
    assert is_original(dj, *STORED["originals"].keys() - STORED["edited"])
    names = "opus.opus", "edited.mp3", "mp4.m4a"
    opus, mp3, mp4 = files = [mutagen.File(dj / "music" / name) for name in names]
    assert (opus["INITIALKEY"], opus["BPM"]) == (["3B"], ["133"])
    assert (mp3["TKEY"], mp4["----:com.apple.iTunes:initialkey"]) == ("2A", [b"2A"])
    fields = " ".join(name.lower() for file in files for name in file)
    assert [word for word in ("tagger", "serato", "comm", "cmt") if word in fields] == []


def test_the_app_shows_each_edit_and_can_undo_it(dj):
    indexed = sorted(STORED["edited"].keys() - {"moved.mp3"})
    with app_of(dj) as app:
        ids = app.ids()
        for name in indexed:
            route, expected = f"/tracks/{ids[(dj / name).stem]}", STORED["edited"][name]
            assert known_part(app.get(route), expected) == expected
            for _ in expected["edits"]:
                detail = app.delete(f"{route}/edits")
            assert (detail["edits"], detail["confirmed"]) == ([], False)
            assert detail["key"] == detail["heard_key"] != expected["key"]
            assert detail["grid"] != expected["grid"]
            assert {cue["kind"] for cue in detail["cues"]} == {"start"}
    tagger(dj, "restore", *indexed)
    assert is_original(dj, *indexed)


# The app's own file, and the settings


@tagged_again
def test_the_app_keeps_its_set_folders_preferences_and_settings(retagged, dj):
    expected = moved(STORED["answers"], dj)
    if retagged:
        tagger(dj, "retag", "music", "--force")
        expected["/set"]["steps"] = [{"title": step["title"]} for step in expected["/set"]["steps"]]
    with app_of(dj) as app:
        assert known_part({route: app.get(route) for route in expected}, expected) == expected
        assert None not in [step["target_energy"] for step in app.get("/set")["steps"]]
        app.patch("/settings", watch_folders=None)
        tagger(dj, "restore", "music")  # Only app.json now knows of this folder.
        assert str(dj / "music") in [each["path"] for each in app.get("/folders")["mine"]]


# Delivered cues


@pytest.mark.parametrize("synced", [False, True], ids=["as released", "synced again"])
def test_mixxxs_cues_and_grids_are_undone_and_the_djs_own_stay(synced, dj):
    mixxx = mixxx_of(dj)
    (row,) = mixxx.column("SELECT id FROM library WHERE title = 'wav'")
    cues = mixxx.cues(row, HOT_CUE)
    assert [cue.label for cue in cues] == ["Start", "Mine"]
    if synced:
        tagger(dj, "retag", "music", "--force")
        tagger(dj, "mixxx", "sync", "--cues")
        assert cues[1] in mixxx.cues(row, HOT_CUE)
        assert mixxx.crate("Friday") == ["ogg.ogg", "wav.wav"]
    assert table_digests(mixxx.path, dj.as_posix()) != STORED["mixxx_tables"]
    tagger(dj, "mixxx", "sync", "--remove")
    assert table_digests(mixxx.path, dj.as_posix()) == STORED["mixxx_tables"]


@pytest.mark.parametrize("exported", [False, True], ids=["as released", "exported again"])
def test_seratos_tags_are_still_ours_to_take_out(exported, dj):
    names = STORED["cued_for_serato"]

    def cued():
        return [name for name in names if "serato" in " ".join(mutagen.File(dj / name)).lower()]

    if exported:
        tagger(dj, "retag", "music", "--force")
        tagger(dj, "export", "serato", *names, "--cues", "-o", "again.crate")
    assert cued() == names
    tagger(dj, "export", "serato", *names, "--remove")
    assert cued() == []


@pytest.mark.parametrize(
    ("program", "ending", "cue"),
    [("traktor", "nml", "CUE_V2"), ("rekordbox", "xml", "POSITION_MARK")],
)
def test_imported_cues_are_told_from_the_djs_own(program, ending, cue, dj):
    def exported(*flags):
        tagger(dj, "export", program, "music/flac.flac", *flags, "-o", f"out.{ending}")
        return ElementTree.parse(dj / f"out.{ending}").find("COLLECTION")[0]

    def names(entry):
        return sorted(each.get("NAME") or each.get("Name") for each in entry.iterfind(cue))

    # Give the stored entry the file's present place, as the program spells it on this system.
    collection = ElementTree.parse(path := dj / f"collection.{ending}")
    entry = collection.find("COLLECTION")[0]
    path.write_text(f"<{collection.getroot().tag}><COLLECTION/></{collection.getroot().tag}>")
    if program == "traktor":
        entry.find("LOCATION").attrib = exported().find("LOCATION").attrib
    else:
        entry.set("Location", exported().get("Location"))
    collection.write(path, "utf-8")

    assert names(exported())[:2] == ["Mine", "Start"]
    cleared = exported("--remove")
    assert (names(cleared), cleared.find("TEMPO[@Inizio]")) == (["Mine"], None)
