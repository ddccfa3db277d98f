"""From a program's name, or a file, to its reader."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from integrations.common import xmlfile
from integrations.common.playlist import DjLibrary, Kind, Playlist, check_size
from integrations.mixxx import playlists as mixxx
from integrations.rekordbox import database, xml_playlists
from integrations.serato import crates
from integrations.serato import playlists as serato
from integrations.traktor import playlists as traktor
from tagger.errors import FileError
from tagger.library.files.other_files import refuse_foreign_content
from tagger.library.files.scan import absolute
from tagger.settings.values import Program, Settings


def read_library(library: Program | Path, settings: Settings) -> DjLibrary:
    """Read a program's library, or an NML, XML or crate file.

    Raise NoLibraryError if the program has none, and FileError if it cannot be read.
    """
    match library:
        case Program.MIXXX:
            return mixxx.read(mixxx.find(settings.mixxx_dir))
        case Program.TRAKTOR:
            return _read_xml(traktor.find(settings.traktor_collection), settings)
        case Program.REKORDBOX:
            file = database.find(settings.rekordbox_library, settings.rekordbox_collection)
            if file.suffix.lower() == ".xml":
                return _read_xml(file, settings)
            refuse_foreign_content(file)
            return database.read(absolute(file))
        case Program.SERATO:
            return serato.read(settings.serato_dir)
        case Path() if library.suffix.lower() in (".crate", ".scrate"):
            refuse_foreign_content(library)
            crate = crates.crate([absolute(library)])
            return DjLibrary([crate], crate.members)
        case Path():
            return _read_xml(library, settings)
    raise ValueError(f"{library} has no library")


def _read_xml(file: Path, settings: Settings) -> DjLibrary:
    """The root element tells whose file it is. With no playlist, all its tracks are one."""
    file = absolute(file)
    check_size(file, xmlfile.MAX_BYTES)
    refuse_foreign_content(file)
    with closing(xmlfile.elements(file)) as elements:
        root = next(elements).tag
        if root == "NML":
            program = Program.TRAKTOR
            read = traktor.read(file, elements, settings.traktor_boot_volume)
        elif root == "DJ_PLAYLISTS":
            program, read = Program.REKORDBOX, xml_playlists.read(file, elements)
        else:
            cause = f"it is neither Traktor's nor Rekordbox's: it starts with <{root:.40}>"
            raise FileError(file, cause, "save the playlist as M3U or M3U8")
    if read.playlists:
        return read
    tracks = list(read.tracks())
    whole = Playlist(program, (file.stem,), Kind.PLAYLIST, (file,), len(tracks), tracks.copy)
    return replace(read, playlists=[whole])
