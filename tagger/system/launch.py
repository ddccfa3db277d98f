"""The command with which a login service or a launcher starts tagger."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

_VARIABLES = ("TAGGER_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME")


@dataclass(frozen=True, slots=True)
class Launch:
    """How to start ``tagger``: with which Python, arguments and environment variables."""

    python: str
    arguments: tuple[str, ...]
    environment: dict[str, str]

    def plainest(self) -> tuple[list[str], dict[str, str]]:
        """Return a command and its environment, free of control and undecodable characters."""
        if "".join([*self.arguments, *self.environment.values()]).isprintable():
            return [self.python, "-P", "-m", "tagger", *self.arguments], self.environment
        return self.self_contained(), {}

    def self_contained(self) -> list[str]:
        """Return a command that holds the arguments and environment as ASCII Python code."""
        code = (
            f"import os, runpy, sys; os.environ.update({self.environment!a}); "
            f"sys.argv[1:] = {list(self.arguments)!a}; "
            "runpy.run_module('tagger', run_name='__main__')"
        )
        return [self.python, "-P", "-c", code.replace("%", r"\x25").replace("$", r"\x24")]


def launch_of(arguments: Sequence[str]) -> Launch:
    """Return how to run this very tagger, with its settings and index, and without a window."""
    windowless = Path(sys.executable).with_name("pythonw.exe")
    environment = {
        name: os.path.abspath(os.path.expanduser(value))
        for name in _VARIABLES
        if (value := os.environ.get(name))
    }
    python = str(windowless) if windowless.exists() else sys.executable
    return Launch(python, tuple(arguments), environment)
