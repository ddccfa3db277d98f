import os
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from mutagen.id3 import TIT2, TKEY
from mutagen.wave import WAVE

import tagger as api
from integrations.registry import Program
from integrations.serato.markers import cues_in
from library_support import json_lines
from mixxx_support import Library
from support import music, run_tagger, write_music
from tagger.analysis.structure.result import Cue, CueKind
from tagger.keys import Key
from tagger.library.files.scan import look_at
from tagger.library.index.index import Index
from tagger.library.tagging import editing, freshness
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.tag_file import tag_file
from tagger.settings.values import PlaylistExport, Settings
from tagger.tags import store
from tagger.tags.record.edits import TrackEdit
from tagger.text import clock
from tagger.workflows.inputs import fresh
from tagger.workflows.refresh import refresh_exports

RATE, BEFORE, AFTER = 22050, 1.0, 2.3
HOT_CUE = 1


def samples(silence):
    """Return the same length of music, whatever the silence before it."""
    sound = np.concatenate([np.zeros(round(silence * RATE)), music(seconds=20)])
    return np.round(sound[: 20 * RATE] * 20000).astype("<i2")


def move_audio(path, silence=AFTER):
    """Edit the audio as the worst editor would: it keeps our tags, the size and the date."""
    status, content, new = path.stat(), path.read_bytes(), samples(silence).tobytes()
    start = content.index(b"data") + 8
    path.write_bytes(content[:start] + new + content[start + len(new) :])
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.fixture
def song(tmp_path, monkeypatch):
    """A tagged file whose music starts at BEFORE, in a library with one more."""
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path))
    write_music(tmp_path / "music" / "other.wav", "Em", seconds=8)
    soundfile.write(path := tmp_path / "music" / "song.wav", samples(BEFORE), RATE)
    assert run_tagger("retag", path.parent).returncode == 0
    return path


def start_in(xml):
    entry = Path(xml).read_text("utf-8").partition("song.wav")[2].partition("</TRACK>")[0]
    return float(re.search(r'Name="Start" Type="0" Start="([\d.]+)"', entry)[1])


def start_of(song):
    return api.analyze(song).cues[0].start


@pytest.mark.parametrize("what", ["", "--keep-order", "music", "--for other", "--minutes 10"])
def test_an_export_delivers_the_cues_of_the_new_audio(song, decoded, what):
    old = start_of(song)
    move_audio(song)
    content, new = song.read_bytes(), start_of(song)
    decoded.clear()
    for _ in range(2):
        assert not run_tagger(
            "export", "rekordbox", *what.split(), "--cues", "-o", "a.xml"
        ).returncode
        assert start_in("a.xml") == pytest.approx(new, abs=0.002) != old
    assert song.read_bytes() == content
    assert "1 tagged, 1 unchanged" in run_tagger("retag", "music", merged=True).stdout
    assert (decoded, api.read(song).cues[0].start) == ([song], pytest.approx(new, abs=0.002))


def test_the_api_does_not_trust_an_old_track_or_step(song):
    track, steps = api.read(song), api.suggest("other")
    move_audio(song)
    for given in ([track], steps):
        api.export("rekordbox", given, output="a.xml", cues=True)
        assert start_in("a.xml") == pytest.approx(start_of(song), abs=0.002)


def test_the_watchers_exports_and_our_earlier_cues_in_mixxx_follow(song):
    mixxx = Library(song.parents[1] / "mixxx")
    row = mixxx.scan(song)
    playlist = PlaylistExport(format=Program.REKORDBOX, output=Path("a.xml").absolute())
    sync = Settings(cues=True, mixxx_sync=True, mixxx_dir=mixxx.folder)
    refresh_exports(sync)
    mixxx.add_cue(row, HOT_CUE, 9.0, pad=7, label="Mine", rate=RATE)
    move_audio(song)
    assert "Analysed 1 track again" in refresh_exports(sync)[0]
    cues = {cue.label: cue.start for cue in mixxx.cues(row, HOT_CUE)}
    assert (cues["Start"], cues["Mine"]) == pytest.approx((start_of(song), 9.0), abs=0.002)
    move_audio(song, 0.4)
    refresh_exports(Settings(cues=True, playlists=(playlist,)))
    assert start_in("a.xml") == pytest.approx(start_of(song), abs=0.002)


def test_serato_gets_new_markers_in_place_of_ours(song):
    run_tagger("export", "serato", "--cues", "-o", "a.crate")
    move_audio(song)
    done = run_tagger("export", "serato", "--cues", "-o", "a.crate")
    assert (done.returncode, "1 of 2 tracks changed" in done.stdout) == (0, True)
    cues = cues_in(store.write_markers(song, store.MarkerData(), dry_run=True).before.cues)
    assert cues[0].start == pytest.approx(start_of(song), abs=0.002)


def test_changed_tags_are_read_without_decoding_and_unchanged_files_are_not_opened(
    song, decoded, monkeypatch
):
    (tags := WAVE(song)).tags.add(TIT2(text="New title"))
    tags.save()
    decoded.clear()
    run_tagger("export", "rekordbox", "--cues", "-o", "a.xml")
    assert ("New title" in Path("a.xml").read_text("utf-8"), decoded) == (True, [])
    monkeypatch.setattr(store, "read", None)
    assert run_tagger("export", "rekordbox", "--cues", "-o", "a.xml").returncode == 0


def test_a_file_that_no_longer_plays_is_left_out_and_named(song):
    mixxx = Library(song.parents[1] / "mixxx")
    row = mixxx.scan(song)
    song.write_bytes(bytes(range(200)) * 9)
    done = run_tagger("export", "rekordbox", "--cues", "-o", "a.xml")
    assert (done.returncode, "song.wav: left out: it has changed" in done.stderr) == (1, True)
    assert "song.wav" not in Path("a.xml").read_text("utf-8")
    done = run_tagger("mixxx", "sync", "--cues", "--mixxx-dir", mixxx.folder)
    assert ("song.wav: left out" in done.stdout, mixxx.cues(row)) == (True, [])


def test_a_dry_run_shows_the_new_cues_and_leaves_the_index(song):
    move_audio(song, 5.0)
    with Index() as index:
        before = index.files()
        done = run_tagger("export", "rekordbox", "--cues", "--dry-run")
        assert f"song.wav: add grid, Start {clock(start_of(song))}" in done.stdout
        assert index.files() == before


@pytest.mark.parametrize("write_tags", [True, False], ids=["in the tags", "in the index"])
@pytest.mark.parametrize("retag", [False, True], ids=["export", "retag"])
@pytest.mark.parametrize("silence", [BEFORE + 0.001, AFTER], ids=["in place", "moved"])
def test_the_djs_cues_last_only_while_the_music_stays_in_place(song, write_tags, retag, silence):
    edit = TrackEdit(cues=(Cue(7.5, CueKind.START),), key=Key.parse("F#"))
    with Index() as index:
        editing.edit(song, lambda track: edit, Settings(write_tags=write_tags), index)
    move_audio(song, silence)
    if retag:
        assert run_tagger("retag", song).returncode == 0
    wanted = start_of(song) if silence == AFTER else 7.5
    for _ in range(2):
        (track,) = api.export("rekordbox", song, output="a.xml", cues=True).tracks
        assert (start_in("a.xml"), track.key) == (pytest.approx(wanted, abs=0.002), edit.key)
        run_tagger("retag", song)


def test_the_watcher_still_refreshes_its_exports_after_another_export_saw_the_change(song):
    (tags := WAVE(song)).tags.add(TIT2(text="New title"))
    tags.save()
    run_tagger("export", "m3u8")
    with Index() as index:
        result = tag_file(look_at(song), TagOptions(unattended=True, index=index.path))
    assert (result.status, result.same_track) == ("unchanged", False)


@pytest.mark.parametrize("command", ["retag music", "export m3u8 music", "export m3u8 --for other"])
def test_the_dj_is_told_once_that_their_cues_no_longer_fit(song, command):
    with Index() as index:
        editing.edit(song, lambda _: TrackEdit(cues=(Cue(7.5, CueKind.START),)), Settings(), index)
    move_audio(song)
    told = [run_tagger(*command.split(), merged=True).stdout for _ in range(2)]
    assert ["no longer fit" in " ".join(text.split()) for text in told] == [True, False]


def test_suggestions_are_chosen_by_what_the_files_now_hold(song):
    far = write_music(song.with_name("far.wav"), "Ebm", seconds=9)
    run_tagger("retag", far)
    write_music(song, "Bbm", seconds=10)
    write_music(far, "Em", seconds=11)
    run_tagger("export", "m3u8", "--for", "other", "--limit", 1, "-o", "a.m3u8")
    assert "far.wav" in Path("a.m3u8").read_text("utf-8")


def correct_key(path, key):
    """Type a key into a tagged file, as a DJ would in a tag editor."""
    (tags := WAVE(path)).tags.add(TKEY(text=key))
    tags.save()


def names_and_keys(*command):
    done = run_tagger(*command, "--json")
    assert done.returncode == 0, done.stderr
    return [(Path(line["path"]).stem, line["key"]) for line in json_lines(done)], done.stderr


@pytest.mark.parametrize("glance", [30_000, 0], ids=["small library", "large library"])
def test_suggest_follows_corrected_and_deleted_files(song, monkeypatch, glance):
    monkeypatch.setattr(fresh, "_GLANCE_TRACKS", glance)
    far = write_music(song.with_name("far.wav"), "Dm", seconds=9)
    run_tagger("retag", far)
    best = "suggest", "other", "--limit", 1
    assert names_and_keys(*best)[0] == [("song", "Am")]
    correct_key(song, "Bbm")
    assert names_and_keys(*best)[0] == [("far", "Dm")]
    if glance:
        correct_key(song, "Em")
        assert names_and_keys(*best)[0] == [("song", "Em")]
        correct_key(song, "Bbm")
    far.write_bytes(bytes(range(200)) * 9)
    found, notes = names_and_keys(*best)
    assert (found, "far.wav: may not play" in notes) == ([("far", "Dm")], True)
    found, notes = names_and_keys("export", "m3u8", "--for", "other", "--limit", 1)
    assert (found, "far.wav: left out: it has changed" in notes) == ([("song", "Bbm")], True)
    far.unlink()
    assert names_and_keys(*best)[0] == [("song", "Bbm")]


def test_a_set_is_picked_from_what_the_files_now_hold(song):
    gone = write_music(song.with_name("gone.wav"), "Dm", seconds=9)
    run_tagger("retag", gone)
    gone.unlink()
    correct_key(song, "Bm")
    found, notes = names_and_keys("order", "--minutes", 10)
    assert (sorted(found), "gone.wav" in notes) == ([("other", "Em"), ("song", "Bm")], True)


@pytest.mark.parametrize("what", ["--for other", "--minutes 10"])
@pytest.mark.parametrize("dry_run", [[], ["--dry-run"]], ids=["real", "dry run"])
def test_an_export_looks_at_each_file_once(song, monkeypatch, what, dry_run):
    looked_at, state_of = [], freshness.scan.state_of
    monkeypatch.setattr(
        freshness.scan, "state_of", lambda path: looked_at.append(path) or state_of(path)
    )
    correct_key(song, "Bm")
    assert ("song", "Bm") in names_and_keys("export", "m3u8", *what.split(), *dry_run)[0]
    assert looked_at.count(song) == 1
    with Index() as index:
        assert str(index.get(song).key) == ("Am" if dry_run else "Bm")
