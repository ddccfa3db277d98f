"""Showing a job's events in a terminal: notes, failed files and a progress bar."""

import itertools
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tagger.cli.output import message, print_failure, print_json, result
from tagger.errors import FileError
from tagger.library.files.names import may_be_video
from tagger.system.cloud import InCloudError
from tagger.text import counted
from tagger.workflows.context import Events

NO_AUDIO = "No MP3, FLAC, Ogg, Opus, M4A, AAC, AIFF, WAV or other music files were found there."

_LISTED = 10
_SPEED_MEMORY_SECONDS = 120


class Printer(Events):
    """Prints notes and failures to standard error. With JSON, failures also go to the output."""

    def __init__(self, as_json: bool = False) -> None:
        super().__init__()
        self.as_json = as_json
        self.summary = message if as_json else result
        self._in_cloud: list[Path] = []

    def note(self, text: str) -> None:
        message(text)

    def failed(self, errors: Sequence[FileError]) -> None:
        super().failed(errors)
        in_cloud = [error.path for error in errors if isinstance(error, InCloudError)]
        summed_up = not self.as_json and len(in_cloud) > _LISTED
        for error in errors:
            if not (summed_up and isinstance(error, InCloudError)):
                print_failure(error, as_json=self.as_json)
        if summed_up:
            message(in_cloud_line(in_cloud, "`tagger retag --download`"))

    def skipped(self, error: FileError) -> None:
        """Report a failed file. One that is only in the cloud is counted for `finish` instead."""
        if not isinstance(error, InCloudError):
            self.failed([error])
            return
        self._in_cloud.append(error.path)
        if self.as_json:
            path = str(error.path.absolute())
            print_json({"path": path, "status": "in cloud", "error": error.reason})

    def confirm(self, question: str) -> bool:
        """Ask a yes-or-no question in a terminal. For a script the answer is always yes."""
        streams = sys.stdin, sys.stderr
        if self.as_json or not all(stream and stream.isatty() for stream in streams):
            return True
        print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
        return sys.stdin.readline().strip().lower() in ("y", "yes")

    def finish(self, read: int) -> int:
        """Print the last messages after ``read`` files, and return the exit status."""
        if self._in_cloud:
            message(in_cloud_line(self._in_cloud))
        elif not (read or self.failures):
            message(NO_AUDIO)
        return int(bool(self.failures or (self._in_cloud and not read)))

    @contextmanager
    def progress(
        self, label: str, count: int, effort: float = 0
    ) -> Iterator[Callable[[float], None]]:
        """Draw a bar with the time left. Lines printed meanwhile appear above it."""
        if not (count and sys.stderr and sys.stderr.isatty()):
            yield lambda step: None
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

        with Progress(
            "{task.description}",
            BarColumn(),
            TaskProgressColumn(),
            f"{{task.fields[done]:,}} of {count:,}",
            TimeRemainingColumn(compact=True),
            "left",
            console=Console(stderr=True, soft_wrap=True),
            transient=True,
            refresh_per_second=2,
            speed_estimate_period=_SPEED_MEMORY_SECONDS,
            redirect_stdout=sys.stdout.isatty(),
        ) as progress:
            task = progress.add_task(label, total=effort or count, done=0)
            done = itertools.count(1)
            yield lambda step: progress.update(task, advance=step, done=next(done))


def in_cloud_line(placeholders: Sequence[Path], how: str = "--download") -> str:
    """Say how many files are only in the cloud, and how to download them."""
    folders = sum(map(os.path.isdir, placeholders))
    counts = {"file": len(placeholders) - folders, "folder": folders}
    things = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    if any(may_be_video(path.name) for path in placeholders):
        how += ", and name each .mp4 or .webm that is music"
    return f"Left in the cloud: {things}, such as {placeholders[0]}. To download them, use {how}."
