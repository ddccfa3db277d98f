"""Where a playlist file goes."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from integrations.common.adapter import alternative_names
from tagger.errors import UsageError
from tagger.outputs import OutputKind

_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*]|%%')  # Serato reads %% as a folder.
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)
_SUFFIXES = {".m3u8", ".nml", ".xml", ".crate"}
_LONGEST_STEM_BYTES = 200


@dataclass(frozen=True, slots=True)
class FileFormat:
    """A kind of playlist file, and its ending."""

    suffix: str
    kind: OutputKind
    inputs: Sequence[Path] = ()
    """Files that are never replaced when we choose the name, even if we wrote them."""

    def check(self, output: Path | None) -> None:
        """Refuse an ``output`` that names a file which must not or cannot be written."""
        if output is None or os.path.isdir(output):
            return
        self.kind.check(output)
        if output.suffix.lower() in _SUFFIXES - {self.suffix}:
            raise UsageError(
                f"{output}: that ending belongs to another format; end the name in {self.suffix}"
            )

    def target(self, name: str, output: Path | None) -> Path:
        """Return the file to write: ``output``, or one named after the list.

        That one lies in ``output`` if it is a folder, else in the current folder.
        """
        if output is None or os.path.isdir(output):
            folder = (output or Path()).absolute()
            return folder / self.free_file_name(name, [folder])
        self.check(output)
        return output.absolute()

    def free_file_name(self, name: str, folders: Sequence[Path]) -> str:
        """Return a file name that replaces none of the user's files in any of the folders."""
        file_names = (stem + self.suffix for stem in alternative_names(file_stem(name)))
        return next(
            file_name
            for file_name in file_names
            if all(self._is_free(folder / file_name) for folder in folders)
        )

    def _is_free(self, path: Path) -> bool:
        if not os.path.lexists(path):
            return True
        return self.kind.made(path) and not any(
            os.path.exists(other) and path.samefile(other) for other in self.inputs
        )


def file_stem(name: str) -> str:
    """Return a list's name as a file name that every system allows."""
    stem = _NOT_IN_FILE_NAMES.sub("_", name).encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore")
    stem = stem.strip(". ") or "tagger"
    return f"_{stem}" if _WINDOWS_DEVICES.match(stem) else stem
