"""Loading a program's reader or writer, which its record in the registry only names."""

from contextlib import closing
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, cast

from integrations.common import xmlfile
from integrations.common.playlist import DjLibrary, ListKind, Playlist, check_size
from integrations.registry import READERS, WRITERS, Program, owners_of
from tagger.errors import FileError
from tagger.library.files.other_files import format_of, refuse_foreign_content
from tagger.library.files.scan import absolute
from tagger.settings.values import Settings

if TYPE_CHECKING:
    from integrations.common.adapter import Adapter, ExportJob


class ReaderModule(Protocol):
    """The module that a `Reader` names. Both functions raise FileError for a bad file."""

    def read_library(self, settings: Settings) -> DjLibrary:
        """Find and read the program's library. Raise NoLibraryError if there is none."""

    def read_file(self, file: Path, settings: Settings) -> DjLibrary:
        """Read a file, given by its absolute path. Only a `Reader` with endings needs this."""


class WriterModule(Protocol):
    """The module that a `Writer` names."""

    def make_adapter(self, job: "ExportJob") -> "Adapter":
        """Return the object that carries out this export."""

    def has_library(self, settings: Settings) -> bool:
        """Whether the program's folder is there. Only ``into_library_folder`` needs this."""


def reader_of(program: Program) -> ReaderModule:
    """Import a program's reader."""
    return cast(ReaderModule, import_module(READERS[program].module))


def writer_of(program: Program) -> WriterModule:
    """Import a program's writer."""
    return cast(WriterModule, import_module(WRITERS[program].module))


def read_library(library: Program | Path, settings: Settings) -> DjLibrary:
    """Read a program's library, or a file with one of the readers' endings.

    Raise NoLibraryError if the program has no library, and FileError if it cannot be read.
    """
    if isinstance(library, Program):
        return reader_of(library).read_library(settings)
    owners = owners_of(library)
    if not owners or READERS[owners[0]].xml_root:
        return read_xml(library, settings)
    refuse_foreign_content(library)
    return reader_of(owners[0]).read_file(absolute(library), settings)


def read_xml(file: Path, settings: Settings) -> DjLibrary:
    """Read an XML file with the reader that its root element calls for, whatever its name.

    If the file has no playlist, all its tracks are returned as one.
    """
    file = absolute(file)
    check_size(file, xmlfile.MAX_BYTES)
    refuse_foreign_content(file)
    roots = {reader.xml_root: program for program, reader in READERS.items() if reader.xml_root}
    if (program := roots.get(xmlfile.root_tag(file))) is None:
        if (known := format_of(file)) and known.protected and not known.file_name:
            raise FileError(file, known.cause, known.remedy)
        with closing(xmlfile.elements(file)) as elements:
            root = next(elements).tag
        owners = " nor ".join(dict.fromkeys(f"{each.label}'s" for each in roots.values()))
        cause = f"it is neither {owners}: it starts with <{root:.40}>"
        raise FileError(file, cause, "save the playlist as M3U or M3U8")
    library = reader_of(program).read_file(file, settings)
    if library.playlists:
        return library
    tracks = list(library.tracks())
    whole = Playlist(program, (file.stem,), ListKind.PLAYLIST, (file,), len(tracks), tracks.copy)
    return replace(library, playlists=[whole])
