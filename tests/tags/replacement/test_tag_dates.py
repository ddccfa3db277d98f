"""Dates, and the ways in which Windows and macOS replace a file."""

import errno
import os
import struct
import sys
from types import SimpleNamespace

import pytest

from support import synthetic_analysis
from tag_tools import FULL, field_of, sample, set_field, tag
from tagger.errors import FileError
from tagger.system import atomic
from tagger.tags import store
from tagger.tags.replacement import attributes, replace, swap
from tagger.tags.replacement.replace import UnwritableError
from tagger.tags.replacement.writers import FileBusyError, FileChangedError

LONG_AGO = 1_577_836_800_123_456_700


def dated(path):
    os.utime(path, ns=(LONG_AGO, LONG_AGO))
    return path


@pytest.fixture
def path(tmp_path):
    return dated(sample("made-full.mp3", tmp_path))


@pytest.mark.parametrize(
    "name", [*FULL, "made-untagged.mp3", "mutagen-no-tags.mp3", "mutagen-id3v22-test.mp3"]
)
def test_restore_brings_back_the_date(name, tmp_path):
    path = dated(sample(name, tmp_path))
    tag(path)
    tag(path, synthetic_analysis("C"))
    assert path.stat().st_mtime_ns > LONG_AGO
    assert store.restore(path).tags == store.read(path)
    assert path.stat().st_mtime_ns == LONG_AGO


def test_but_not_to_a_file_that_was_edited_since(path):
    tag(path)
    set_field(path, "CUES", "new")
    tag(path, synthetic_analysis("C"))
    store.restore(path)
    assert path.stat().st_mtime_ns > LONG_AGO


def test_keep_dates(path):
    assert tag(path, keep_dates=True).tags == store.read(path)
    assert (path.stat().st_mtime_ns, field_of(path, "key")) == (LONG_AGO, "F#m")
    set_field(path, "CUES", "new")
    edited = path.stat().st_mtime_ns
    store.restore(path, keep_dates=True)
    assert path.stat().st_mtime_ns == edited


@pytest.mark.parametrize("failure", [0, -1])
def test_the_creation_date_on_macos(path, failure, monkeypatch):
    calls, times = [], []
    system = SimpleNamespace(setattrlist=lambda *arguments: calls.append(arguments) or failure)
    monkeypatch.setattr(os, "utime", lambda path, when=None: times.append(when))
    attributes._set_macos_creation(system, path, 1e9 + 0.5)
    ((name, wanted, timespec, size, _),) = calls
    assert (name, wanted) == (os.fsencode(path), b"\5\0\0\0\0\2\0\0" + bytes(16))
    assert (struct.unpack("qq", timespec), size.value) == ((10**9, 500_000_000), 16)
    assert times == ([(1e9 + 0.5,) * 2, None] if failure else [])


def windows_error(number):
    error = OSError(errno.EACCES if number in (5, 32) else errno.EINVAL, "refused")
    error.winerror = number
    return error


@pytest.fixture
def replies(monkeypatch):
    """What a ReplaceFileW that behaves as documented will do on its next calls."""
    replies = []

    def replace_file(real, copy, backup):
        reply = replies.pop(0) if replies else None
        if callable(reply) and reply is not KeyboardInterrupt:
            reply = reply()
        if reply in (None, 1177, KeyboardInterrupt):
            real.rename(backup)
        if reply:
            raise windows_error(reply) if isinstance(reply, int) else reply
        copy.rename(real)

    monkeypatch.setattr(replace, "swap", lambda *names: swap.swap_with_backup(*names, replace_file))
    monkeypatch.setattr(atomic, "_PAUSES_SECONDS", [0] * 4)
    return replies


@pytest.mark.parametrize("errors", [[], [32, 1175, 32], [50]], ids=["free", "held", "unsupported"])
def test_windows_replaces_a_file(path, replies, errors):
    replies += errors
    tag(path)
    assert (field_of(path, "key"), list(path.parent.iterdir()), replies) == ("F#m", [path], [])


@pytest.mark.parametrize("errors", [[32] * 5, [1175] * 5, [1176], [1177]], ids=lambda e: str(e[0]))
def test_a_replacement_that_fails_leaves_the_old_file(path, replies, errors):
    original = path.read_bytes()
    replies += errors
    with pytest.raises(FileBusyError):
        tag(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (original, [path])


def test_what_the_holder_wrote_is_not_replaced(path, replies):
    replies.append(lambda: set_field(path, "CUES", "new") or 32)
    with pytest.raises(FileChangedError):
        tag(path)
    assert field_of(path, "CUES") == "new"


def test_a_run_killed_between_the_two_renames_is_mended_by_the_next(path, replies, monkeypatch):
    original = path.read_bytes()
    replies.append(KeyboardInterrupt)
    monkeypatch.setattr(swap, "settle_backup", lambda backup: False)
    with pytest.raises(KeyboardInterrupt):
        tag(path)
    (backup,) = path.parent.iterdir()
    with pytest.raises(FileChangedError):
        store.read(path)
    path.write_bytes(b"another track")
    assert not replace.remove_if_stale(backup)
    path.unlink()
    assert replace.remove_if_stale(backup)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (original, [path])


def test_a_name_with_no_room_for_a_backup(path, replies, monkeypatch):
    monkeypatch.setattr(swap, "_LONGEST_NAME", len(path.name))
    replies.append(1177)
    assert tag(path).written


@pytest.mark.parametrize("number", [errno.EROFS, errno.EPERM, errno.EIO])
def test_a_late_refusal_is_recognisable(path, number, monkeypatch):
    def refuse(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(replace, "create_copy", refuse)
    with pytest.raises(FileError) as caught:
        tag(path)
    assert isinstance(caught.value, UnwritableError) is (number != errno.EIO)


def test_a_format_that_holds_no_tags_of_ours_is_foreseen(tmp_path):
    tags = store.read(sample("taglib-rf64.wav", tmp_path))
    for action in (store.check_writable, lambda tags: store.write(tags, synthetic_analysis("C"))):
        with pytest.raises(UnwritableError, match="RF64"):
            action(tags)


def test_a_read_only_file_is_foreseen(path):
    store.check_writable(store.read(path))
    path.chmod(0o444)
    with pytest.raises(UnwritableError, match="read-only"):
        store.check_writable(store.read(path))
    path.chmod(0o644)


@pytest.mark.skipif(
    sys.platform == "win32" or os.geteuid() != 0, reason="only root can change owners"
)
def test_another_owners_file_is_foreseen(path, monkeypatch):
    def forbidden(*arguments):
        raise PermissionError

    os.chown(path, 1234, 5678)
    monkeypatch.setattr(os, "fchown", forbidden)
    with pytest.raises(UnwritableError, match="another user"):
        store.check_writable(store.read(path))
    assert list(path.parent.iterdir()) == [path]
