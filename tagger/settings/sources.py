"""Telling a path from the name of a DJ program's playlist, and whose collection a file is."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from tagger.settings.values import ListName, Program, Settings, Source

DJ_PROGRAMS = tuple(program for program in Program if program != Program.M3U8)
LIBRARY_SUFFIXES = (".nml", ".xml", ".crate", ".scrate")

_END_OF_FILE = re.compile(r"\.(nml|xml)(?=:)", re.IGNORECASE)


def parse_source(text: str, folder: Path = Path()) -> Source:
    """Return what a user's text names. A file or folder of that name, in ``folder``, wins."""
    if ":" not in text or os.path.lexists(folder / text):
        return folder / text
    prefix, _, name = text.partition(":")
    if prefix.lower() in DJ_PROGRAMS:
        return ListName(Program(prefix.lower()), name)
    ends = [found.end() for found in _END_OF_FILE.finditer(text)]
    if not ends:
        return folder / text
    end = next((end for end in ends if os.path.isfile(folder / text[:end])), ends[0])
    return ListName(folder / text[:end], text[end + 1 :])


def with_collection(
    settings: Settings,
    file: Path | None,
    target: Program | None = None,
    sources: Iterable[Source] = (),
) -> Settings:
    """Lay ``--collection`` over the settings.

    It is Traktor's or Rekordbox's, whichever a job writes to or reads from; else its ending tells.
    """
    if file is None:
        return settings
    programs = {target, *(source.library for source in sources if isinstance(source, ListName))}
    is_database = file.suffix.lower() == ".db"
    if (Program.TRAKTOR in programs) != (Program.REKORDBOX in programs):
        is_traktors = Program.TRAKTOR in programs
    else:
        is_traktors = not is_database and file.suffix.lower() != ".xml"
    if is_traktors:
        return replace(settings, traktor_collection=file)
    exported = settings.rekordbox_collection if is_database else file
    return replace(settings, rekordbox_library=file, rekordbox_collection=exported)
