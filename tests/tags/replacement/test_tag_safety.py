"""Whatever happens during a write, the file is the old one or the new one."""

import errno
import mmap
import os
import signal
import struct
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from support import ROOT
from tag_tools import ANALYSIS, FULL, field_of, sample, set_field, tag
from tagger.errors import FileError
from tagger.tags import store
from tagger.tags.containers import mp4
from tagger.tags.containers.mpeg import Mpeg
from tagger.tags.policy.editor import Editor
from tagger.tags.replacement import replace, writers
from tagger.tags.replacement.writers import FileBusyError, FileChangedError, is_open_for_writing

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's own calls")
posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals or modes")
root_only = pytest.mark.skipif(
    os.name != "posix" or os.geteuid(), reason="only root can change owners"
)

# Tags a file, but stops for good at the named function and says so.
STALLING_RUN = """
import os, pathlib, sys, time
from tag_tools import tag
from tagger.tags import store
from tagger.tags.replacement import replace

def stall(*arguments):
    print("stalled", flush=True)
    time.sleep(600)

exec(f"{sys.argv[2]} = stall")
tag(pathlib.Path(sys.argv[1]))
"""


@pytest.fixture
def path(tmp_path):
    return sample("made-full.mp3", tmp_path)


def python(code, *arguments):
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests/common")])
    }
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", code, *arguments], env=environment, **pipes)


def during_the_write(monkeypatch, action):
    """Run ``action`` when the work copy is complete but not yet in place."""
    monkeypatch.setattr(replace, "_flush_to_disk", lambda descriptor: action())


def assert_refused(path, error, message=None):
    original, names = path.read_bytes(), set(path.parent.iterdir())
    with pytest.raises(error, match=message):
        tag(path)
    assert path.read_bytes() == original
    assert set(path.parent.iterdir()) == names


def test_mode_stays_and_the_modification_time_advances(path):
    path.chmod(0o664)
    mode = path.stat().st_mode
    os.utime(path, (1e9, 1e9))
    tag(path)
    assert path.stat().st_mode == mode
    assert path.stat().st_mtime > 1.5e9


@root_only
def test_the_owner_stays_or_the_file_is_refused(path, monkeypatch):
    os.chown(path, 1234, 5678)
    tag(path)
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)
    store.restore(path)

    def forbidden(*arguments):
        raise PermissionError

    monkeypatch.setattr(os, "chown", forbidden)
    assert_refused(path, FileError, "belongs to another user")


def access_list(user):
    entries = [(1, 6, -1), (2, 4, user), (4, 4, -1), (16, 4, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


@linux_only
@pytest.mark.parametrize("acl", [{}, {"system.posix_acl_access": access_list(1234)}])
def test_extended_attributes_stay_and_the_folders_are_not_inherited(path, acl):
    try:
        for name, value in ({"user.xdg.tags": b"warm-up"} | acl).items():
            os.setxattr(path, name, value)
        os.setxattr(path.parent, "system.posix_acl_default", access_list(999))
    except OSError:
        pytest.skip("the file system has no extended attributes")
    before = {name: os.getxattr(path, name) for name in os.listxattr(path)}
    tag(path)
    assert {name: os.getxattr(path, name) for name in os.listxattr(path)} == before


@posix_only
def test_links(path, tmp_path):
    original = path.read_bytes()
    (tmp_path / "crate").mkdir()
    symbolic, hard = tmp_path / "crate" / "symbolic.mp3", tmp_path / "seeding.mp3"
    symbolic.symlink_to(path)
    hard.hardlink_to(path)
    assert tag(symbolic).tags == store.read(symbolic)
    assert symbolic.is_symlink()
    assert field_of(path, "key") == "F#m"
    assert hard.read_bytes() == original


@linux_only
@pytest.mark.parametrize("name", [b"x" * 251 + b".mp3", b"caf\xe9\n-.mp3"], ids=["long", "bytes"])
def test_awkward_names(path, name):
    renamed = path.rename(path.with_name(os.fsdecode(name)))
    assert tag(renamed).written
    assert os.listdir(os.fsencode(path.parent)) == [name]


def test_a_read_only_file_is_refused_only_if_it_needs_writing(path):
    path.chmod(0o444)
    assert_refused(path, FileError, "read-only")
    path.chmod(0o644)
    tag(path)
    path.chmod(0o444)
    assert not tag(path).written


def test_what_is_no_file_is_refused_without_waiting(tmp_path):
    getattr(os, "mkfifo", os.mkdir)(tmp_path / "pipe.mp3")
    for name, message in [("pipe.mp3", "ordinary"), (".", "ordinary"), ("gone", "cannot read")]:
        with pytest.raises(FileError, match=message):
            store.read(tmp_path / name)


def test_an_edit_during_the_analysis_is_not_overwritten(path):
    tags = store.read(path)
    set_field(path, "CUES", "new")
    with pytest.raises(FileChangedError):
        store.write(tags, ANALYSIS)
    assert field_of(path, "CUES") == "new"


def test_an_edit_that_hides_behind_the_old_size_and_time_is_noticed(path, monkeypatch):
    old = path.stat()

    def edit():
        time.sleep(0.05)  # Past a tick of the file system's clock.
        path.write_bytes(path.read_bytes().replace(b"Serato", b"SERATO"))
        os.utime(path, ns=(old.st_atime_ns, old.st_mtime_ns))

    during_the_write(monkeypatch, edit)
    with pytest.raises(FileChangedError):
        tag(path)
    assert b"Serato" not in path.read_bytes()


def test_a_file_deleted_meanwhile_does_not_come_back(path, monkeypatch):
    during_the_write(monkeypatch, path.unlink)
    with pytest.raises(FileChangedError):
        tag(path)
    assert not list(path.parent.iterdir())


@pytest.fixture(params=["usual", pytest.param("proc", marks=linux_only)])
def each_way_to_find_writers(request, monkeypatch):
    if request.param == "proc":
        monkeypatch.setattr(writers, "_ask_for_lease", lambda path: None)


@pytest.mark.usefixtures("each_way_to_find_writers")
def test_a_stalled_download_arrives_whole(path):
    original = path.read_bytes()
    code = "import sys; f = open(sys.argv[1], 'ab'); print(flush=True); f.write(input().encode())"
    with python(code + "; f.close()", path) as download:
        download.stdout.readline()
        assert_refused(path, FileBusyError, "open for writing")
        download.communicate(b"the rest\n")
    with path.open("rb"):
        assert not is_open_for_writing(path)
    tag(path)
    assert path.read_bytes().endswith(original[-5000:] + b"the rest")


@linux_only
def test_a_writer_that_only_maps_the_file_counts(path):
    with path.open("r+b") as file:
        mapped = mmap.mmap(file.fileno(), 0)
    with mapped:
        assert is_open_for_writing(path)


def test_a_writer_that_arrives_during_the_write_is_noticed(path, monkeypatch):
    files = []
    during_the_write(monkeypatch, lambda: files.append(path.open("ab")))
    assert_refused(path, FileBusyError)
    files[0].close()


@linux_only
def test_a_lease_refused_by_a_network_drive_proves_nothing(path, tmp_path, monkeypatch):
    device, mounts = path.stat().st_dev, tmp_path / "mountinfo"
    monkeypatch.setattr(writers, "_MOUNTS", mounts)
    for kind, answer in [("ext4", True), ("cifs", None), ("nfs4", None)]:
        mounts.write_text(f"9 1 {os.major(device)}:{os.minor(device)} / /m rw - {kind} nas rw\n")
        with path.open("ab"):
            assert writers._ask_for_lease(path) is answer


@posix_only
@pytest.mark.parametrize(("mode", "writing"), [("r", False), ("w", True), ("u", True)])
def test_reading_what_lsof_prints(mode, writing, path, tmp_path, monkeypatch):
    lsof = tmp_path / "lsof"
    lsof.write_text(f"#!/bin/sh\nprintf 'p12\\nf3\\nar\\np34\\nf5\\na{mode}\\n'\n")
    lsof.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert writers._found_by_lsof(path) is writing


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", ["copy_attributes", "os.fsync", "swap", "_try_lock"])
def test_a_failure_at_any_step_leaves_the_file_and_nothing_else(path, step, failure, monkeypatch):
    def fail(*arguments):
        raise failure

    monkeypatch.setattr(f"tagger.tags.replacement.replace.{step}", fail)
    if isinstance(failure, OSError):
        assert_refused(path, FileError, "free enough space")
    else:
        assert_refused(path, KeyboardInterrupt)


@posix_only
@pytest.mark.parametrize("share", [0, 0.33, 1.07])  # At the last, only our tags do not fit.
def test_a_disk_that_fills_midway(path, share):
    import resource

    room = round(share * path.stat().st_size)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        assert_refused(path, FileError, "cannot write it")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_the_copy_is_kept_if_a_drive_drops_the_original(path, monkeypatch):
    def delete_then_fail(source, target):
        os.unlink(target)
        raise OSError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(replace, "swap", delete_then_fail)
    with pytest.raises(FileError, match="rename rescued") as caught:
        tag(path)
    (rescued,) = path.parent.iterdir()
    assert rescued.name in caught.value.remedy
    assert not replace.remove_if_stale(rescued)
    assert field_of(rescued, "key") == "F#m"


@pytest.mark.parametrize("name", FULL)
@pytest.mark.parametrize("victim", [b"the artist", b"TAGGER_ROOT", "audio"])
def test_a_copy_with_one_wrong_bit_is_never_put_in_place(name, victim, tmp_path, monkeypatch):
    path, verified = sample(name, tmp_path), store.verified

    def corrupt_then_verify(file, *arguments):
        file.seek(0)
        data = file.read()
        audio = 1000 if path.suffix in (".wav", ".aiff") else len(data) - 200
        place = audio if victim == "audio" else data.index(victim)
        file.seek(place)
        file.write(bytes([data[place] ^ 1]))
        return verified(file, *arguments)

    monkeypatch.setattr(store, "verified", corrupt_then_verify)
    assert_refused(path, FileError, "did not match")


def test_mistakes_of_our_own_are_caught(path, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        with_record = Editor.with_record
        patch.setattr(Editor, "with_record", lambda *arguments: with_record(*arguments)[1:])
        assert_refused(path, FileError, "did not match")
    with monkeypatch.context() as patch:
        rebuilt = Mpeg.rebuilt

        def without_id3v1(*arguments):
            *pieces, last = rebuilt(*arguments)
            return [*pieces, last._replace(end=last.end - 128)]

        patch.setattr(Mpeg, "rebuilt", without_id3v1)
        path.write_bytes(path.read_bytes() + b"TAG" + b"Title".ljust(125, b"\0"))
        assert_refused(path, FileError, "did not match")
    relocated = mp4._relocated
    monkeypatch.setattr(
        mp4,
        "_relocated",
        lambda data, move: data if move.__name__ == "moved" else relocated(data, move),
    )
    assert_refused(sample("made-full.m4a", tmp_path), FileError, "did not match")


@pytest.mark.parametrize(
    ("step", "number"),
    [
        ("store.verified", "SIGKILL"),
        ("os.fsync", "SIGKILL"),
        ("os.fsync", "SIGINT"),
        ("replace._flush_folder", "SIGKILL"),
    ],
)
def test_a_killed_run_leaves_the_file_whole_and_its_leftover_is_cleared(path, step, number):
    original, renamed = path.read_bytes(), step == "replace._flush_folder"
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + STALLING_RUN
    with python(code, path, step) as run:
        try:
            assert run.stdout.readline().strip() == b"stalled"
            copies = [other for other in path.parent.iterdir() if other != path]
            assert len(copies) == (0 if renamed else 1)
            assert not any(map(replace.remove_if_stale, copies))
        finally:
            run.send_signal(getattr(signal, number, signal.SIGTERM))
            run.communicate()
    assert (path.read_bytes() != original) is renamed
    assert all(replace.remove_if_stale(copy) is (number == "SIGKILL") for copy in copies)
    assert list(path.parent.iterdir()) == [path]
    assert tag(path).written is not renamed
    store.restore(path)
    assert path.read_bytes() == original


@pytest.mark.parametrize("name", ["track.mp3", ".tagger-notes.tmp", ".tagger-0123456789abcdef.mp3"])
def test_no_file_of_the_users_is_taken_for_a_leftover(name, tmp_path):
    (tmp_path / name).touch()
    assert not replace.remove_if_stale(tmp_path / name)
    assert (tmp_path / name).exists()


def test_runs_at_once_never_harm_the_file(path):
    original = path.read_bytes()

    def run(action):
        for _ in range(40):
            with suppress(FileBusyError):
                action(path)
            for other in path.parent.iterdir():
                replace.remove_if_stale(other)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, [tag, store.restore, tag, store.restore]))
    store.restore(path)
    assert path.read_bytes() == original
    assert list(path.parent.iterdir()) == [path]


def test_a_large_file_is_streamed(tmp_path):
    path, size = tmp_path / "long.wav", 40 << 20
    with path.open("wb") as file:
        file.write(b"RIFF" + struct.pack("<I", size + 36) + b"WAVEfmt ")
        file.write(struct.pack("<IHHIIHH4sI", 16, 1, 1, 8000, 8000, 1, 8, b"data", size))
        file.truncate(size + 44)
    tracemalloc.start()
    try:
        tag(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 4 << 20
    assert field_of(path, "key") == "F#m"
    path.unlink()
