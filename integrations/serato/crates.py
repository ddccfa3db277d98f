"""Serato's crate files. A crate that spans drives has a file of one name on each."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from integrations.common.paths import composed, split_drive
from integrations.common.playlist import (
    DjLibrary,
    ListKind,
    Member,
    Playlist,
    check_size,
    is_stream,
    smart_list,
    stream,
)
from integrations.registry import Program
from tagger.errors import FileError
from tagger.system.permissions import remedy_for

FOLDER = "_Serato_"
MAX_CRATE_BYTES, MAX_DATABASE_BYTES = 2**26, 2**30

_KINDS = {".crate": ListKind.CRATE, ".scrate": ListKind.SMART}
_SUBFOLDERS = ("subcrates", "smartcrates", "crates")
_BETWEEN_NAMES = re.compile("%%|≫≫")


def read_folders(folders: Sequence[Path]) -> DjLibrary:
    """Return the crates in some ``_Serato_`` folders. A damaged one fails only when it is used."""
    files = defaultdict(list)
    for file in (file for folder in folders for file in _crate_files(folder)):
        files[composed(file.name)].append(file)
    databases = list(filter(os.path.isfile, (folder / "database V2" for folder in folders)))

    def tracks() -> list[Member]:
        listed = ((file, _locations(file, b"pfil", MAX_DATABASE_BYTES)) for file in databases)
        return [each for file, locations in listed for each in _members(file, locations)]

    return DjLibrary([crate(parts) for parts in files.values()], tracks)


def crate(files: Sequence[Path]) -> Playlist:
    """Return one crate from its files, one for each drive, in their order."""
    names, kind = tuple(_BETWEEN_NAMES.split(files[0].stem)), _KINDS[files[0].suffix.lower()]
    playlist = partial(Playlist, Program.SERATO, names, kind, tuple(files))
    try:
        listed = [(file, _locations(file, b"ptrk", MAX_CRATE_BYTES)) for file in files]
    except FileError as error:
        return playlist(0, partial(_fail, error))
    size = sum(len(locations) for _, locations in listed)
    if kind == ListKind.SMART and not size:
        return smart_list(Program.SERATO, names, files[0])
    return playlist(size, lambda: [each for part in listed for each in _members(*part)])


def member(location: str, roots: Sequence[Path], title: str = "") -> Member:
    """Return the member for a path that starts at the root of a drive, likeliest first."""
    if is_stream(location):
        return stream(location, title)
    if re.match(r"[A-Za-z]:[/\\]", location):
        return Member(location, [location])
    paths = [f"{root.as_posix().rstrip('/')}/{location.lstrip('/')}" for root in roots]
    return Member(paths[0] if paths else location, paths)


def drive_roots(file: Path) -> list[Path]:
    """Return where the paths in a file of Serato's may start.

    ``_Serato_`` is at the root of its drive, or in the Music folder. A file that lies
    elsewhere was copied there, perhaps with its music.
    """
    file = file.absolute()
    home = next((above.parent for above in file.parents if above.name == FOLDER), None)
    drive = Path(split_drive(file)[0])
    if home and (home == drive or os.path.ismount(home)):
        return [home]
    return list(dict.fromkeys([drive, Path(Path.home().anchor), home or file.parent]))


def _fail(error: FileError) -> Sequence[Member]:
    raise error


def _members(file: Path, locations: Sequence[str]) -> list[Member]:
    roots = drive_roots(file)
    return [member(location, roots) for location in locations]


def _crate_files(folder: Path) -> list[Path]:
    try:
        subfolders = [each for each in folder.iterdir() if each.name.lower() in _SUBFOLDERS]
        files = [file for each in subfolders if each.is_dir() for file in each.iterdir()]
    except OSError as error:
        cause = f"cannot read it ({error.strerror})"
        raise FileError(folder, cause, remedy_for(folder, error)) from error
    # On a drive that is not its own, macOS keeps a file's attributes in one called ._NAME.
    return sorted(f for f in files if f.suffix.lower() in _KINDS and not f.name.startswith("._"))


def _locations(file: Path, tag: bytes, most_bytes: int) -> list[str]:
    check_size(file, most_bytes)
    try:
        data = file.read_bytes()
        if not data.startswith(b"vrsn"):
            raise ValueError("it does not start as Serato's files do")
        return [
            name.decode("utf-16-be").rstrip("\0")
            for track in payloads(data, b"otrk")
            for name in payloads(track, tag)
        ]
    except OSError as error:
        cause = f"cannot read it ({error.strerror})"
        raise FileError(file, cause, remedy_for(file, error)) from error
    except ValueError as error:
        cause = "a path in it is no text" if isinstance(error, UnicodeError) else str(error)
        remedy = "change the crate in Serato, which saves it again, or put a backup back"
        raise FileError(file, f"it is damaged: {cause}", remedy) from error


def payloads(data: bytes, wanted: bytes, *, strict: bool = True) -> Iterator[bytes]:
    """Yield what the records with one tag hold. A record is a tag, a length and its payload."""
    start = 0
    while start < len(data):
        tag = data[start : start + 4]
        end = start + 8 + int.from_bytes(data[start + 4 : start + 8], "big")
        if strict and (end > len(data) or not tag.isalnum()):
            raise ValueError("it is cut short")
        if tag == wanted and end <= len(data):
            yield data[start + 8 : end]
        start = end
