"""Gathering the licences of all that the installer holds into one folder."""

import re
import shutil
from importlib.metadata import PathDistribution
from pathlib import Path

from windows_installer import runtime
from windows_installer.commands import CHECKOUT, HERE, BuildError, refuse
from windows_installer.packages import files_in

_LICENCE_FILE = re.compile(r"(^|/)(licen[cs]e|copying|notice|authors)[^/]*$", re.IGNORECASE)
_COMMON = Path("/usr/share/common-licenses")
_COMMON_TEXTS = ("Apache-2.0", "GPL-2", "GPL-3", "LGPL-2.1", "LGPL-3")


def gather(program: Path, cache: Path, left_out: set[str]) -> None:
    """Fill ``licences`` from the packages' own files, and add what their wheels lack."""
    folder, packages = program / "licences", program / "packages"
    folder.mkdir()
    shutil.copyfile(CHECKOUT / "LICENSE", folder / "tagger.txt")
    (program / "LICENSE.txt").rename(folder / "Python.txt")
    for name, download, ending in (
        ("Visual C++", runtime.VISUAL_CPP, "/LICENSE"),
        ("distlib", runtime.DISTLIB, "/LICENSE.txt"),
    ):
        (folder / f"{name}.txt").write_bytes(runtime.member(runtime.fetch(download, cache), ending))
    for name in _COMMON_TEXTS:
        if not (_COMMON / name).exists():
            raise BuildError(f"{_COMMON / name} is missing; build on Debian or Ubuntu")
        shutil.copyfile(_COMMON / name, folder / f"{name}.txt")
    lines = [
        _copy_licences(PathDistribution(record), packages, folder)
        for record in sorted(packages.glob("*.dist-info"))
        if f"{record.name}/METADATA" not in left_out
    ]
    notices = (HERE / "notices.txt").read_text("utf-8")
    refuse(unnamed_libraries(files_in(packages / "av.libs"), notices), "add to notices.txt")
    (folder / "README.txt").write_text(notices + "\n".join(lines) + "\n", "utf-8", newline="\r\n")


def unnamed_libraries(files: list[str], notices: str) -> list[str]:
    """Return those of FFmpeg's DLLs that the notices do not name. Its wheel has no licences."""
    named = set(re.findall(r"[\w+]+", notices))
    return [name for name in files if name.endswith(".dll") and name.split("-")[0] not in named]


def _copy_licences(package: PathDistribution, packages: Path, folder: Path) -> str:
    """Copy a package's licence files, and return its line for the list."""
    files = [file for file in package.files or () if _LICENCE_FILE.search(file.as_posix())]
    texts = [
        f"== {file}\n\n{(packages / file).read_text('utf-8', 'replace')}"
        for file in files
        if file.suffix != ".py" and (packages / file).is_file()
    ]
    if not texts:
        raise BuildError(f"the wheel of {package.name} holds no licence")
    (folder / f"{package.name}.txt").write_text("\n\n".join(texts), "utf-8")
    return f"{package.name} {package.version}"
