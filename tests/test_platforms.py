"""Where Windows and macOS differ. The real calls are made when Windows Python runs this."""

import os
import re
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from left_out import REASONS
from library_support import song
from support import ROOT, run_process
from tagger.cli.arguments import expanded
from tagger.errors import FileError
from tagger.library.files.scan import look_at
from tagger.system.drives import blocks_ejecting, is_ejectable
from tagger.system.pool import WorkerPool
from tagger.tags.replacement import swap
from tagger.tags.replacement.writers import is_open_for_writing
from tagger.watch.service.managers import permission_advice

NAMES = ["Bada$$.mp3", "100%PATH%.mp3", "$HOME.mp3", "a [live].mp3", "a l.mp3", "~mix.mp3"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("[2024] set").mkdir()
    for name in [*NAMES, "[2024] set/b.mp3", "._hidden.mp3", "-x.wav"]:
        Path(name).touch()
    return tmp_path


@pytest.mark.usefixtures("folder")
class TestArguments:
    def test_names_and_words_stay_whole(self):
        arguments = [*NAMES, "", "what?", "*NSYNC", "-?.wav", '12"', "~nobody"]
        assert expanded(arguments) == arguments

    def test_wildcards_expand(self):
        assert expanded(["retag", "*.mp3"]) == ["retag", *sorted(NAMES)]
        assert expanded(["Bada??.mp3"]) == ["Bada$$.mp3"]
        for pattern in ("[2024] set/*.mp3", "**/b.mp3"):
            assert list(map(Path, expanded([pattern]))) == [Path("[2024] set/b.mp3")]

    def test_a_tilde_is_the_home_folder(self):
        home = Path.home()
        assert list(map(Path, expanded(["~", "~/Music"]))) == [home, home / "Music"]

    def test_a_folder_completed_by_powershell_is_found(self):
        assert expanded(['[2024] set"']) == ["[2024] set"]


def test_names_pass_through_the_command_and_a_pipe(tmp_path):
    path = song(tmp_path / "Bada$$ %OS% 東京 🎧.wav")
    done = run_process("retag", path.name, cwd=tmp_path)
    assert (done.returncode, path.name in done.stdout) == (0, True)
    assert (
        path.name in run_process("show", "*.wav" if os.name == "nt" else ".", cwd=tmp_path).stdout
    )
    assert "大阪.wav" in run_process("show", "大阪.wav", cwd=tmp_path).stderr


@pytest.mark.parametrize("name", ["plain.mp3", "Björk.mp3", "東京 🎧.mp3"], ids=ascii)
def test_a_writer_is_seen_whatever_the_name(tmp_path, name):
    with (tmp_path / name).open("wb"):
        assert is_open_for_writing(tmp_path / name)
    with (tmp_path / name).open("rb"):
        assert not is_open_for_writing(tmp_path / name)


def test_a_file_between_the_two_renames_of_a_swap_is_waited_for(tmp_path, monkeypatch):
    path, backup = tmp_path / "a.mp3", tmp_path / "a.mp3.tagger-3-0123abcd.old"
    backup.write_bytes(b"old")
    monkeypatch.setattr(swap, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(swap.time, "sleep", lambda _: path.write_bytes(b"newer"))
    assert look_at(path).size == 5
    with pytest.raises(FileError, match="no such file"):
        look_at(tmp_path / "b.mp3")


def test_a_worker_leaves_no_pending_read_on_standard_input():
    with WorkerPool(1) as pool:
        assert pool.submit_within(60, os.read, 0, 1).result() == b""


@pytest.mark.parametrize(
    ("removable", "bus", "ejectable"),
    [(1, 7, True), (0, 7, True), (0, 12, True), (1, 11, True), (0, 11, False), (0, 17, False)],
    ids=["USB stick", "USB disk", "SD card", "SATA cartridge", "SATA disk", "NVMe disk"],
)
def test_a_drive_is_judged_by_its_bus(removable, bus, ejectable):
    descriptor = struct.pack("<II4B4III", 40, 400, 0, 0, removable, 1, 40, 49, 66, 71, bus, 0)
    assert is_ejectable(descriptor) == ejectable


def test_the_system_drive_is_listened_to_and_an_unknown_one_is_not():
    assert not blocks_ejecting(Path.home())
    assert blocks_ejecting(Path("Q:/Music")) == (sys.platform == "win32")


def test_a_mac_is_told_what_the_service_must_be_allowed():
    advice = permission_advice("darwin")
    assert all(text in advice for text in ("Full Disk Access", os.path.realpath(sys.executable)))
    assert (permission_advice("linux"), permission_advice("win32")) == (None, None)


def test_every_test_left_out_on_windows_exists():
    files = list((ROOT / "tests").rglob("test_*.py"))
    names = {file.name for file in files}
    for file in files:
        names |= set(re.findall(r"def (test_\w+)", file.read_text("utf-8")))
    assert {name.partition("[")[0] for name in REASONS} - names == set()
