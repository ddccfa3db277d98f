import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from mixxx_support import needs_links
from tagger.errors import FileError
from tagger.system.atomic import atomic_output, open_to_read, write_atomically


@needs_links
def test_the_target_changes_only_at_the_end_and_keeps_its_mode_and_link(tmp_path):
    real, link = tmp_path / "real.m3u8", tmp_path / "link.m3u8"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    with atomic_output(link) as temporary:
        temporary.write_text("new")
        assert (temporary.suffix, real.read_text()) == (".m3u8", "old")
    assert (real.read_text(), stat.S_IMODE(real.stat().st_mode)) == ("new", 0o640)
    assert link.is_symlink()
    assert sorted(tmp_path.iterdir()) == [link, real]


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(OSError(errno.ENOSPC, "No space"), FileError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_leaves_the_old_file_and_nothing_else(failure, seen, tmp_path):
    target = tmp_path / "a.txt"
    target.write_text("old")

    def fail():
        with atomic_output(target) as temporary:
            temporary.write_text("ha")
            raise failure

    with pytest.raises(seen):
        fail()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("make", [os.mkdir, *([os.mkfifo] if hasattr(os, "mkfifo") else [])])
def test_only_ordinary_files_are_replaced(make, tmp_path):
    make(tmp_path / "a")
    with pytest.raises(FileError, match="give the name of a file"):
        write_atomically(tmp_path / "a", b"x")
    assert not (tmp_path / "a").is_file()


def test_a_file_that_receives_our_output_is_not_swapped_away(tmp_path):
    script = (
        "import sys, pathlib, tagger.system.atomic as atomic; print('kept', flush=True);"
        "atomic.write_atomically(pathlib.Path(sys.argv[1]), b'x')"
    )
    with (log := tmp_path / "log").open("w") as file:
        subprocess.run([sys.executable, "-c", script, log], stdout=file, stderr=file, check=False)
    assert log.read_text().startswith("kept")
    assert "own output" in log.read_text()


def refuse_renames(monkeypatch, times, winerror):
    """Have the next renames fail with one of Windows' codes; return the pauses taken."""
    error, rename, pauses = PermissionError(errno.EACCES, "In use"), Path.replace, []
    error.winerror = winerror

    def replace(source, target):
        if len(pauses) < times:
            raise error
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr("tagger.system.atomic.time.sleep", pauses.append)
    return pauses


@pytest.mark.parametrize("winerror", [5, 32])
def test_a_scanner_that_briefly_holds_the_file_is_waited_out(winerror, tmp_path, monkeypatch):
    pauses = refuse_renames(monkeypatch, 3, winerror)
    write_atomically(tmp_path / "a", b"new")
    assert ((tmp_path / "a").read_bytes(), len(pauses)) == (b"new", 3)


@pytest.mark.parametrize(
    ("winerror", "waits", "remedy"), [(32, 5, "close the program"), (None, 0, "permissions")]
)
def test_a_lasting_refusal_is_reported(winerror, waits, remedy, tmp_path, monkeypatch):
    (tmp_path / "a").write_text("old")
    pauses = refuse_renames(monkeypatch, 99, winerror)
    with pytest.raises(FileError, match=remedy):
        write_atomically(tmp_path / "a", b"new")
    assert ([path.read_text() for path in tmp_path.iterdir()], len(pauses)) == (["old"], waits)


def test_windows_waits_for_a_file_that_is_being_replaced(tmp_path, monkeypatch):
    (path := tmp_path / "a.mp3").write_bytes(b"music")
    refusals, real_open = [], Path.open

    def refusing(*arguments):
        if refusals:
            raise refusals.pop()
        return real_open(*arguments)

    monkeypatch.setattr(Path, "open", refusing)
    refusals.append(PermissionError())
    with open_to_read(path, "win32") as file:
        assert file.read() == b"music"
    for platform, count in (("win32", 3), ("linux", 1)):
        refusals[:] = [PermissionError()] * count
        with pytest.raises(PermissionError):
            open_to_read(path, platform)
