"""A fresh Windows to try the installer on: a prefix of plain Wine 10, with nothing added."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import TypeVar

_T = TypeVar("_T")

_DEBIAN13 = Path(__file__).parent.with_name("debian13")
_PATIENCE_SECONDS = 900


class WinePC:
    """Runs Windows programs, and finds their files."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.drive = folder, folder / "wine" / "drive_c"
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith("TAGGER")
        } | {
            "WINEPREFIX": str(folder / "wine"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=;schtasks.exe=n",
            "XDG_RUNTIME_DIR": str(folder),
            "LC_ALL": "C.UTF-8",
            "DISPLAY": "",
        }

    def path(self, name: str | PureWindowsPath) -> Path:
        """Return where Linux sees a path on drive C."""
        return self.drive.joinpath(*PureWindowsPath(name).parts[1:])

    def start(self, *command: object, **variables: str) -> subprocess.Popen[str]:
        """Start a program. Under Wine, Python takes only pipes for its standard streams."""
        return subprocess.Popen(
            [_DEBIAN13, "wine", *map(str, command)],
            env=self.environment | variables,
            cwd=self.folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )

    def output(self, *command: object, status: int = 0, **variables: str) -> str:
        """Run a program to its end, and return what it printed."""
        process = self.start(*command, **variables)
        printed = process.communicate(timeout=_PATIENCE_SECONDS)[0]
        assert process.returncode == status, f"{command}: status {process.returncode}\n{printed}"
        return printed

    def status(self, *command: object, program: str = "wine") -> int:
        """Run a program that may leave others running, and return its exit status."""
        return subprocess.run(
            [_DEBIAN13, program, *map(str, command)],
            env=self.environment,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=_PATIENCE_SECONDS,
        ).returncode

    def registry(self, key: str) -> dict[str, tuple[str, str]]:
        """Return the type and the text of each value under a key, or nothing if it is missing."""
        file = self.drive / "exported.reg"
        if self.status("reg", "export", key, r"C:\exported.reg", "/y"):
            return {}
        values = {}
        text = file.read_text("utf-16").replace("\\\n  ", "")
        for name, data in re.findall(r'^"(.*?)"=(.*)', text, re.MULTILINE):
            kind, _, digits = data.partition(":")
            if kind == "hex(2)":
                values[name] = (
                    "expand",
                    bytes.fromhex(digits.replace(",", "")).decode("utf-16")[:-1],
                )
            elif kind == "dword":
                values[name] = "number", str(int(digits, 16))
            else:
                values[name] = "text", re.sub(r"\\(.)", r"\1", data[1:-1])
        return values


@contextmanager
def fresh_pc() -> Iterator[WinePC]:
    """Yield a new prefix; afterwards end all that runs in it, and delete it."""
    if os.geteuid():
        sys.exit("This needs root, for tools/debian13; run it with sudo")
    with TemporaryDirectory(prefix="tagger-pc-", dir="/tmp") as folder:
        pc = WinePC(Path(folder))
        pc.drive.parent.mkdir()
        try:
            pc.status("--persistent", program="wineserver")
            assert pc.status("wineboot", "--init") == 0, "Wine does not start"
            yield pc
        finally:
            pc.status("--kill", program="wineserver")
            pc.status("--wait", program="wineserver")


def wait_for(what: str, look: Callable[[], _T], seconds: float = 300) -> _T:
    """Return the first true result of ``look``."""
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.3)
    return found
