"""Placeholders of iCloud and OneDrive, with the system's replies faked."""

import io
import os
import subprocess
from pathlib import Path

import pytest

from library_support import indexed, json_lines, key_in, song
from tagger import api
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.system import cloud
from tagger.watch.backlog import Backlog
from tagger.watch.root import Root

DATALESS = {"st_flags": 0x4000_0060}
ONLINE_ONLY = {"st_file_attributes": 0x50_1620}


class Marked:
    def __init__(self, status, marks):
        self.__dict__.update(marks, _status=status)

    def __getattr__(self, name):
        return getattr(self._status, name)


@pytest.fixture
def drive(monkeypatch):
    """Path -> its marks. Opening or listing one downloads it, which takes it from here."""
    away, stat = {}, os.stat

    def key(path):
        return Path(os.fsdecode(path)) if isinstance(path, str | os.PathLike) else None

    def marked(path, **options):
        status = stat(path, **options)
        return Marked(status, away[key(path)]) if key(path) in away else status

    def downloading(call):
        return lambda path, *more, **options: (
            away.pop(key(path), None),
            call(path, *more, **options),
        )[1]

    monkeypatch.setattr(os, "stat", marked)
    for module, name in ((io, "open"), (os, "open"), (os, "scandir"), (os, "listdir")):
        monkeypatch.setattr(module, name, downloading(getattr(module, name)))
    return away


@pytest.mark.parametrize(
    ("marks", "away"),
    [
        (DATALESS, True),
        ({"st_flags": 0x8020}, False),  # Hidden and compressed.
        (ONLINE_ONLY, True),
        ({"st_file_attributes": 0x4_0020}, True),
        ({"st_file_attributes": 0x8_0420}, False),  # "Always keep on this device".
        ({"st_file_attributes": 0x10_0420}, False),  # Unpinned, but still here.
    ],
)
def test_the_marks_of_a_placeholder(marks, away):
    assert cloud.is_placeholder(Marked(object(), marks)) is away


@pytest.mark.parametrize("marks", [DATALESS, ONLINE_ONLY])
def test_no_command_downloads_unasked(tmp_path, tagger, drive, marks):
    music = tmp_path / "music"
    here, known = song(music / "a.wav"), song(music / "b.wav", "C")
    inside = song(music / "album/c.wav", "Em")
    tagger("retag", music)
    new, film = song(music / "d.wav", "G"), song(music / "e.wav").rename(music / "e.mp4")
    drive.update({known: marks, new: marks, film: marks, inside.parent: DATALESS})

    summary = tagger("retag", music, "--force").stdout
    assert "4 in cloud, 0 keys changed, 0 failed" in summary
    assert "3 files and 1 folder" in summary
    assert indexed() == {here: "Am", known: "C", inside: "Em"}
    for command in (["show"], ["analyze"], ["restore", "--dry-run"]):
        assert "Left in the cloud: 3 files" in tagger(*command, music).stderr
    ordered = json_lines(tagger("order", music, "--json", status=1))
    assert {line["key"] for line in ordered if "key" in line} == {"Am", "C", "Em"}
    assert "a.wav" in tagger("suggest", known, "--json").stdout
    for command in (["match", here, known], ["consonance", known], ["analyze", new]):
        assert "cloud" in tagger(*command, status=1).stderr
    for function in (api.analyze, api.read, api.retag, api.restore):
        with pytest.raises(cloud.InCloudError):
            function(known)
    assert len(drive) == 4

    assert "1 in cloud" in tagger("retag", music, "--download").stdout
    assert (list(drive), key_in(new)) == ([film], "G")


def test_the_watcher_waits_for_a_download(tmp_path, tagger, drive):
    tagger("retag", known := song(tmp_path / "a.wav"))
    new = song(tmp_path / "b.wav", "C")
    drive.update({known: DATALESS, new: ONLINE_ONLY})
    options = TagOptions(unattended=True)
    with Index() as index:
        root, backlog = Root(tmp_path, index, options, True, lambda: None), Backlog(index, options)
        assert root.changes() == set()
        for path in (known, new):
            backlog.add(str(path), 0)
        gone = backlog.settle(()) + backlog.settle(())
        assert (backlog.take(), index.forget_deleted(map(Path, gone))) == (None, 0)
        assert (len(drive), len(index)) == (2, 1)
        del drive[new]
        root.rescan()
        assert root.changes() == {str(new)}


def test_an_icloud_stub_stands_for_its_file(tmp_path, tagger, monkeypatch):
    music = tmp_path / "music"
    tagger("retag", path := song(music / "a.wav"))
    in_cloud, stub = path.rename(tmp_path / "in cloud"), music / ".a.wav.icloud"
    stub.write_bytes(b"bplist00")
    (music / ".notes.txt.icloud").write_bytes(b"bplist00")
    (playlist := tmp_path / "set.m3u").write_text("music/a.wav")
    for named in (music, path, playlist):
        (line,) = json_lines(tagger("retag", named, "--json"))
        assert (line["path"], line["status"], line["key"]) == (str(path), "in cloud", "Am")

    def brctl(command, **_):
        assert command == ["brctl", "download", path]
        stub.unlink(), in_cloud.rename(path)
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setattr(subprocess, "run", brctl)
    assert "1 restored" in tagger("restore", music, "--download").stdout
