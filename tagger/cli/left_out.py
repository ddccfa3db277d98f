"""Reporting the files that a command could not, or would not, read."""

import os
from collections.abc import Sequence
from pathlib import Path

from tagger.cli import output
from tagger.cli.tag_options import NO_AUDIO
from tagger.errors import FileError
from tagger.library.scan import may_be_video
from tagger.system.cloud import InCloudError
from tagger.text import counted


class LeftOut:
    """Prints failures as they come, and sums up cloud placeholders at the end."""

    def __init__(self, *, as_json: bool) -> None:
        self.failed = 0
        self._as_json = as_json
        self._in_cloud: list[Path] = []

    def add(self, error: FileError) -> None:
        """Report one file."""
        if not isinstance(error, InCloudError):
            self.failed += 1
            output.print_failure(error, as_json=self._as_json)
            return
        self._in_cloud.append(error.path)
        if self._as_json:
            fields = {"status": "in cloud", "error": error.reason}
            output.print_json({"path": str(error.path.absolute())} | fields)

    def finish(self, read: int) -> int:
        """Print what is left to say, given how many files were read; return the exit status."""
        if self._in_cloud:
            output.message(in_cloud_line(self._in_cloud))
        elif not (read or self.failed):
            output.message(NO_AUDIO)
        return int(bool(self.failed or (self._in_cloud and not read)))


def in_cloud_line(placeholders: Sequence[Path], how: str = "--download") -> str:
    """Count placeholders, and say how to ask for them."""
    folders = sum(map(os.path.isdir, placeholders))
    counts = {"file": len(placeholders) - folders, "folder": folders}
    things = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    if any(may_be_video(path.name) for path in placeholders):
        how += ", and name each .mp4 or .webm that is music"
    return f"Left in the cloud: {things}, such as {placeholders[0]}. To fetch them, use {how}."
