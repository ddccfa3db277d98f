"""The app's entry in the Start menu, in Applications or in a Linux desktop's menu."""

import colorsys
import io
import os
import plistlib
import re
import shlex
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tagger.errors import FileError
from tagger.system.atomic import write_atomically
from tagger.system.folders import data_folder
from tagger.system.launch import launch_of
from tagger.system.permissions import APP_NAME, BUNDLE_ID, remedy_for
from tagger.system.shortcut import write_shortcut

_DESCRIPTION = "Find keys, check them by ear and plan sets"
_ICON_PIXELS = 512
# A desktop keeps a log of what its programs print, and the app prints its token.
_QUIETLY = ("/bin/sh", "-c", 'exec "$0" "$@" >/dev/null')
# If an application is a script, macOS denies it Documents, Downloads and Desktop without asking the
# user. It does ask for Terminal, so the application starts the app in Terminal.
_IN_TERMINAL = "Resources/tagger.command"
_OPEN_TERMINAL = f'#!/bin/sh\nexec open -a Terminal "$(dirname "$0")/../{_IN_TERMINAL}"\n'


def launcher_path(platform: str = sys.platform) -> Path:
    """Return where the launcher is, or would be."""
    home = Path.home()
    if platform == "win32":
        roaming = Path(os.environ.get("APPDATA") or home / "AppData" / "Roaming")
        return roaming / "Microsoft" / "Windows" / "Start Menu" / "Programs" / f"{APP_NAME}.lnk"
    if platform == "darwin":
        return home / "Applications" / f"{APP_NAME}.app"
    data = Path(os.environ.get("XDG_DATA_HOME") or home / ".local" / "share")
    return data / "applications" / "harmonic-tagger.desktop"


def install(platform: str = sys.platform) -> Path:
    """Write the launcher, in place of an earlier one, and return it."""
    launch, path = launch_of(["app"]), launcher_path(platform)
    command = launch.self_contained() if launch.environment else launch.plainest()[0]
    icon, *others = _files(platform)
    try:
        for file in (icon, *others):
            file.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(icon, draw_icon(icon.suffix))
        if platform == "win32":
            write_shortcut(path, command, _DESCRIPTION, icon)
        elif platform == "darwin":
            information, opener, script = others
            write_atomically(information, bundle_information())
            write_atomically(opener, _OPEN_TERMINAL.encode())
            write_atomically(script, terminal_script(command))
            opener.chmod(0o755)
            script.chmod(0o755)
        else:
            write_atomically(path, desktop_entry(command, icon))
    except OSError as error:
        cause = f"cannot be written ({error.strerror or error})"
        raise FileError(path, cause, remedy_for(path, error, writing=True)) from error
    return path


def remove(platform: str = sys.platform) -> bool:
    """Remove what `install` wrote; return whether there was a launcher."""
    path = launcher_path(platform)
    existed = path.exists()
    for file in _files(platform):
        try:
            file.unlink(missing_ok=True)
        except OSError as error:
            raise FileError(file, error.strerror or "it stays", "remove it by hand") from error
        for folder in file.parents:
            if folder.is_relative_to(path):
                with suppress(OSError):
                    folder.rmdir()
    return existed


def desktop_entry(command: Sequence[str], icon: Path) -> bytes:
    """Return an entry by freedesktop.org's specification, which escapes a command twice."""
    words = (re.sub(r'["`$\\]', r"\\\g<0>", word) for word in (*_QUIETLY, *command))
    members = {
        "Type": "Application",
        "Name": APP_NAME,
        "Comment": _DESCRIPTION,
        "Exec": " ".join(f'"{word}"' for word in words).replace("%", "%%"),
        "Icon": str(icon),
        "Terminal": "false",
        "Categories": "AudioVideo;Audio;",
    }
    escapes = str.maketrans({"\\": r"\\", "\n": r"\n", "\r": r"\r", "\t": r"\t"})
    lines = (f"{name}={value.translate(escapes)}\n" for name, value in members.items())
    return os.fsencode(f"[Desktop Entry]\n{''.join(lines)}")


def bundle_information() -> bytes:
    """Return a Mac application's Info.plist."""
    return plistlib.dumps(
        {
            "CFBundleName": APP_NAME,
            "CFBundleIdentifier": BUNDLE_ID,
            "CFBundlePackageType": "APPL",
            "CFBundleExecutable": "tagger",
            "CFBundleIconFile": "tagger.icns",
            "LSUIElement": True,
            # A script names no processor. Without these, Apple silicon asks for Rosetta.
            "LSArchitecturePriority": ["arm64", "x86_64"],
            "LSRequiresNativeExecution": True,
        }
    )


def terminal_script(command: Sequence[str]) -> bytes:
    """Return what a Mac's Terminal runs. Its window shows the app's messages until it quits."""
    homebrew = 'export PATH="$PATH:/opt/homebrew/bin:/usr/local/bin"'  # For Rubber Band.
    return os.fsencode(f"#!/bin/sh\n{homebrew}\nexec {shlex.join(command)} >/dev/null\n")


def _files(platform: str) -> list[Path]:
    """Return the launcher's files, with the icon first."""
    path = launcher_path(platform)
    if platform == "darwin":
        names = "Resources/tagger.icns", "Info.plist", "MacOS/tagger", _IN_TERMINAL
        return [path / "Contents" / name for name in names]
    return [data_folder() / ("app.ico" if platform == "win32" else "app.png"), path]


def draw_icon(suffix: str) -> bytes:
    """Return the Camelot wheel, as a picture file with that ending."""
    from PIL import Image, ImageDraw

    size = 2 * _ICON_PIXELS  # Pillow draws hard edges, which shrinking smooths.
    image = Image.new("RGBA", (size, size))
    draw = ImageDraw.Draw(image)
    draw.ellipse((0, 0, size, size), "#14161c")
    ring = (0.08 * size, 0.08 * size, 0.92 * size, 0.92 * size)
    for hour in range(12):
        shares = colorsys.hls_to_rgb((190 - 30 * hour) % 360 / 360, 0.66, 0.72)
        colour = tuple(round(255 * share) for share in shares)
        draw.arc(ring, 30 * hour - 103, 30 * hour - 77, colour, size // 5)
    content = io.BytesIO()
    image.reduce(2).save(content, suffix[1:])
    return content.getvalue()
