"""The per-file work and loading, in this process so that decoding can be counted."""

import errno
import os
import shutil
from dataclasses import replace

import pytest
from mutagen.id3 import TBPM, TKEY
from mutagen.wave import WAVE

from library_support import key_in, song
from tagger.analysis import pipeline
from tagger.errors import FileError
from tagger.keys import Notation
from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.library.tagging import load, tag_file
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.result import Status
from tagger.settings.analysis import AnalysisOptions, KeyMethod
from tagger.settings.values import Settings
from tagger.tags import store
from tagger.tags.replacement.writers import FileBusyError


@pytest.fixture
def path(tmp_path):
    return song(tmp_path / "a.wav")


def tag(path, **options):
    return tag_file.tag_file(scan.look_at(path), TagOptions(**options))


def set_frame(path, frame):
    audio = WAVE(path)
    if audio.tags is None:
        audio.add_tags()
    audio.tags.add(frame)
    audio.save()


def set_version(path, step):
    tags = store.read(path)
    store.write(tags, replace(tags.analysis, version=tags.analysis.version + step))


def test_a_copy_is_recognised_and_a_key_respelled_without_decoding(path, decoded):
    assert tag(path).status == Status.TAGGED
    copy = shutil.copy(path, path.with_name("b.wav"))
    assert tag(copy).status == Status.UNCHANGED
    result = tag(copy, notation=Notation.CAMELOT)
    assert (result.status, result.replaced_key, key_in(copy)) == (Status.TAGGED, None, "8A")
    assert result.entry.stamp == scan.look_at(copy).stamp
    assert decoded == [path]


@pytest.mark.parametrize(
    "options",
    [
        {"force": True},
        {"analysis": AnalysisOptions(KeyMethod.BINARY)},
        {"analysis": AnalysisOptions(bpm_range=(87.3, 174.6))},
    ],
)
def test_other_options_mean_one_more_analysis(path, decoded, options):
    tag(path)
    assert tag(path, **options).status == Status.TAGGED
    assert tag(path, **options | {"force": False}).status == Status.UNCHANGED
    assert len(decoded) == 2


def test_an_older_analysis_is_refreshed_and_a_newer_one_left_alone(path, decoded):
    tag(path)
    set_version(path, -1)
    assert tag(path).status == Status.TAGGED
    set_version(path, +1)
    before = path.read_bytes()
    result = tag(path, force=True)
    assert "newer" in result.note
    assert (str(result.entry.key), path.read_bytes(), len(decoded)) == ("Am", before, 2)


def test_a_correction_reaches_the_index(path, decoded):
    tag(path)
    set_frame(path, TKEY(text="Dm"))
    assert (str(tag(path).entry.key), key_in(path), len(decoded)) == ("Dm", "Dm", 1)


@pytest.mark.parametrize(("own", "ranked", "notes"), [(120, 120, 0), (60, 60, 0), (126, 120, 1)])
def test_the_files_own_tempo_counts_for_its_octave(path, own, ranked, notes):
    set_frame(path, TBPM(text=str(own)))
    with Index() as index:
        index.store([tag(path).entry])
        track = index.get(path)
    assert (track.bpm, len(track.notes)) == (pytest.approx(ranked, abs=0.5), notes)


def test_a_read_only_file_with_tags_is_still_indexed(path):
    tag(path)
    path.chmod(0o444)
    assert tag(path).status == Status.UNCHANGED
    result = tag(path, notation=Notation.CAMELOT)
    assert (result.status, str(result.entry.key)) == (Status.INDEXED, "Am")


@pytest.mark.parametrize("arrived", [0, 10, 100_000, None])
def test_a_file_with_a_writer_is_busy_not_damaged(path, arrived):
    content = path.read_bytes()
    with path.open("wb") as download:
        download.write(content[:arrived])
        download.flush()
        with pytest.raises(FileBusyError):
            tag(path)
        assert os.path.samestat(os.fstat(download.fileno()), path.stat())


def test_a_full_disk_is_worth_another_try(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileBusyError, match="No space left"):
        tag(path)


def test_a_tag_edit_during_the_analysis_survives(path, decoded, monkeypatch):
    analyze_file = pipeline.analyze_file

    def interrupted(path, options):
        set_frame(path, TBPM(text="60"))
        return analyze_file(path, options)

    monkeypatch.setattr(pipeline, "analyze_file", interrupted)
    assert (round(tag(path).entry.bpm), key_in(path), len(decoded)) == (60, "Am", 1)


def test_loading_takes_the_quickest_fresh_source_and_writes_nothing(path, decoded):
    before = path.read_bytes()
    with Index() as index:
        assert str(load.load_track(path, Settings(), index).key) == "Am"
        assert (path.read_bytes(), len(index), len(decoded)) == (before, 0, 1)
        index.store([tag(path).entry._replace(title="from the index")])
        assert load.load_track(path, Settings(), index).title == "from the index"
        set_frame(path, TKEY(text="Dm"))
        track = load.load_track(path, Settings(), index)
        assert (track.title, str(track.key), len(decoded)) == ("", "Dm", 2)


def test_many_tracks_load_in_order_with_their_failures(tmp_path, tagger_home):
    for name, key in {"a": "C", "b": "Am", "d": "F#m"}.items():
        song(tmp_path / f"{name}.wav", key)
    (tmp_path / "c.mp3").write_bytes(b"text")
    tag(tmp_path / "b.wav")
    set_frame(tmp_path / "b.wav", TKEY(text="Dm"))

    def keys(items):
        return [item.path.name if isinstance(item, FileError) else str(item.key) for item in items]

    assert keys(load.analyze_tracks([tmp_path], Settings(jobs=1))) == ["C", "Am", "c.mp3", "F#m"]
    assert list(tagger_home.iterdir()) == []
    with Index() as index:
        assert keys(load.load_tracks([tmp_path], Settings(), index)) == ["C", "Dm", "c.mp3", "F#m"]
