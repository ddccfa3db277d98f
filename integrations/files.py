"""Where a playlist file goes, and which files it must never replace."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from integrations.adapter import alternative_names
from tagger.errors import UsageError
from tagger.library.scan import AUDIO_SUFFIXES

_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*]|%%')  # Serato reads %% as a folder.
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)
_SUFFIXES = {".m3u8", ".nml", ".xml", ".crate"}
_LONGEST_STEM_BYTES = 200
_HEAD_BYTES = 65536
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
# What the start of a file may hold -> what the file then is.
_LIBRARY_SIGNS = {
    b"<NML": "a Traktor collection or playlist",
    b"<DJ_PLAYLISTS": "a Rekordbox collection",
    b"Serato ScratchLive": "a Serato crate or library",
}


@dataclass(frozen=True, slots=True)
class FileFormat:
    """A kind of playlist file; ``is_ours`` tells from the content whether tagger wrote one."""

    suffix: str
    is_ours: Callable[[bytes], bool]
    spared: Sequence[Path] = ()
    """Files that count as the user's, whoever wrote them."""

    def target(self, name: str, output: Path | None) -> Path:
        """Return the file to write: ``output``, or one named after the list.

        That one lies in ``output`` if it is a folder, else in the current folder.
        """
        if output is None or os.path.isdir(output):
            folder = (output or Path()).absolute()
            return folder / self.free_file_name(name, [folder])
        ours = os.path.isfile(output) and self._may_replace(output) and output.stat().st_size
        if not ours and (kind := _precious_kind(output)):
            raise UsageError(f"{output}: will not write over {kind}; choose another file")
        if output.suffix.lower() in _SUFFIXES - {self.suffix}:
            raise UsageError(
                f"{output}: that ending belongs to another format; end the name in {self.suffix}"
            )
        return output.absolute()

    def free_file_name(self, name: str, folders: Sequence[Path]) -> str:
        """Return a file name for the list that is not the user's in any of the folders."""
        file_names = (stem + self.suffix for stem in alternative_names(file_stem(name)))
        return next(
            file_name
            for file_name in file_names
            if all(self._may_replace(folder / file_name) for folder in folders)
        )

    def _may_replace(self, path: Path) -> bool:
        if not os.path.lexists(path):
            return True
        try:
            if any(os.path.exists(other) and path.samefile(other) for other in self.spared):
                return False
            return not _is_audio(path) and path.is_file() and self.is_ours(path.read_bytes())
        except OSError:
            return False


def file_stem(name: str) -> str:
    """Return a list's name as a file name that every system allows."""
    stem = _NOT_IN_FILE_NAMES.sub("_", name).encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore")
    stem = stem.strip(". ") or "tagger"
    return f"_{stem}" if _WINDOWS_DEVICES.match(stem) else stem


def _is_audio(path: Path) -> bool:
    return any(
        Path(name).suffix.lower() in AUDIO_SUFFIXES for name in (path, os.path.realpath(path))
    )


def _precious_kind(path: Path) -> str | None:
    """Say what a file is unless it is absent or plain text. Content counts, so links do too."""
    if _is_audio(path):
        return "an audio file"
    if not os.path.isfile(path):
        return None
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return "a file that cannot be read"
    for sign, kind in _LIBRARY_SIGNS.items():
        if sign in head.replace(b"\0", b""):
            return kind
    if head.startswith(_UTF16_MARKS):
        head = head.decode("utf-16", "replace").encode()
    return "a file that is not a playlist" if b"\0" in head else None
