"""What release 4fd71d3 offered keeps working, and what it stored opens whole and can be undone.

The expectations and files in released/ come from that commit; see released/make.py. These tests
use only the command and the Python API. Never change what they expect to make one pass.
"""

import inspect
import json
import os
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import mutagen
import numpy as np
import pytest

import release_support as release
import support
import tagger
from mixxx_support import Library
from release_support import HOME, RELEASED, digest, json_lines, table_digests

INTERFACE = json.loads((RELEASED / "interface.json").read_text("utf-8"))
STORED = json.loads((RELEASED / "stored.json").read_text("utf-8"))


@pytest.fixture
def dj(tmp_path, monkeypatch):
    """The folder of a DJ who has used the release, with its stored paths leading here."""
    folder = shutil.copytree(RELEASED / "files", tmp_path / "dj")
    monkeypatch.setenv("TAGGER_HOME", str(folder / "home"))
    with closing(sqlite3.connect(folder / "home" / "index-1.sqlite")) as index, index:
        for number, path in index.execute("SELECT id, path FROM files").fetchall():
            moved = os.fsencode(folder / path.decode().removeprefix(f"{HOME}/"))
            index.execute("UPDATE files SET path = ? WHERE id = ?", (moved, number))
    for column in ("location", "directory"):
        move = f"UPDATE track_locations SET {column} = replace({column}, ?, ?)"
        mixxx_of(folder).sql(move, HOME, folder.as_posix())
    mixxx_of(folder).sql(
        "UPDATE LibraryHashes SET directory_path = replace(directory_path, ?, ?)",
        *(HOME, folder.as_posix()),
    )
    return folder


def mixxx_of(folder):
    return Library(folder / "mixxx", template=None)


def by_name(folder, lines):
    return {Path(line["path"]).relative_to(folder).as_posix(): line for line in lines}


def library_of(folder):
    return by_name(folder, json_lines(folder, "export", "m3u8", "--keep-order", "-o", "all.m3u8"))


# A program that was written against the release


@pytest.mark.parametrize("command", INTERFACE["commands"])
def test_a_command_takes_its_flags_and_choices(command, tmp_path):
    pinned = INTERFACE["commands"][command]
    # The line is parsed before --help answers, and the values are not looked at.
    flags = [word for flag, values in pinned["flags"].items() for word in (flag, *["1"] * values)]
    text = release.tagger(tmp_path, *command.split(), *flags, "--help")
    assert f"tagger {command} " in text
    assert set(pinned["choices"]) - set(re.findall(r"[\w-]+", text)) == set()


@pytest.mark.parametrize("call", INTERFACE["json"])
def test_a_call_prints_its_json_fields(call, dj):
    found = release.followed_fields(dj) if "follow" in call else release.printed_fields(dj, call)
    assert set(INTERFACE["json"][call]) - found == set()


@pytest.mark.parametrize("name", INTERFACE["signatures"])
def test_a_function_takes_its_arguments(name):
    signature = inspect.signature(getattr(tagger, name))
    pinned = INTERFACE["signatures"][name]
    required = [argument for argument, _, default in pinned if default is None]
    assert list(signature.bind(*required).arguments) == required
    signature.bind(**{argument: None for argument, _, _ in pinned})
    for argument, _, default in pinned:
        assert default is None or str(signature.parameters[argument].default) == default


def test_the_documented_program_runs_and_the_types_have_their_members(dj):
    path = dj / "music" / "untagged.mp3"
    assert tagger.restore(path)
    assert (tagger.read(path), tagger.restore(path)) == (None, False)
    analysis = tagger.analyze(str(path), key_method="krumhansl")
    track = tagger.retag(path, notation="camelot", keep_key=False, force=True)
    assert tagger.read(path) == track
    assert track.key == tagger.Key.parse(track.key.camelot) == tagger.Key(0, False)
    assert track.key.transposed(2).format(tagger.Notation.OPEN_KEY) == "3d"
    with pytest.raises(tagger.TaggerError) as failure:
        tagger.analyze(dj / "missing.mp3")
    with pytest.raises(ValueError, match="guess"):
        tagger.analyze(path, key_method="guess")
    examples = {"Key": track.key, "Track": track, "Analysis": analysis, "FileError": failure.value}
    for name, members in INTERFACE["members"].items():
        example = examples.get(name, tagger.Notation.STANDARD)
        assert isinstance(example, getattr(tagger, name))
        assert [member for member in members.split() if not hasattr(example, member)] == []


# What the release stored


@pytest.mark.parametrize("name", STORED["tracks"])
def test_a_tagged_file_opens_whole_and_is_not_changed_by_that(name, dj):
    track, shown = tagger.read(dj / name), STORED["tracks"][name]
    assert (str(track.key), track.bpm) == (shown["key"], pytest.approx(shown["bpm"], abs=0.01))
    parts = [[value.real, value.imag] for value in track.analysis.tiv]
    np.testing.assert_allclose(parts, shown["tiv"], atol=1e-4)
    for member, expected in STORED["analyses"][name].items():
        value = getattr(track.analysis, member)
        assert (str(value) if isinstance(expected, str) else value) == pytest.approx(expected)
    assert (dj / name).read_bytes() == (RELEASED / "files" / name).read_bytes()


def test_the_index_opens_whole_without_the_tags(dj):
    for name in STORED["tracks"]:
        (dj / name).write_bytes(b"")
    found = library_of(dj)
    assert found.keys() == STORED["tracks"].keys()
    for name, shown in STORED["tracks"].items():
        assert {field: found[name][field] for field in shown} == shown
    shutil.copy(RELEASED / "files" / "music" / "opus.opus", dj / "music")
    assert len(json_lines(dj, "suggest", "opus", "--any-tempo", "--limit", 3)) == 3


@pytest.mark.parametrize("retagged", [False, True], ids=["as released", "tagged again"])
def test_corrections_stay_and_restore_gives_the_original_bytes(retagged, dj):
    if retagged:
        release.tagger(dj, "retag", "music", "unscanned", "--force", "--notation", "standard")
        found = library_of(dj)
        assert [found[name]["key"] for name in STORED["corrected"]] == ["F#m", "Db", "Ebm"]
        assert found["music/opus.opus"]["bpm"] == 133
    release.tagger(dj, "restore", "music", "unscanned")
    originals = STORED["originals"]
    assert {name: digest((dj / name).read_bytes()) for name in originals} == originals
    mp3, opus, mp4 = (mutagen.File(dj / name) for name in STORED["corrected"])
    assert (mp3["TKEY"], opus["INITIALKEY"], opus["BPM"]) == ("F#m", ["3B"], ["133"])
    assert mp4["----:com.apple.iTunes:initialkey"] == [b"Ebm"]
    assert not any("tagger" in name.lower() for file in (mp3, opus, mp4) for name in file)


@pytest.mark.parametrize("indexed", [True, False], ids=["with its index", "copied elsewhere"])
def test_an_upgrade_says_so_and_keeps_corrections_and_the_way_back(indexed, dj):
    if not indexed:
        (dj / "home" / "index-1.sqlite").unlink()
    old = json_lines(dj, "show", "music", "unscanned")
    assert [(line["grid"], line["cues"], line["energy_level"]) for line in old] == [
        (None, [], None)
    ] * len(STORED["tracks"])
    done = support.run_tagger("retag", "music", "unscanned", cwd=dj)
    assert done.returncode == 0
    assert f"An older tagger tagged {len(STORED['tracks'])} files" in done.stderr
    for name, shown in STORED["tracks"].items():
        track = tagger.read(dj / name)
        assert (str(track.key), track.bpm) == (shown["key"], pytest.approx(shown["bpm"], abs=0.5))
        assert (track.energy_level in range(1, 11), track.cues[0].kind) == (True, "start")
    assert [tagger.read(dj / name).confidence for name in STORED["corrected"]] == [1, 1, 1]
    assert tagger.read(dj / "music/opus.opus").grid is None  # The DJ says 133, and we heard 120.
    assert "0 tagged, 10 unchanged" in release.tagger(dj, "retag", "music", "unscanned")
    release.tagger(dj, "restore", "music", "unscanned")
    originals = STORED["originals"]
    assert {name: digest((dj / name).read_bytes()) for name in originals} == originals


def test_the_settings_are_understood(dj):
    (status,) = json_lines(dj, "service", "status")
    assert [Path(folder).resolve() for folder in status["folders"]] == [(dj / "music").resolve()]
    release.tagger(dj, "restore", "music/untagged.mp3")
    release.tagger(dj, "retag", "music/untagged.mp3")
    assert mutagen.File(dj / "music/untagged.mp3")["TKEY"] == "8B"


@pytest.mark.parametrize("synced", [False, True], ids=["as released", "synced again"])
def test_mixxxs_library_is_undone(synced, dj):
    mixxx = mixxx_of(dj)
    if synced:
        keys = mixxx.sql("SELECT key_id FROM library")
        members = set(mixxx.sql("SELECT * FROM crate_tracks"))
        assert "Keys: 0 changed" in release.tagger(dj, "mixxx", "sync")
        assert mixxx.sql("SELECT key_id FROM library") == keys
        assert members <= set(mixxx.sql("SELECT * FROM crate_tracks"))
        assert mixxx.crate("Friday") == ["ogg.ogg", "wav.wav"]
        # Mixxx 2.5 needs the key's text, in field 2. The DJ's own key is left as it is.
        textless = "SELECT title FROM library WHERE substr(keys, 3, 1) != x'12'"
        assert mixxx.column(textless) == ["aiff"]
    assert table_digests(mixxx.path, dj.as_posix()) != STORED["mixxx_tables"]
    release.tagger(dj, "mixxx", "sync", "--remove")
    assert table_digests(mixxx.path, dj.as_posix()) == STORED["mixxx_tables"]


@pytest.mark.parametrize(
    "call",
    [
        "export m3u8 music/mp4.m4a --name set -o outputs",
        "export traktor music/mp4.m4a -o outputs/set.nml",
        "export rekordbox music/mp4.m4a -o outputs/set.xml",
        "export serato music/mp4.m4a -o outputs/set.crate",
        "match music/mp4.m4a music/ogg.ogg --beats 4 --plot outputs/curve.webp",
    ],
)
def test_an_output_of_the_release_is_still_ours_to_replace(call, dj):
    before = {path: path.read_bytes() for path in (dj / "outputs").iterdir()}
    release.tagger(dj, *call.split())
    assert set((dj / "outputs").iterdir()) == before.keys()
    assert sum(path.read_bytes() != content for path, content in before.items()) == 1
