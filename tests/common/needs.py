"""What tests need beyond pip's packages. As a pytest plugin, it says why tests were skipped."""

import os
import shutil
from collections import Counter
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[3] / "shared"
REAL_MUSIC = Path("/usr/share/games/singularity/music")

# Debian's package, where it is not named after the program.
_PACKAGES = {
    "ffprobe": "ffmpeg",
    "gio": "libglib2.0-bin",
    "rubberband": "rubberband-cli",
    "systemd-analyze": "systemd",
    "WebKitWebDriver": "webkit2gtk-driver",
    "Xvfb": "xvfb",
}
_TO_INSTALL, _MISSING = "the package ", " is missing"
_MOST_REASONS = 8


def require(*needs):
    """Skip unless the programs (str) and paths exist; in CI, fail instead."""
    __tracebackhide__ = True  # So that `pytest -rs` names the caller.
    for need in needs:
        if not (need.exists() if isinstance(need, Path) else shutil.which(need)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(_source_of(need) + _MISSING)


def _source_of(need):
    if isinstance(need, str):
        return _TO_INSTALL + _PACKAGES.get(need, need)
    if need.is_relative_to(REAL_MUSIC):
        return _TO_INSTALL + "singularity-music"
    return f"the folder of sample files {SHARED}" if need.is_relative_to(SHARED) else str(need)


def skip_line(reasons):
    """Return one line about the skipped tests, given the reason of each."""
    counts = Counter(" ".join(reason.split()) for reason in reasons)
    ranked = sorted(counts, key=lambda reason: (-counts[reason], reason))
    named = [reason.removeprefix(_TO_INSTALL) + f" ({counts[reason]})" for reason in ranked]
    if rest := sum(counts[reason] for reason in ranked[_MOST_REASONS:]):
        named[_MOST_REASONS:] = [f"other reasons ({rest}), which `pytest -rs` lists"]
    packages = [
        reason.removeprefix(_TO_INSTALL).removesuffix(_MISSING)
        for reason in ranked
        if reason.startswith(_TO_INSTALL)
    ]
    line = f"{counts.total()} skipped: {'; '.join(named)}."
    return f"{line} On Debian: apt install {' '.join(packages)}" if packages else line


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    if skipped := terminalreporter.stats.get("skipped"):
        reasons = (report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
        terminalreporter.write_line(skip_line(reasons), yellow=True)
