"""The flags that `retag`, `watch` and `analyze` share, and how they override the settings."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from tagger.errors import UsageError
from tagger.settings.analysis import KeyMethod
from tagger.settings.file import load_settings
from tagger.settings.values import MAX_JOBS, Settings

NO_AUDIO = "No MP3, FLAC, Ogg, Opus, M4A, AAC, AIFF, WAV or other music files were found there."


def path(text: str) -> Path:
    """Parse an argument. An empty one, as an unset shell variable gives, would mean "here"."""
    if not text:
        raise typer.BadParameter("it is empty; write . for the current folder")
    return Path(text)


Paths = Annotated[
    list[Path],
    typer.Argument(metavar="PATH...", parser=path, help="Files, folders or M3U playlists."),
]
DownloadFlag = Annotated[
    bool, typer.Option("--download", help="Download files that are only in the cloud.")
]
WriteOption = Annotated[
    bool | None,
    typer.Option(
        "--write/--no-write",
        help="Write tags (the default), or only analyse and index.",
        show_default=False,
    ),
]
JobsOption = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", min=1, max=MAX_JOBS, metavar="N", help="Work on N files at a time."
    ),
]
KeepKeyOption = Annotated[
    bool | None,
    typer.Option(
        "--keep-key/--replace-key",
        help="Leave a key that a file already shows, or replace it (the default).",
        show_default=False,
    ),
]
KeyMethodOption = Annotated[
    KeyMethod | None,
    typer.Option(help="Our fitted model (the default), or one of the papers' methods."),
]
BpmRangeOption = Annotated[
    str | None,
    typer.Option(metavar="LOW-HIGH", help="Halve or double tempos into this range, as in 90-180."),
]


def settings_with(*, bpm_range: str | None = None, **flags: Any) -> Settings:
    """Return the settings, overridden by the flags that are not None."""
    if bpm_range is not None:
        from tagger.settings.file import bpm_range as checked

        numbers = re.fullmatch(r" *(\d+\.?\d*) *[-–:, ] *(\d+\.?\d*) *", bpm_range)
        try:
            flags["bpm_range"] = checked([*map(float, numbers.groups())] if numbers else [0, 0])
        except ValueError as error:
            raise UsageError(
                f"--bpm-range cannot be {bpm_range!r}; write {error}, as in 90-180"
            ) from error
    given = {name: value for name, value in flags.items() if value is not None}
    return replace(load_settings(), **given)
