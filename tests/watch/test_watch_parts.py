"""The watcher's parts, driven step by step."""

import errno
import os
import shutil
import sys
import time

import pytest

from library_support import song, wait_for
from support import entry_for, synthetic_track
from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.restore import restore
from tagger.library.tagging.tag_file import tag_file
from tagger.system.drives import is_remote
from tagger.system.pool import WorkerPool
from tagger.watch import root as root_module
from tagger.watch.backlog import Backlog
from tagger.watch.daemon import outermost
from tagger.watch.root import Mode, Root

WATCHING = TagOptions(unattended=True)


@pytest.fixture
def index():
    with Index() as index:
        yield index


@pytest.fixture
def follow(index, monkeypatch):
    """Start a Root that polls without resting, and never scans in full a second time."""
    monkeypatch.setattr(root_module._Pacing, "until", lambda _, least: 1e99 if least > 5 else 0)
    monkeypatch.setattr(root_module, "_COARSEST_CLOCK_SECONDS", 0.05)
    roots = []

    def start(path, polling=None):
        roots.append(Root(path, index, WATCHING, polling, lambda: None))
        return roots[-1]

    yield start
    for root in roots:
        root.close()


def touch(path, index=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"x")
    if index is not None:
        index.store([entry_for(synthetic_track(path), cache_key=TagOptions().cache_key)])
    return path


def notices(root, path):
    wait_for(lambda: str(path) in root.changes(), f"a hint of {path}")


def at_rest(root):
    time.sleep(0.1)
    return root.changes()


@pytest.mark.parametrize("polling", [False, True])
def test_folders_that_come_move_and_go(tmp_path, index, follow, polling):
    music = tmp_path / "music"
    done, new = touch(music / "a/deep/done.mp3", index), touch(music / "new.mp3")
    stays = touch(music / "c/stays.mp3", index)
    root = follow(music, polling)
    assert root.changes() == {str(new)}
    at_rest(root)
    touch(tmp_path / "album/cd1/1.mp3").parent.parent.rename(music / "album")
    notices(root, music / "album/cd1/1.mp3")
    notices(root, touch(music / "album/cd1/2.mp3"))
    (music / "a").rename(music / "b")
    notices(root, music / "b/deep/done.mp3")
    wait_for(lambda: (root.changes(), index.get(done))[1] is None, "the old row to go")
    (music / "b").rename(tmp_path / "out")
    notices(root, touch(music / "b/deep/again.mp3"))
    assert list(index.known([music])) == [str(stays)]


def test_linked_folders_are_followed_without_loops_or_doubles(tmp_path, follow):
    touch(tmp_path / "real/a/1.mp3"), (tmp_path / "outside").mkdir()
    music = tmp_path / "music"
    music.symlink_to("real")
    (music / "a/up").symlink_to("..")
    (music / "out").symlink_to("../outside")
    root = follow(music)
    assert root.changes() == {str(music / "a/1.mp3")}
    at_rest(root)
    notices(root, touch(music / "out/2.mp3"))
    touch(music / "a/3.mp3"), touch(music / ".Trash/4.mp3"), touch(music / "a/5.mp3.part")
    assert at_rest(root) <= {str(music / name) for name in ("a/1.mp3", "out/2.mp3", "a/3.mp3")}


@pytest.mark.parametrize("polling", [False, True])
def test_a_root_that_vanishes_and_returns_keeps_its_tracks(tmp_path, index, follow, polling):
    music = tmp_path / "music"
    track = touch(music / "a/1.mp3", index)
    root = follow(music, polling)
    root.changes()
    music.rename(tmp_path / "away")
    assert (root.changes(), root.mode, root.trusted) == (set(), Mode.ABSENT, False)
    music.mkdir()  # The bare mount point.
    at_rest(root)
    assert index.get(track)
    touch(tmp_path / "away/2.mp3")
    music.rmdir()
    (tmp_path / "away").rename(music)
    notices(root, music / "2.mp3")
    assert index.get(track)
    shutil.rmtree(music)
    notices(root, touch(music / "3.mp3"))


@pytest.mark.skipif(sys.platform != "linux", reason="inotify")
@pytest.mark.parametrize("from_the_start", [True, False])
def test_the_inotify_limit_loses_nothing(tmp_path, follow, monkeypatch, from_the_start):
    from watchdog.observers import inotify_c

    def refuse(*_):
        inotify_c.ctypes.set_errno(errno.ENOSPC)
        return -1

    root = follow(tmp_path)
    if not from_the_start:
        root.changes()
    monkeypatch.setattr(inotify_c, "inotify_add_watch", refuse)
    notices(root, touch(tmp_path / "new/1.mp3"))
    at_rest(root), at_rest(root)
    notices(root, touch(tmp_path / "new/2.mp3"))
    assert root.mode == (Mode.POLLING if from_the_start else Mode.EVENTS)


@pytest.mark.skipif(sys.platform != "linux", reason="inotify")
def test_a_share_is_polled(tmp_path, follow, monkeypatch):
    monkeypatch.setattr(root_module, "is_network_share", lambda path: True)
    root = follow(tmp_path)
    root.changes()
    assert (root.mode, root.remote) == (Mode.POLLING, True)


def test_a_drive_that_events_would_keep_from_ejecting_is_polled(tmp_path, follow, monkeypatch):
    monkeypatch.setattr(root_module, "blocks_ejecting", lambda path: True)
    root = follow(tmp_path)
    root.changes()
    assert (root.mode, root.remote) == (Mode.POLLING, False)


@pytest.mark.parametrize(
    ("path", "remote"),
    [
        ("/home/dj/Music", False),
        ("/mnt/nas/Music", True),
        ("/mnt/nas2", False),
        ("/mnt/nas/usb/a", False),
        ("/mnt/ssh", True),
        (r"\\nas\music", True),
        (r"\\?\C:\Music", False),
    ],
)
def test_network_shares_are_told_by_their_mounts(path, remote):
    kinds = [("/", "ext4"), ("/mnt/nas", "autofs"), ("/mnt/nas", "cifs")]
    kinds += [("/mnt/nas/usb", "vfat"), ("/mnt/ssh", "fuse.sshfs")]
    assert is_remote(path, [(*kind, "rw") for kind in kinds]) is remote


def test_nested_and_repeated_folders_are_watched_once(tmp_path):
    again = "A" if os.name == "nt" else "link"
    if again == "link":
        (tmp_path / again).symlink_to("a")
    folders = [tmp_path / name for name in ("a/b", "a", again, "ab")]
    assert outermost(folders) == [tmp_path / "a", tmp_path / "ab"]


class Stepped(Backlog):
    def __init__(self, index):
        self.now = 0.0
        super().__init__(index, WATCHING, lambda: self.now)

    def after(self, seconds):
        self.now += seconds
        self.gone = self.settle(running=())
        return (found := self.take()) and found.path


def test_a_file_must_be_still_and_closed(tmp_path, index):
    backlog, path = Stepped(index), touch(tmp_path / "a.mp3")
    backlog.add(str(path), quiet=2)
    for size in range(2, 9):
        assert backlog.after(1) is None
        path.write_bytes(b"x" * size)
    with path.open("ab"):
        assert [backlog.after(30) for _ in range(3)] == [None] * 3
        assert backlog.stalled == 1
    assert (backlog.after(2), len(backlog), backlog.stalled) == (path, 0, 0)


def test_own_writes_and_held_files_are_dropped_until_they_change(tmp_path, index):
    backlog, ours, bad = Stepped(index), touch(tmp_path / "a.mp3", index), touch(tmp_path / "b.mp3")
    index.hold(scan.look_at(bad), "damaged")
    for path in (ours, bad):
        backlog.add(str(path), quiet=2)
        assert (backlog.after(0), len(backlog)) == (None, 0)
        path.write_bytes(b"changed")
        backlog.add(str(path), quiet=2)
        assert (backlog.after(0), backlog.after(2)) == (None, path)


def test_a_file_is_gone_only_if_it_stays_away(tmp_path, index):
    backlog, path = Stepped(index), tmp_path / "a.mp3"
    backlog.add(str(path), quiet=2)
    assert (backlog.after(0), backlog.gone) == (None, [])
    assert (backlog.after(2), backlog.gone) == (None, [str(path)])


@pytest.mark.parametrize(
    ("watched", "named"), [("link", "real"), ("real", "link"), ("link", "too")]
)
def test_a_restore_holds_whichever_link_it_went_through(tmp_path, index, watched, named):
    path = song(tmp_path / "real/a.wav")
    for link in ("link", "too"):
        (tmp_path / link).symlink_to(path.parent)
    seen = tmp_path / watched / path.name
    index.store([tag_file(scan.look_at(seen), TagOptions()).entry])
    files = list(scan.walk([tmp_path / named]))
    with WorkerPool(1) as pool:
        assert [done for _, done in restore(files, TagOptions(), index, pool)] == [True]
    backlog = Backlog(index, WATCHING)
    backlog.add(str(seen), 0)
    backlog.settle(())
    assert (len(backlog), len(index)) == (0, 0)
