"""Paths as Traktor spells them: a volume, a folder with ``/:`` between names, and a file."""

import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import Self

from integrations.common import playlist
from integrations.common.paths import composed, split_drive

_SEPARATOR = "/:"
_WEB_ADDRESS = re.compile(r"(^|/:)[a-z][a-z0-9+.-]+://", re.IGNORECASE)
_USUAL_BOOT_VOLUME = "Macintosh HD"


@dataclass(frozen=True, slots=True)
class Location:
    """The attributes of a LOCATION element.

    ``boot_volume`` below is the name of a Mac's system disk, which its paths do not show.
    It is empty on other systems; Mixxx on Linux reads an empty volume as the root.
    """

    volume: str
    folder: str
    file: str

    @classmethod
    def of(cls, path: PurePath, boot_volume: str = "") -> Self:
        """Return the location of an absolute path."""
        root, names = split_drive(path)
        if isinstance(root, PureWindowsPath):
            server, _, share = root.drive.rpartition("\\")
            volume, names = (server, (share, *names)) if server else (root.drive.upper(), names)
        elif boot_volume:
            # Traktor stores names as the Finder shows them: composed, and ":" as a slash.
            volume = composed(root.name or boot_volume)
            names = tuple(composed(name).replace(":", "//") for name in names)
        else:
            volume, names = "", path.parts[1:]
        return cls(volume, _SEPARATOR.join(["", *names[:-1], ""]), names[-1])

    def path(self, boot_volume: str = "") -> PurePath:
        """The inverse of `of`. Without ``boot_volume``, any Mac volume is taken for the root."""
        names = [*self.folder.split(_SEPARATOR), self.file]
        if self.volume.endswith(":") or self.volume.startswith("\\\\"):
            return PureWindowsPath("\\".join([self.volume, *filter(None, names)]))
        external = boot_volume and composed(self.volume) not in ("", composed(boot_volume))
        root = PurePosixPath("/Volumes", self.volume) if external else PurePosixPath("/")
        return root.joinpath(*(name.replace("//", ":") for name in names))

    @property
    def primary_key(self) -> str:
        """What a playlist refers to the file by."""
        return self.volume + self.folder + self.file


def is_stream(primary_key: str) -> bool:
    """Whether a location is a streaming service's address."""
    return playlist.is_stream(primary_key) or bool(_WEB_ADDRESS.search(primary_key))


def boot_volume_name(given: str | None) -> str:
    """Return the name of a Mac's system disk: the one given, else its own. Others have none."""
    return given or (find_boot_volume() if sys.platform == "darwin" else "")


def find_boot_volume(volumes: Path = Path("/Volumes")) -> str:
    """Return the name of a Mac's system disk: the entry of ``/Volumes`` that leads to the root."""
    names = (entry.name for entry in volumes.glob("*") if os.path.realpath(entry) == os.sep)
    return next(names, _USUAL_BOOT_VOLUME)
