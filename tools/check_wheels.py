"""Check that a plain install needs no compiler on Windows and on Macs.

An installer takes the newest release even if it has no wheel, whereas with ``--only-binary`` it
falls back to an older one. So we resolve plainly, then ask for wheels of exactly those versions.
"""

import os
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from uv import find_uv_bin

PYTHONS = ("3.11", "3.12", "3.13", "3.14")
# Name -> uv's platform and the version of macOS.
SYSTEMS = {
    "Windows x64": ("x86_64-pc-windows-msvc", ""),
    "Intel, macOS 13": ("x86_64-apple-darwin", "13.0"),
    "Intel, macOS 15": ("x86_64-apple-darwin", "15.0"),
    "Apple silicon, macOS 13": ("aarch64-apple-darwin", "13.0"),
    "Apple silicon, macOS 15": ("aarch64-apple-darwin", "15.0"),
}
WITHOUT_LIBROSA = {("Intel, macOS 13", "3.14"), ("Intel, macOS 15", "3.14")}


class UnresolvedError(Exception):
    """uv found no set of packages."""


def resolve(requirements: list[str], system: str, python: str, *flags: str) -> list[str]:
    """Return the pins that uv picks on that system."""
    platform, macos = SYSTEMS[system]
    command = [find_uv_bin(), "pip", "compile", "-", "--quiet", "--no-header", "--no-annotate"]
    done = subprocess.run(
        [*command, "--python-platform", platform, "--python-version", python, *flags],
        input="\n".join(requirements),
        env=os.environ | ({"MACOSX_DEPLOYMENT_TARGET": macos} if macos else {}),
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise UnresolvedError(" ".join(done.stderr.split()))
    return done.stdout.split()


def fault(requirements: list[str], system: str, python: str) -> str | None:
    """Return what is wrong with a plain install, if anything."""
    try:
        pins = resolve(requirements, system, python)
        resolve(pins, system, python, "--offline", "--no-deps", "--only-binary", ":all:")
    except UnresolvedError as error:
        return str(error)
    has_librosa = any(pin.startswith("librosa==") for pin in pins)
    return None if has_librosa or (system, python) in WITHOUT_LIBROSA else "librosa is left out"


def main() -> None:
    """Print a line for each system and Python, and exit 1 if any has a fault."""
    if "no usable wheels" not in (fault(["librosa"], "Intel, macOS 13", "3.11") or ""):
        sys.exit("This check is blind: it passes an unpinned numba on an Intel Mac.")
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
    targets = list(product(SYSTEMS, PYTHONS))
    with ThreadPoolExecutor(4) as pool:
        faults = list(pool.map(lambda on: fault(project["project"]["dependencies"], *on), targets))
    for (system, python), found in zip(targets, faults, strict=True):
        print(f"{system}, Python {python}: {found or 'all wheels'}")
    sys.exit(any(faults))


if __name__ == "__main__":
    main()
