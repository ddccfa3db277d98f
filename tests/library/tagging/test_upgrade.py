"""Files and indexes that an older analyser left."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import tagger as api
from library_support import json_lines, logged, song, watching
from support import REAL_MUSIC, entry_for, require, run_tagger, synthetic_analysis
from tag_tools import field_of, set_field, tag
from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.library.tagging import upgrade
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.result import Status
from tagger.library.tagging.tag_file import tag_file
from tagger.library.track.unwritten import Unwritten
from tagger.library.track.values import track_of
from tagger.settings.analysis import AnalysisOptions
from tagger.system.folders import settings_path
from tagger.tags import store

# The songs are at 120 BPM.
OLDER = synthetic_analysis(
    version=1, bpm=60.0, energy_level=None, options=AnalysisOptions(bpm_range=(70.0, 180.0))
)
CACHE_KEY = "1 fitted 70-180 standard 0"


def older_song(path):
    tag(song(path), OLDER)
    return path


def put(path, unwritten=""):
    entry = entry_for(track_of(store.read(path), OLDER), cache_key=CACHE_KEY)
    with Index() as index:
        index.store([entry._replace(unwritten=unwritten)])


def test_our_wrong_tempo_is_mended_and_the_djs_are_not(tmp_path, tagger):
    ours, typed = older_song(tmp_path / "ours.wav"), older_song(tmp_path / "typed.wav")
    set_field(typed, "bpm", "90")
    set_field(earlier := song(tmp_path / "earlier.wav"), "bpm", "60")
    tag(earlier, OLDER)
    assert field_of(ours, "bpm") == "60"
    tagger("retag", tmp_path)
    assert [field_of(path, "bpm") for path in (ours, typed, earlier)] == ["120", "90", "60"]
    assert [round(api.read(path).bpm) for path in (ours, typed, earlier)] == [120, 90, 60]


def test_our_tempo_is_taken_out_of_music_that_has_none(tmp_path, tagger):
    ambient = REAL_MUSIC / "lose" / "Chimes They Fade.ogg"
    require(ambient)
    tag(path := Path(shutil.copy(ambient, tmp_path)), OLDER)
    assert field_of(path, "bpm") == "60"
    tagger("retag", tmp_path)
    assert not field_of(path, "bpm")
    assert api.read(path).bpm is None


def test_the_notice_counts_what_will_be_rewritten(tmp_path, tagger, monkeypatch):
    monkeypatch.setattr(upgrade, "_SAMPLE", 2)
    paths = [older_song(tmp_path / f"{number}.wav") for number in range(5)]
    put(paths[0])
    paths[1].chmod(0o444)
    song(tmp_path / "new.wav")
    before = [path.read_bytes() for path in paths]
    notice = tagger("retag", tmp_path, "--dry-run").stderr
    assert "An older tagger tagged 4 files here. A real run would" in notice
    assert "older" not in tagger("retag", tmp_path, "--no-write").stderr
    assert [path.read_bytes() for path in paths] == before
    assert "An older tagger tagged 4 files here. This run will" in tagger("retag", tmp_path).stderr
    assert "older" not in tagger("retag", tmp_path, "--notation", "camelot").stderr
    paths[1].chmod(0o644)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("typed", "flags", "goes_on"), [(b"\n", [], False), (b"y\n", [], True), (b"", ["--yes"], True)]
)
def test_a_terminal_is_asked_before_anything_is_written(typed, flags, goes_on, tmp_path):
    paths = [older_song(tmp_path / "old.wav"), song(tmp_path / "new.wav")]
    before = [path.read_bytes() for path in paths]
    ours, theirs = os.openpty()
    os.write(ours, typed)
    command = [sys.executable, "-m", "tagger", "retag", tmp_path, "-j", "1", *flags]
    done = subprocess.run(command, stdin=theirs, stderr=theirs, check=False, timeout=120)
    shown = os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert (b"older tagger" in shown, b"Continue? [y/N]" in shown) == (True, not flags)
    assert [path.read_bytes() != old for path, old in zip(paths, before, strict=True)] == [
        goes_on
    ] * 2
    assert done.returncode == (0 if goes_on else 1)


def test_the_watcher_leaves_an_upgrade_to_retag_and_says_so(tmp_path):
    known, moved = older_song(tmp_path / "known.wav"), older_song(tmp_path / "moved.wav")
    put(known)
    before = known.read_bytes(), moved.read_bytes()
    with watching(tmp_path):
        logged("1 file analysed by an older tagger")
        logged(f"recognised {moved}: analysed by an older tagger")
    assert (known.read_bytes(), moved.read_bytes()) == before
    assert json_lines(run_tagger("service", "status", "--json"))[0]["outdated"] == 2
    with Index() as index:
        assert not any(TagOptions().is_done(*each) for each in index.known([tmp_path]).items())


def test_an_upgrade_in_the_index_alone_outlives_an_edit_of_the_tags(tmp_path, tagger, decoded):
    path = older_song(tmp_path / "a.wav")
    tagger("retag", path, "--no-write")
    set_field(path, "key", "Gm")
    before = path.read_bytes()
    (shown,) = json_lines(tagger("show", path, "--json"))
    assert (shown["key"], round(shown["bpm"])) == ("Gm", 120)
    with Index() as index:
        watched = replace(TagOptions(unattended=True), index=index.path)
        result = tag_file(scan.look_at(path), watched)
    assert (result.status, result.entry.track().outdated) == (Status.INDEXED, False)
    assert (path.read_bytes(), decoded) == (before, [path])


def test_an_older_analysis_that_was_never_written_serves_until_retag(tmp_path, tagger, decoded):
    put(path := song(tmp_path / "a.wav"), Unwritten.FLAG)
    before = path.read_bytes()
    (shown,) = json_lines(tagger("show", path, "--json"))
    assert (shown["bpm"], shown["energy_level"], decoded) == (60, None, [])
    with Index() as index:
        assert TagOptions(unattended=True).is_done(*index.look_up(path))
    (line,) = json_lines(tagger("retag", path, "--no-write", "--json"))
    assert (round(line["bpm"]), line["unwritten"], path.read_bytes()) == (120, "flag", before)
    assert 1 <= line["energy_level"] <= 10


def test_the_api_does_not_take_the_older_default_range_for_a_choice(tmp_path):
    assert api.retag(older_song(tmp_path / "a.wav")).analysis.options == AnalysisOptions()


def test_the_energy_setting_takes_effect_without_decoding(tmp_path, tagger, decoded):
    path = song(tmp_path / "a.flac")
    tagger("retag", path)
    level = api.read(path).energy_level
    for field in ("comment", "grouping", "off"):
        settings_path().write_text(f'energy_field = "{field}"')
        tagger("retag", path)
        api.retag(path)
        for name in ("comment", "grouping"):
            assert (f"Energy {level}" in (field_of(path, name) or "")) == (name == field)
    assert decoded == [path]
