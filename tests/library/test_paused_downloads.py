"""A download that has closed its file goes on at a byte position, which tags would shift."""

import pytest

from library_support import key_in, logged, watching
from support import write_music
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
