"""A download that has closed its file goes on at a byte position, which tags would shift."""

import random

import pytest

from library_support import key_in, logged, watching
from support import require, write_music
from tag_tools import SAMPLES, ffmpeg
from tagger.errors import FileError
from tagger.library import scan
from tagger.library.tagging import Status, TagOptions, tag_file
from tagger.tags import store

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
    with pytest.raises(FileError, match="ends early"):
        tag(path, unattended=True)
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
    with pytest.raises(FileError, match=r"gaps.*--force"):
        tag(path)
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
        logged("ends early")
        with path.open("ab") as download:
            download.write(whole[path.stat().st_size :])
        logged(f"tagged {path}")
    assert key_in(path) == "Am"
    store.restore(path)
    assert path.read_bytes() == whole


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
    source, path = write_music(tmp_path / "source.wav", seconds=3), tmp_path / "a"
    whole = ffmpeg("-i", source, *options.split(), "-")  # A pipe gets no stated length.
    assert missing(path, whole) is None
    # Of two neighbouring places, at most one is the end of a frame.
    for size in (*random.Random(0).sample(range(len(whole) // 2, len(whole)), 8), len(whole) - 1):
        assert missing(path, whole[:size]) or missing(path, whole[: size + 1])
    assert missing(path, whole[:-1])
    assert missing(path, whole + whole[:3])


@pytest.mark.parametrize("trailer", ["", "+skip_trailer"])
def test_room_kept_for_an_mp4s_later_fragments_is_a_gap(tmp_path, trailer):
    source, path = write_music(tmp_path / "source.wav", seconds=6), tmp_path / "a.m4a"
    flags = "-movflags", f"frag_keyframe+empty_moov{trailer}", "-frag_duration", "500000"
    whole = ffmpeg("-i", source, *flags, "-f", "mp4", "-")
    assert missing(path, whole) is None
    for size in random.Random(0).sample(range(len(whole) // 10, len(whole) * 8 // 10), 20):
        assert missing(path, whole[:size].ljust(len(whole), b"\0"))


def test_a_slightly_short_m4a_is_indexed_and_never_written(tmp_path):
    source, path = write_music(tmp_path / "source.wav"), tmp_path / "a.m4a"
    ffmpeg("-i", source, "-movflags", "faststart", path)
    path.write_bytes(part := path.read_bytes()[:-37])
    with pytest.raises(FileError, match="ends early"):
        tag(path, unattended=True)
    result = tag(path, force=True)
    assert (result.status, str(result.entry.key)) == (Status.INDEXED, "Am")
    assert "cut short" in result.refusal.cause
    assert path.read_bytes() == part


def test_only_an_unfinished_tag_after_the_frames_is_a_stop(tmp_path):
    source, path = write_music(tmp_path / "source.wav", seconds=2), tmp_path / "a"
    frames, id3v1 = ffmpeg("-i", source, *BARE_MP3.split(), "-"), b"TAG" + bytes(125)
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
