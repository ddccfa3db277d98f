"""A download that has closed its file goes on at a byte position, which tags would shift."""

import json
import os
import random
import time
from functools import partial
from types import SimpleNamespace

import pytest

from audio_files import audio_bytes, make_audio
from integrations.serato.markers import encode
from library_support import indexed, key_in, logged, watch_once, watching
from support import music_sound, require, run_tagger, write_music
from tag_tools import SAMPLES, set_field
from tagger.errors import FileError
from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.result import Status
from tagger.library.tagging.tag_file import tag_file
from tagger.library.track import unwritten
from tagger.tags import store
from tagger.watch import instance

STREAMS = [".mp3", ".flac", ".ogg", ".opus"]


def tag(path, **options):
    return tag_file(scan.look_at(path), TagOptions(**options))


def paused(path):
    """Leave two thirds of a piece at ``path``, and return all of it."""
    whole = write_music(path, seconds=15).read_bytes()
    path.write_bytes(whole[: len(whole) * 2 // 3])
    return whole


@pytest.mark.parametrize("suffix", STREAMS)
def test_a_file_that_ends_early_is_tagged_only_when_asked(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    whole, part = paused(path), path.read_bytes()
    assert "ends early" in tag(path, unattended=True).refusal.cause
    assert path.read_bytes() == part
    result = tag(path)
    assert (result.status, "ends early" in result.note) == (Status.TAGGED, True)
    path.write_bytes(whole)
    result = tag(path, unattended=True)
    assert (result.status, result.note) == (Status.TAGGED, None)


@pytest.mark.parametrize("suffix", STREAMS)
def test_a_file_with_gaps_is_tagged_only_by_force(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    whole = write_music(path, seconds=30).read_bytes()
    middle = len(whole) // 2
    path.write_bytes(part := whole[:middle] + bytes(48 << 10) + whole[middle:])
    result = tag(path)
    assert (result.status, str(result.entry.key)) == (Status.FAILED, "Am")
    assert "gaps" in result.error.cause
    assert "--force" in result.error.remedy
    assert tag(path, unattended=True).status == Status.INDEXED
    assert path.read_bytes() == part
    assert tag(path, force=True).status == Status.TAGGED


@pytest.mark.parametrize("suffix", [".mp3", ".wav", ".aiff"])
def test_zeros_after_whole_audio_are_no_gap(tmp_path, suffix):
    path = write_music(tmp_path / f"a{suffix}")
    path.write_bytes(path.read_bytes() + bytes(100_000))
    assert store.missing_audio(store.read(path)) is None


def test_a_download_that_resumes_beside_the_watcher_arrives_whole(tmp_path):
    path = tmp_path / "a.mp3"
    whole = paused(path)
    with watching(tmp_path):
        logged(f"indexed {path}: Am, not written (it ends early")
        with path.open("ab") as download:
            download.write(whole[path.stat().st_size :])
        logged(f"tagged {path}")
    assert key_in(path) == "Am"
    store.restore(path)
    assert path.read_bytes() == whole


@pytest.fixture
def watcher():
    """Take one look at a file as the watcher does; None if it needs no work."""
    with Index() as index:
        yield partial(watch_once, index=index)


def after_days(monkeypatch, days):
    monkeypatch.setattr(unwritten, "time", SimpleNamespace(time=lambda: time.time() + days * 86400))


@pytest.mark.parametrize("share", [0.4, 0.999])
@pytest.mark.parametrize(
    "options",
    [
        "a.mp3",
        "-write_xing 0 a.mp3",
        "a.aac",
        "a.flac",
        "a.ogg",
        "a.opus",
        "a.wav",
        "a.aiff",
        "a.webm",
        "-movflags faststart a.m4a",
        "-movflags frag_keyframe+empty_moov+skip_trailer -frag_duration 500000 a.m4a",
    ],
)
def test_what_plays_is_indexed_and_analysed_again_when_it_goes_on(
    tmp_path, watcher, options, share
):
    *flags, name = options.split()
    path = make_audio(tmp_path / name, music_sound(seconds=15), " ".join(flags))
    whole = path.read_bytes()
    path.write_bytes(part := whole[: int(len(whole) * share) | 1])
    os.utime(path, (1e9, 1e9))  # As a downloader sets the server's date.
    result = watcher(path)
    assert (result.status, str(result.entry.key)) == (Status.INDEXED, "Am")
    assert result.entry.track().analysis.duration == pytest.approx(15 * share, abs=1.5)
    assert (watcher(path), path.read_bytes()) == (None, part)
    path.write_bytes(whole)
    result = watcher(path)
    assert result.entry.track().analysis.duration == pytest.approx(15, abs=0.2)
    assert store.read(path).tagged == (name != "a.webm")


@pytest.mark.parametrize(
    ("flags", "box"), [("frag_keyframe+empty_moov -frag_duration 500000", b"moof"), ("0", b"ilst")]
)
def test_an_m4a_that_stops_within_an_index_is_indexed(tmp_path, watcher, flags, box):
    path = make_audio(tmp_path / "a.m4a", music_sound(), f"-movflags {flags}")
    whole = path.read_bytes()
    path.write_bytes(part := whole[: whole.rindex(box) + 20])
    entry = watcher(path).entry
    assert (str(entry.key), entry.unwritten, path.read_bytes()) == ("Am", "unfinished", part)


def test_only_ninety_days_without_a_change_make_writing_safe(
    tmp_path, watcher, monkeypatch, decoded
):
    whole = paused(path := tmp_path / "a.mp3")
    watcher(path)
    after_days(monkeypatch, 89)
    assert watcher(path) is None
    path.write_bytes(whole[:-20_000])
    after_days(monkeypatch, 91)
    assert watcher(path).status == Status.INDEXED
    after_days(monkeypatch, 180)
    assert watcher(path) is None
    after_days(monkeypatch, 182)
    assert (watcher(path).status, key_in(path), len(decoded)) == (Status.TAGGED, "Am", 2)
    assert watcher(path) is None


def test_time_does_not_make_a_file_with_gaps_safe(tmp_path, watcher, monkeypatch):
    whole = write_music(path := tmp_path / "a.flac", seconds=15).read_bytes()
    path.write_bytes(whole[: len(whole) // 2].ljust(len(whole), b"\0"))
    assert watcher(path).status == Status.INDEXED
    after_days(monkeypatch, 1000)
    assert watcher(path) is None


def test_retag_writes_what_the_watcher_left_without_decoding(tmp_path, watcher, tagger, decoded):
    paused(path := tmp_path / "a.mp3")
    watcher(path)
    tagger("retag", path)
    assert (key_in(path), decoded) == ("Am", [path])


@pytest.mark.parametrize("rest", [50_000, 0])
def test_a_key_that_comes_with_the_rest_is_no_correction(tmp_path, watcher, rest):
    path = write_music(tmp_path / "a.wav")
    audio_end = path.stat().st_size
    set_field(path, "key", "Gm")
    whole = path.read_bytes()
    path.write_bytes(whole[: audio_end - rest])
    assert watcher(path).status == Status.INDEXED
    path.write_bytes(whole)
    entry = watcher(path).entry
    assert (str(entry.key), entry.key_confirmed) == ("Am", False)


def test_a_key_typed_into_a_cut_file_is_a_correction(tmp_path, watcher):
    paused(path := tmp_path / "a.mp3")
    watcher(path)
    set_field(path, "key", "Gm")
    entry = watcher(path).entry
    assert (str(entry.key), entry.unwritten) == ("Gm", "unfinished")


def test_half_a_copy_of_a_tagged_file_gets_neither_tags_nor_cues(tmp_path, watcher):
    tag(path := write_music(tmp_path / "a.mp3", seconds=15))
    path.write_bytes(part := path.read_bytes()[:-20_000])
    assert watcher(path).status == Status.INDEXED
    with pytest.raises(FileError, match="ends early"):
        store.write_markers(path, encode([], [(0.1, 120.0)]))
    assert path.read_bytes() == part


def test_a_file_that_an_earlier_release_put_on_hold_is_taken_up(tmp_path):
    paused(path := tmp_path / "a.mp3")
    with Index() as index:
        index.hold(scan.look_at(path), "it ends early, as an unfinished download does; finish")
    with watching(tmp_path):
        logged(f"indexed {path}")
    assert indexed() == {path: "Am"}


BARE_MP3 = "-write_xing 0 -id3v2_version 0 -f mp3"


def missing(path, data):
    path.write_bytes(data)
    try:
        return store.missing_audio(store.read(path, fingerprint=False))
    except FileError:
        return store.Missing.END


@pytest.mark.parametrize(
    "options",
    [
        f"-ar 44100 {BARE_MP3}",
        f"-ar 22050 {BARE_MP3}",
        f"-ar 8000 {BARE_MP3}",
        f"-q:a 4 {BARE_MP3}",
        "-f mp3",
        "-f mp2",
        "-f adts",
        "-f flac",
        "-f ogg",
        "-movflags frag_keyframe+empty_moov+skip_trailer -frag_duration 500000 -f mp4",
    ],
)
def test_every_stop_within_a_frame_is_noticed(tmp_path, options):
    sound, path = music_sound(seconds=3), tmp_path / "a"
    whole = audio_bytes("", sound, options)  # A pipe gets no stated length.
    assert missing(path, whole) is None
    # Of two neighbouring places, at most one is the end of a frame.
    for size in (*random.Random(0).sample(range(len(whole) // 2, len(whole)), 8), len(whole) - 1):
        assert missing(path, whole[:size]) or missing(path, whole[: size + 1])
    assert missing(path, whole[:-1])
    assert missing(path, whole + whole[:3])


@pytest.mark.parametrize("trailer", ["", "+skip_trailer"])
def test_room_kept_for_an_mp4s_later_fragments_is_a_gap(tmp_path, trailer):
    sound, path = music_sound(seconds=6), tmp_path / "a.m4a"
    flags = f"-movflags frag_keyframe+empty_moov{trailer} -frag_duration 500000 -f mp4"
    whole = audio_bytes("", sound, flags)
    assert missing(path, whole) is None
    for size in random.Random(0).sample(range(len(whole) // 10, len(whole) * 8 // 10), 20):
        assert missing(path, whole[:size].ljust(len(whole), b"\0"))


def test_a_slightly_short_m4a_is_indexed_and_never_written(tmp_path):
    path = make_audio(tmp_path / "a.m4a", music_sound(), "-movflags faststart")
    path.write_bytes(part := path.read_bytes()[:-37])
    assert tag(path, unattended=True).status == Status.INDEXED
    result = tag(path, force=True)
    assert (result.status, str(result.entry.key)) == (Status.INDEXED, "Am")
    assert "cut short" in result.refusal.cause
    assert path.read_bytes() == part


def test_only_an_unfinished_tag_after_the_frames_is_a_stop(tmp_path):
    sound, path = music_sound(seconds=2), tmp_path / "a"
    frames, id3v1 = audio_bytes("", sound, BARE_MP3), b"TAG" + bytes(125)
    for whole in (frames + id3v1, frames[:-9] + id3v1, frames + id3v1 + b"\r\n", frames + b"junk"):
        assert missing(path, whole) is None
    for rest in (id3v1[:2], id3v1[:99], b"APETAGEX" + b"picture" * 20_000, b"LYRICSBEGINla"):
        assert missing(path, frames + rest) is store.Missing.END


def test_real_files_raise_no_false_alarm():
    require(SAMPLES)
    files = [path for path in SAMPLES.iterdir() if path.suffix not in (".tsv", ".id3")]
    # These two really are the first few kilobytes of a song.
    assert {path.name for path in files if store.missing_audio(store.read(path))} == {
        "mm-issue-2497.mp3",
        "mutagen-id3v22-test.mp3",
    }


def test_the_services_status_names_a_file_that_ends_early(tmp_path):
    paused(path := tmp_path / "a.mp3")
    instance.publish(instance.WatcherState(folders={str(tmp_path): "watched"}))
    with Index() as index:
        watch_once(path, index)
    assert json.loads(run_tagger("service", "status", "--json").stdout)["unfinished"] == [str(path)]
    assert "unfinished download" in " ".join(run_tagger("service", "status").stdout.split())
