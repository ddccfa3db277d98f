"""The command, a second launch, quitting, and the launchers."""

import json
import os
import plistlib
import subprocess
import sys
import time

import pytest
from PIL import Image

from app_support import PATIENCE_SECONDS, app_process
from support import require, run_tagger
from tagger.app import instance
from tagger.system import folder_browser, launcher

ODD_WORDS = ["a b", 'say "hi"', "$HOME `id`", "100%f", "back\\slash", "it's; é"]
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="it runs a shell")


def test_it_prints_its_address_is_found_again_and_quits(tagger_home, monkeypatch):
    opened = []
    monkeypatch.setattr(instance, "open_in_browser", lambda at: opened.append(at.url) or True)
    with app_process() as app:
        assert app.get("/tracks") == []
        second = run_tagger("app")
        assert (second.returncode, second.stdout, opened) == (0, f"{app.url}\n", [app.url])
        assert app.post("/quit") == {}
        rest, messages = app.process.communicate(timeout=PATIENCE_SECONDS)
        assert (app.process.returncode, rest, len(messages.splitlines())) == (0, "", 1)
    assert not any(app.token.encode() in each.read_bytes() for each in tagger_home.glob("*.*"))


def test_a_port_in_use_is_named():
    with instance.listen(0) as taken:
        run = run_tagger("app", "--no-browser", "--port", port := taken.getsockname()[1])
    assert (run.returncode, run.stdout) == (1, "")
    assert f"port {port} cannot be used" in run.stderr


def test_this_systems_launcher_comes_and_goes(served, user_home):
    assert run_tagger("app", "--install-launcher").returncode == 0
    path = launcher.launcher_path()
    assert path.is_relative_to(user_home)
    assert served.get("/launcher") == {"installed": True, "path": str(path)}
    if sys.platform == "win32":
        assert "runpy.run_module('tagger'".encode("utf-16-le") in path.read_bytes()
    assert not served.put("/launcher", installed=False)["installed"]
    assert run_tagger("app", "--remove-launcher").stdout == "The launcher is not installed.\n"


def test_a_mac_application_is_whole_and_leaves_nothing(user_home):
    contents = launcher.install("darwin") / "Contents"
    information = plistlib.loads((contents / "Info.plist").read_bytes())
    assert os.access(contents / "MacOS" / information["CFBundleExecutable"], os.X_OK)
    assert information["LSArchitecturePriority"] == ["arm64", "x86_64"]
    opener = (contents / "MacOS" / information["CFBundleExecutable"]).read_text()
    assert 'open -a Terminal "$(dirname "$0")/../Resources/tagger.command"' in opener
    assert os.access(contents / "Resources" / "tagger.command", os.X_OK)
    with Image.open(contents / "Resources" / information["CFBundleIconFile"]) as icon:
        assert icon.format == "ICNS"
    assert launcher.remove("darwin")
    assert list((user_home / "Applications").iterdir()) == []


@POSIX
@pytest.mark.parametrize("kind", ["desktop", "bundle"])
def test_a_launcher_passes_odd_words_on_and_prints_nothing(tmp_path, kind):
    code = (
        "import json, os, sys; print('token', flush=True); at = sys.argv[1]; "
        "open(at + '~', 'w').write(json.dumps(sys.argv[2:])); os.rename(at + '~', at)"
    )
    heard, file = tmp_path / "heard", tmp_path / f"app.{kind}"
    command = [sys.executable, "-c", code, str(heard), *ODD_WORDS]
    if kind == "desktop":
        require("gio")
        file.write_bytes(launcher.desktop_entry(command, tmp_path / "icon.png"))
    else:
        file.write_bytes(launcher.terminal_script(command))
    starter = ["gio", "launch"] if kind == "desktop" else ["sh"]
    assert subprocess.run([*starter, file], capture_output=True, check=True).stdout == b""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not heard.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert json.loads(heard.read_text("utf-8")) == ODD_WORDS


def test_drives_are_those_that_a_user_knows():
    mounts = ["/", "/proc", "/media/dj/STICK", "/Volumes/Music", "/System/Volumes/Data"]
    assert folder_browser.drives(mounts, "darwin") == ["/", "/Volumes/Music", "/media/dj/STICK"]
    assert folder_browser.drives(["D:\\", "C:\\"], "win32") == ["C:\\", "D:\\"]
