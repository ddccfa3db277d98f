"""Refusals by macOS's privacy settings and by Windows Security, with their replies faked."""

import errno
import os
import re
import sys
from pathlib import PurePosixPath
from types import SimpleNamespace

import pytest

from tagger.errors import UsageError
from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.settings.values import Settings
from tagger.system import permissions
from tagger.watch.root import Root
from tagger.watch.service import definitions
from tagger.workflows.watch import folders_to_watch

HOME = PurePosixPath("/Users/dj")


@pytest.fixture
def system(monkeypatch):
    fake = SimpleNamespace(platform="darwin", executable=sys.executable)
    monkeypatch.setattr(permissions, "sys", fake)
    return fake


def refuse(monkeypatch, call, place):
    real = getattr(os, call)

    def guarded(path, *more, **options):
        if str(path) == str(place):
            raise PermissionError(errno.EPERM, "Operation not permitted")
        return real(path, *more, **options)

    monkeypatch.setattr(os, call, guarded)


@pytest.mark.parametrize(
    ("path", "setting"),
    [
        ("/Users/dj/downloads/a.mp3", "Downloads Folder .* Files and Folders"),
        ("/Volumes/USB/a.mp3", "Removable Volumes .* Files and Folders"),
        ("/Users/dj/Library/Containers/org.mixxx.mixxx/Data", "data from other apps"),
        ("/Users/dj/Downloads old/a.mp3", "^turn on your terminal .* Full Disk Access$"),
    ],
)
def test_each_place_has_its_setting(path, setting):
    assert re.search(setting, permissions.macos_remedy(PurePosixPath(path), HOME, {}))


def test_the_login_agent_is_granted_access_as_python():
    agent = {"XPC_SERVICE_NAME": definitions.LAUNCHD_LABEL}
    remedy = permissions.macos_remedy(HOME / "Downloads", HOME, agent)
    assert ("Full Disk Access" in remedy, "python" in remedy.lower()) == (True, True)
    assert "terminal" not in remedy


@pytest.mark.parametrize(
    "launched",
    [
        {"XPC_SERVICE_NAME": "application.harmonic-tagger.app.1234.5678"},
        {"XPC_SERVICE_NAME": "0", "__CFBundleIdentifier": "harmonic-tagger.app"},
    ],
)
def test_a_launcher_that_does_not_use_terminal_is_to_be_replaced(launched):
    remedy = permissions.macos_remedy(HOME / "Downloads", HOME, launched)
    assert "`tagger app --install-launcher` in Terminal" in remedy


@pytest.mark.parametrize(
    ("platform", "number", "writing", "named"),
    [
        ("darwin", errno.EPERM, False, "Privacy & Security"),
        ("darwin", errno.EACCES, False, "plain"),
        ("linux", errno.EPERM, True, "plain"),
        ("win32", errno.EACCES, True, "Controlled folder access"),
        ("win32", errno.ENOENT, True, "Controlled folder access"),
        ("win32", errno.EACCES, False, "plain"),
    ],
)
def test_a_setting_is_named_only_where_it_can_be_the_cause(
    tmp_path, system, platform, number, writing, named
):
    system.platform, error = platform, OSError(number, "refused")
    assert named in permissions.remedy_for(tmp_path, error, writing=writing, default="plain")


def test_a_scan_names_the_setting(tmp_path, system, monkeypatch):
    refuse(monkeypatch, "scandir", tmp_path)
    (error,) = scan.walk([tmp_path])
    assert "Privacy & Security" in error.remedy


@pytest.mark.skipif(sys.platform == "win32", reason="there, isdir does not go through os.stat")
def test_the_watcher_does_not_take_a_refusal_for_an_unplugged_drive(
    tmp_path, system, monkeypatch, caplog
):
    refuse(monkeypatch, "stat", tmp_path)
    with pytest.raises(UsageError, match="Privacy & Security"):
        folders_to_watch([tmp_path], Settings(), wait=False)
    with Index() as index:
        Root(tmp_path, index, TagOptions(), True, lambda: None).changes()
    assert "Privacy & Security" in caplog.text
