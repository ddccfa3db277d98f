"""Running other programs, and the error that stops a build."""

import subprocess
from pathlib import Path

HERE = Path(__file__).parent
CHECKOUT = HERE.parent.parent


class BuildError(Exception):
    """The installer cannot be built, or would not work."""


def run(*command: str | Path, doing: str) -> str:
    """Return what a command prints. If it fails, say what we were ``doing``."""
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BuildError(f"{doing} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def refuse(faults: list[str], remedy: str) -> None:
    """Stop the build if a check found anything."""
    if faults:
        raise BuildError("\n  ".join([f"{remedy}:", *faults]))
