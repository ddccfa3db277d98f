"""The parts of a DJ program's record in `integrations.registry`. Plain data, quick to import."""

from collections.abc import Mapping
from typing import NamedTuple


class Setting(NamedTuple):
    """One field of `registry.ProgramSettings`, and how the app's form shows it."""

    name: str
    label: str = ""
    """A setting without a label is not in the form."""
    about: str = ""
    placeholder: str = "Found by itself"
    is_path: bool = True
    """If false, it is any text."""
    identifies_library: bool = False
    """Whether lists read with another value count as coming from another library."""
    collection_endings: tuple[str, ...] | None = None
    """If not None, ``--collection`` sets it, and these endings suggest this program."""
    refused_ending: str | None = None
    """``--collection`` does not set it to a file with this ending."""


class ListFormat(NamedTuple):
    """A kind of file that lists tracks, and what to tell a user who gives one."""

    name: str
    """With "a" or "an", for use in messages."""
    remedy: str
    file_name: str = ""
    """A pattern for the end of its name, in lower case."""
    signature: bytes = b""
    """A pattern to find in its first bytes, after removing zero bytes and a byte-order mark."""
    protected: bool = False
    """Whether no output may replace it, even if it is all text."""
    foreign: bool = True
    """Whether we cannot read this format, whatever the file is called."""

    @property
    def cause(self) -> str:
        """Why it cannot be used as it was given."""
        if self.foreign:
            return f"it is {self.name}, which tagger does not read"
        return f"it is {self.name}, not audio"


def readable(name: str, remedy: str, file_name: str = "", signature: bytes = b"") -> ListFormat:
    """Return a format that tagger reads if it is given in the right way, and never replaces."""
    return ListFormat(name, remedy, file_name, signature, protected=True, foreign=False)


def unreadable(name: str, remedy: str, file_name: str = "", signature: bytes = b"") -> ListFormat:
    """Return a format that tagger neither reads nor replaces."""
    return ListFormat(name, remedy, file_name, signature, protected=True)


def database_with(table: bytes) -> bytes:
    """Return the signature of an SQLite file that has this table."""
    return rb'(?s)\ASQLite format 3.*CREATE TABLE (?:IF NOT EXISTS )?["\[]?' + table + rb"\b"


class Reader(NamedTuple):
    """How a program's playlists are read. An ending without a first dot is a whole file name."""

    module: str
    """It has the functions of `common.libraries.ReaderModule`, and is imported on first use."""
    library_endings: tuple[str, ...] = ()
    """Of files that can hold many lists. ``FILE:NAME`` chooses one."""
    list_endings: tuple[str, ...] = ()
    """Of files that hold one list."""
    xml_root: str = ""
    """The root element of its files, if they are XML. It decides whose file is given."""
    has_folders: bool = True
    """Whether the DJ can sort lists into folders. Mixxx has only fixed headings."""


class Writer(NamedTuple):
    """How a list is given to a program."""

    module: str
    """It has the functions of `common.libraries.WriterModule`, and is imported on first use."""
    into_database: bool = False
    """Without ``-o``, the list goes into the program's database and not into a file."""
    into_library_folder: bool = False
    """Without ``-o``, the file goes into the program's own folder, if that is there."""
    cues_in_list: bool = False
    """Whether cues travel in the list's file, so that removing them also writes one."""


class Skip(NamedTuple):
    """What a decoder leaves out at the start of a file."""

    frames: int = 0
    samples: int = 0
    stated_delay: bool = False
    """Whether the delay that the file states, if it states one, replaces ``samples``."""


class Decoder(NamedTuple):
    """What a program skips, for each `audio.lead_in.Header`. See docs/internals/cues.md."""

    mp3_bare: Skip = Skip()
    mp3_xing: Skip = Skip()
    mp3_lame_bad_crc: Skip = Skip()
    mp3_lame: Skip = Skip()
    aac_mp4: Skip = Skip()


class ProgramRecord(NamedTuple):
    """All that the rest of tagger needs to know of a DJ program."""

    label: str
    """Its name in messages and in the app."""
    reader: Reader | None = None
    writer: Writer | None = None
    settings: tuple[Setting, ...] = ()
    formats: tuple[ListFormat, ...] = ()
    """Its files: no output replaces them, and giving one in the wrong way gets advice."""
    sample_folders: tuple[str, ...] = ()
    """Folders of demo tracks and samples, which the app does not offer as the DJ's music."""
    cue_reader: str = ""
    """A module with the function of `common.cues.dj_cues.CueReaderModule`, if cues can be read."""
    decoder: Decoder = Decoder()
    decoder_on: Mapping[str, Decoder] = {}
    """Replaces ``decoder`` on a `sys.platform`."""
