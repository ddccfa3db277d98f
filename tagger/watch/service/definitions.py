"""The files that describe the watcher to systemd, launchd and Windows' Task Scheduler."""

import os
import plistlib
import re
import subprocess
from xml.etree import ElementTree

from tagger.system.launch import Launch

DESCRIPTION = "Tag new music with its key"
LAUNCHD_LABEL = "harmonic-tagger.watch"

_RESTART_SECONDS = 30
_SYSTEMD_UNIT = """\
[Unit]
Description={description}

[Service]
ExecStart={command}
{environment}Restart=on-failure
RestartSec={restart}
# Status 2 means wrong settings, which trying again will not mend.
RestartPreventExitStatus=2
# The watcher stops its own workers, so that they leave nothing behind.
KillMode=mixed
TimeoutStopSec=15
Nice=19
CPUWeight=1
IOSchedulingClass=idle

[Install]
WantedBy=default.target
"""
_TASK_NAMESPACE = "http://schemas.microsoft.com/windows/2004/02/mit/task"
# Windows would otherwise stop the task on battery power, and after three days.
_TASK_SETTINGS = {
    "MultipleInstancesPolicy": "IgnoreNew",
    "DisallowStartIfOnBatteries": "false",
    "StopIfGoingOnBatteries": "false",
    "ExecutionTimeLimit": "PT0S",
    "Priority": "10",
    "RestartOnFailure/Interval": "PT1M",
    "RestartOnFailure/Count": "255",
}


def systemd_unit(launch: Launch) -> bytes:
    """Return a user unit."""
    command, variables = launch.plainest()
    if not re.fullmatch(r"[\w/. +@-]+", launch.python):  # systemd is strict about the program.
        command = ["/bin/sh", "-c", 'exec "$0" "$@"', *command]
    return _SYSTEMD_UNIT.format(
        description=DESCRIPTION,
        command=" ".join(_quoted(word.replace("$", "$$")) for word in command),
        environment="".join(f"Environment={_quoted(f'{k}={v}')}\n" for k, v in variables.items()),
        restart=_RESTART_SECONDS,
    ).encode()


def launchd_agent(launch: Launch) -> bytes:
    """Return a launch agent's property list."""
    command, variables = launch.plainest()
    return plistlib.dumps(
        {
            "Label": LAUNCHD_LABEL,
            "ProgramArguments": command,
            "EnvironmentVariables": variables,
            "RunAtLoad": True,
            "KeepAlive": {"SuccessfulExit": False},
            "ThrottleInterval": _RESTART_SECONDS,
            "ProcessType": "Background",
            "LowPriorityIO": True,
            "Nice": 19,
        }
    )


def scheduled_task(launch: Launch, user: str) -> bytes:
    """Return a task that starts when ``user`` logs on.

    A task has no environment of its own, and no way to keep a ``%`` from being expanded.
    """
    program, *arguments = launch.self_contained()
    fields = {
        "RegistrationInfo/Description": DESCRIPTION,
        "Triggers/LogonTrigger/UserId": user,
        "Principals/Principal/UserId": user,
        "Principals/Principal/LogonType": "InteractiveToken",
        **{f"Settings/{name}": value for name, value in _TASK_SETTINGS.items()},
        "Actions/Exec/Command": f'"{program}"',
        "Actions/Exec/Arguments": subprocess.list2cmdline(arguments),
    }
    task = ElementTree.Element("Task", version="1.2", xmlns=_TASK_NAMESPACE)
    for path, text in fields.items():
        element = task
        for name in path.split("/"):
            child = element.find(name)
            element = ElementTree.SubElement(element, name) if child is None else child
        element.text = text
    ElementTree.indent(task)
    return bytes(ElementTree.tostring(task, "UTF-16", xml_declaration=True))


def _quoted(word: str) -> str:
    """Quote a word by the rules of systemd.syntax(7), and hide it from ``%`` specifiers."""
    escaped = "".join(
        letter
        if letter.isprintable() and letter not in "\\\"'"
        else "".join(f"\\x{byte:02x}" for byte in os.fsencode(letter))
        for letter in word
    )
    return f'"{escaped.replace("%", "%%")}"'
