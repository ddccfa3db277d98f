"""Telling a path from the name of a DJ program's playlist, and whose collection a file is."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from integrations.registry import COLLECTION_PROGRAMS, READERS, Program
from tagger.settings.values import ListName, SetName, Settings, Source, overruled

_END_OF_FILE = "(?i)(?:{})(?=:)".format(
    "|".join(
        re.escape(ending) if ending.startswith(".") else rf"(?<![^\\/]){re.escape(ending)}"
        for reader in READERS.values()
        for ending in reader.library_endings
    )
)


def parse_source(text: str, folder: Path = Path()) -> Source:
    """Return what a user's text names. A file or folder of that name, in ``folder``, wins."""
    if ":" not in text or os.path.lexists(folder / text):
        return folder / text
    prefix, _, name = text.partition(":")
    if prefix.lower() == SetName.PREFIX:
        return SetName(name)
    if prefix.lower() in READERS:
        return ListName(Program(prefix.lower()), name)
    ends = [found.end() for found in re.finditer(_END_OF_FILE, text)]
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
    """Return the settings as ``--collection`` changes them.

    The file belongs to the program that the job writes to or reads from. If that is not one
    single program, the file's ending decides.
    """
    if file is None:
        return settings
    ending = file.suffix.lower()
    in_job = {target, *(source.library for source in sources if isinstance(source, ListName))}
    owners = [program for program in COLLECTION_PROGRAMS if program in in_job]
    if len(owners) != 1:
        owners = [
            program
            for program in COLLECTION_PROGRAMS
            if any(ending in (each.collection_endings or ()) for each in program.record.settings)
        ]
    changed = {
        each.name: file
        for each in (owners or COLLECTION_PROGRAMS)[0].record.settings
        if each.collection_endings is not None and ending != each.refused_ending
    }
    return overruled(settings, **changed)
