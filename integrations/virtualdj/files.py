"""VirtualDJ's files: ``.vdjfolder`` lists, M3U playlists and histories, and ``database.xml``."""

import html
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from integrations.common.m3u_reader import lines_of, spellings_of
from integrations.common.playlist import Absence, Member, is_stream, stream
from integrations.common.xmlfile import elements
from tagger.errors import FileError
from tagger.library.files.identity import Description

_REMEDY = "open VirtualDJ and let it save the file again, or restore it from its Backup folder"
_M3U_FIELD = re.compile(r"<(songlength|artist|title|filesize)>([^<]*)")


class Song(NamedTuple):
    """One place in a list."""

    member: Member
    position: float = math.inf
    """The ``idx`` of a ``.vdjfolder``, whose lines may be in any order."""


class FolderShortcutError(FileError):
    """A ``.vdjfolder`` that only points to a folder on the disk."""


def read_vdjfolder(file: Path) -> list[Song] | None:
    """Return the songs as they are in the file, or None for a filter folder, which has rules."""
    with closing(elements(file, "VirtualDJ list", _REMEDY)) as found:
        root = next(found)
        if root.tag == "FilterFolder":
            return None
        if root.tag == "FavoriteFolder":
            cause = f"it is a shortcut to a folder ({root.get('path'):.1000})"
            raise FolderShortcutError(file, cause, "name that folder")
        if root.tag != "VirtualFolder":
            raise FileError(
                file, f"it is no VirtualDJ list: it starts with <{root.tag:.40}>", _REMEDY
            )
        songs = []
        for song in (each for each in found if each.tag.lower() == "song"):
            fields = map(song.get, ("path", "songlength", "artist", "title", "size"))
            described = Description.stored(*fields)
            songs.append(Song(_member([described.path], described), _position(song.get("idx"))))
        return songs


def read_m3u(file: Path) -> list[Song]:
    """Return the songs of a playlist or history. An ``#EXTVDJ`` line describes the next one."""
    songs: list[Song] = []
    fields: dict[str, str] = {}
    for line in filter(None, map(bytes.strip, lines_of(file))):
        if line.startswith(b"#"):
            found = _M3U_FIELD.findall(line.decode(errors="replace"))
            fields |= {name: html.unescape(value[:1000]) for name, value in found}
        else:
            values = map(fields.get, ("songlength", "artist", "title", "filesize"))
            paths = list(dict.fromkeys(spellings_of(line)))
            songs.append(Song(_member(paths, Description.stored("", *values))))
            fields = {}
    return songs


def read_database(file: Path) -> Iterator[Member]:
    """Yield the tracks that VirtualDJ knows on one drive."""
    for element in elements(file, "VirtualDJ database", _REMEDY):
        if element.tag == "Song":
            yield _member([element.get("FilePath")], Description())


def _member(paths: Sequence[str], described: Description) -> Member:
    path = paths[0] if paths else ""
    if not path:
        return Member(described.title or "no name", absence=Absence.UNKNOWN)
    if is_stream(path) or path.lower().endswith(".vdjcache"):  # A stream, kept for offline use.
        return stream(path, described.title)
    return Member(path, paths, description=described)


def _position(text: str) -> float:
    return int(text) if re.fullmatch(r"\s*-?[0-9]{1,18}\s*", text, re.ASCII) else math.inf
