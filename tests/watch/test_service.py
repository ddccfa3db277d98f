"""Service files and commands. The service managers here are scripts that only take notes."""

import ast
import os
import plistlib
import re
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import support
from library_support import json_lines
from tagger.errors import TaggerError
from tagger.system.launch import Launch
from tagger.watch.service import definitions, managers

ODD = "/m/100%h $HOME ${x} $(Arg0) %PATH% \"q\" 'q' ; \\n <a&b> 夜\\"
UNPRINTABLE = "/m/a\nExecStartPre=/bin/false\r\x01\udcff"
NOTES = '#!/bin/sh\necho "${0##*/} $*" >> "$HOME/calls"\n[ -z "$REFUSE" ] || ! echo "$REFUSE" >&2\n'


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """Put a scratch home and the fake managers in place; return a reader of their calls."""
    for name in ("systemctl", "launchctl", "schtasks"):
        (tmp_path / name).write_text(NOTES)
        (tmp_path / name).chmod(0o755)
    for name in ("HOME", "PATH"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    return lambda: (tmp_path / "calls").read_text().splitlines()


def launch_of(folder, python=sys.executable):
    return Launch(python, ("watch", folder), {"TAGGER_HOME": folder})


def meant_by(code):
    """Return the environment and the arguments that a self-contained command sets."""
    statements = ast.parse(code).body
    return ast.literal_eval(statements[1].value.args[0]), ast.literal_eval(statements[2].value)


@pytest.mark.parametrize("folder", ["/m/Music", ODD, UNPRINTABLE], ids=["plain", "odd", "control"])
class TestPathsStayText:
    @pytest.mark.parametrize("program", ["python", "100% $odd 'python'"])
    def test_systemd(self, tmp_path, folder, program):
        support.require("systemd-analyze")
        (tmp_path / program).symlink_to(sys.executable)
        unit = tmp_path / "tagger-watch.service"
        unit.write_bytes(definitions.systemd_unit(launch_of(folder, str(tmp_path / program))))
        scratch = {"PATH": os.environ["PATH"], "HOME": tmp_path, "XDG_RUNTIME_DIR": tmp_path}

        def verify(**more):
            command = ["systemd-analyze", "--user", "verify", unit]
            return subprocess.run(command, env=scratch | more, capture_output=True, text=True)

        done = verify()
        assert (done.returncode, unit.name in done.stderr) == (0, False), done.stderr
        understood = verify(SYSTEMD_LOG_LEVEL="debug").stdout
        (line,) = re.findall("Command Line: (.*)", understood)
        # This is printed for a shell, and systemd halves "$$" only when it runs the command.
        words = [word.replace("\\$", "$").replace("$$", "$") for word in shlex.split(line)]
        assert str(tmp_path / program) in words
        if folder == UNPRINTABLE:
            assert meant_by(words[-1]) == ({"TAGGER_HOME": folder}, ["watch", folder])
        else:
            assert words[-2:] == ["watch", folder]
            assert f"Environment: TAGGER_HOME={folder}\n" in understood
            assert "$" not in line.replace("\\$\\$", "")

    def test_launchd(self, folder):
        agent = plistlib.loads(definitions.launchd_agent(launch_of(folder)))
        arguments = agent["ProgramArguments"]
        plain = agent["EnvironmentVariables"], arguments[-2:]
        meant = meant_by(arguments[-1]) if folder == UNPRINTABLE else plain
        assert meant == ({"TAGGER_HOME": folder}, ["watch", folder])

    def test_windows(self, folder):
        task = ElementTree.fromstring(definitions.scheduled_task(launch_of(folder), "PC\\R&B"))
        assert task.findtext(".//{*}LogonTrigger/{*}UserId") == "PC\\R&B"
        arguments = task.findtext(".//{*}Arguments")
        assert not set("%$\n") & set(arguments)
        # Windows halves only those backslashes that come before a quote.
        code = re.sub(r'(\\*)\1\\"', r'\1"', arguments.removeprefix('-P -c "').removesuffix('"'))
        assert meant_by(code) == ({"TAGGER_HOME": folder}, ["watch", folder])


def test_a_self_contained_command_runs_tagger(tmp_path, calls):
    launch = Launch(sys.executable, ("service", "status"), {"TAGGER_HOME": str(tmp_path / "50% $")})
    done = subprocess.run(launch.self_contained(), capture_output=True, text=True, check=True)
    assert str(tmp_path / "50% $" / "watch.log") in done.stdout


@pytest.mark.parametrize(
    ("platform", "start", "stop"),
    [
        ("linux", "systemctl --user enable --now", "systemctl --user disable --now"),
        ("darwin", "launchctl bootstrap gui/", "launchctl bootout gui/"),
        ("win32", "schtasks /Run", "schtasks /Delete"),
    ],
)
def test_install_again_and_uninstall(tmp_path, calls, platform, start, stop):
    manager = managers.manager_for(platform)
    for _ in range(2):
        managers.install(manager, [tmp_path])
        assert manager.file.exists()
    assert (managers.uninstall(manager), managers.uninstall(manager)) == (True, False)
    steps = [step for call in calls() for step in (start, stop) if call.startswith(step)]
    assert steps == [start, stop, start, stop]


def test_a_refusal_is_passed_on_and_leaves_nothing(tmp_path, calls, monkeypatch):
    manager = managers.manager_for("linux")
    monkeypatch.setenv("REFUSE", "Failed to connect to bus")
    with pytest.raises(TaggerError, match=r"Failed to connect to bus.*tagger watch"):
        managers.install(manager, [tmp_path])
    assert not manager.file.exists()
    (tmp_path / "systemctl").unlink()
    with pytest.raises(TaggerError, match="has no systemctl"):
        managers.install(manager, [tmp_path])


def test_the_commands(tmp_path, calls):
    def status():
        (fields,) = json_lines(support.run_tagger("service", "status", "--json"))
        return fields["installed"], fields["running"], fields["folders"]

    assert support.run_tagger("service", "install").returncode == 2
    assert (
        f"Watching {tmp_path}" in support.run_tagger("service", "install", ".", cwd=tmp_path).stdout
    )
    assert os.fsencode(tmp_path) in managers.manager_for().file.read_bytes()
    assert status() == (True, False, [str(tmp_path)])
    assert "Removed" in support.run_tagger("service", "uninstall").stdout
    assert status()[:2] == (False, False)
