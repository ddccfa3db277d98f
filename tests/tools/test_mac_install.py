"""The Mac's install script. Its PATH holds only stand-ins and plain file tools, so no network."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it runs a shell")

NAME = "Install on a Mac.command"
STAND_INS = {
    "curl": """
        echo curl >>"$HOME/calls"
        [ ! -e "$HOME/offline" ] || exit 6
        echo 'mkdir -p "$HOME/.local/bin" && cp "$HOME/stock/uv" "$HOME/.local/bin"'
    """,
    "xcode-select": "exit 2",
    "install_name_tool": 'echo "the offer of developer tools" >>"$HOME/calls"',
    "uv": """
        [ "$2" != dir ] || { echo "$HOME/.local/${3:+bin}"; exit; }
        echo uv $1 $2 $3 $4 $5 $(ls "$6") >>"$HOME/calls"
        install_name_tool
        [ ! -e "$HOME/offline" ] || exit 2
        mkdir -p "$HOME/.local/harmonic-tagger/bin"
        cp "$HOME/stock/python" "$HOME/.local/harmonic-tagger/bin"
        cp "$HOME/stock/tagger" "$HOME/.local/bin"
    """,
    "python": f'"{sys.executable}" "$@" && echo "older tagger stopped" >>"$HOME/calls"',
    "tagger": 'echo tagger "$@" >>"$HOME/calls"',
}
INSTALL = [
    "uv tool install --reinstall --python 3.13 "
    "LICENSE README.md integrations pyproject.toml tagger",
    "older tagger stopped",
    "tagger app --install-launcher",
    "tagger app",
]


@pytest.fixture
def double_click(tmp_path):
    folder = tmp_path / "Zoë's tagger (2) $HOME"
    for each in (folder / "tagger", folder / "integrations", folder / "build"):
        each.mkdir(parents=True)
    for name in (NAME, "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    for name in ("stock", "bin", "tmp"):
        (tmp_path / name).mkdir()
    for name, script in STAND_INS.items():
        file = tmp_path / ("stock" if name in ("uv", "python", "tagger") else "bin") / name
        file.write_text(f"#!/bin/sh\n{script}\n")
        file.chmod(0o755)
    for name in ("sh", "chmod", "cp", "dirname", "ls", "mkdir", "mktemp", "rm"):
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))
    environment = {"HOME": tmp_path, "PATH": tmp_path / "bin", "TMPDIR": tmp_path / "tmp"}

    def run(script=folder / NAME):
        (tmp_path / "calls").write_text("")
        done = subprocess.run([script], env=environment, cwd="/", capture_output=True, text=True)
        assert os.listdir(tmp_path / "tmp") == []
        return done.returncode, (tmp_path / "calls").read_text().splitlines(), done.stderr

    return run


def test_it_installs_and_then_updates(double_click):
    assert double_click() == (0, ["curl", *INSTALL], "")
    assert double_click() == (0, INSTALL, "")


@pytest.mark.parametrize("has_uv", [False, True])
def test_with_no_network_it_says_so_and_stops_nothing(double_click, tmp_path, has_uv):
    if has_uv:
        shutil.copy(tmp_path / "stock" / "uv", tmp_path / "bin")
    (tmp_path / "offline").touch()
    status, calls, message = double_click()
    assert (status, calls) == (1, INSTALL[:1] if has_uv else ["curl"])
    assert "internet" in message


def test_away_from_its_folder_it_says_so(double_click, tmp_path):
    status, calls, message = double_click(shutil.copy(ROOT / NAME, tmp_path))
    assert (status, calls, "must stay in tagger's folder" in message) == (1, [], True)
