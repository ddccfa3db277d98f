"""The playlists, libraries and projects that a DJ may name, and what to do with each.

This is the one table of them. Messages about inputs and the guard on outputs both use it.
"""

import re
from typing import NamedTuple

from tagger.messages import Message, Remedy

SEARCHED_BYTES = 65536

_AS_M3U = "save it as M3U or M3U8"
_FROM_ITS_PROGRAM = "export the playlist from that program as M3U8, and give that file"
_NAME_THE_MUSIC = "name its audio files, or their folder"
_COLUMN = rb' *"?(?:track |file ?)?(?:title|artist|name|location|path|bpm)(?: name)?(?:\(s\))?"? *'
_CELL = rb"[^\r\n,;\t]{0,80}[,;\t]"
_FIRST_LINES = rb"\A(?:[^\r\n]{0,200}(?:\r\n|\r(?!\n)|\n)){0,6}"


class ListFormat(NamedTuple):
    """A kind of file that lists tracks."""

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


def _readable(name: str, remedy: str, file_name: str = "", signature: bytes = b"") -> ListFormat:
    return ListFormat(name, remedy, file_name, signature, protected=True, foreign=False)


def _library(name: str, remedy: str, file_name: str = "", signature: bytes = b"") -> ListFormat:
    return ListFormat(name, remedy, file_name, signature, protected=True)


def _database_with(table: bytes) -> bytes:
    return rb'(?s)\ASQLite format 3.*CREATE TABLE (?:IF NOT EXISTS )?["\[]?' + table + rb"\b"


_FROM_REKORDBOX = "name a playlist as rekordbox:NAME, or export it from Rekordbox as M3U8"
_FROM_SERATO = "name a crate as serato:NAME, or give its .crate file"
_FROM_APPLE = "in Music or iTunes, choose File > Library > Export Playlist and the format M3U8"

# The first row that fits counts, so the general ones come last.
LIST_FORMATS = (
    _readable("a Traktor collection or playlist", "end its name in .nml", r"\.nml", b"<NML"),
    _readable("a Rekordbox collection", "end its name in .xml", "", b"<DJ_PLAYLISTS"),
    _readable("a Serato crate or library", _FROM_SERATO, r"\.s?crate", b"Serato Scratch"),
    _readable("Serato's library", _FROM_SERATO, r"^(?:master|root|location)\.sqlite"),
    _readable(
        "Rekordbox's library",
        Message("name a playlist as rekordbox:NAME, and ", Remedy.LOCATE_REKORDBOX_LIBRARY),
        r"^master(?:\.backup\d*)?\.db",
    ),
    _readable(
        "Mixxx's library",
        Message("name a playlist or crate as mixxx:NAME, and ", Remedy.LOCATE_MIXXX),
        r"^mixxxdb\.sqlite",
        _database_with(b"track_locations"),
    ),
    _library("Rekordbox's index of playlists", _FROM_REKORDBOX, "", b"<MASTER_PLAYLIST"),
    _library("Rekordbox's library on a USB drive", _FROM_REKORDBOX, r"\.pdb|^exportlibrary\.db"),
    _library("a library of Rekordbox 5 or older", _FROM_REKORDBOX, r"\.edb"),
    _library("Rekordbox's analysis of a track", _NAME_THE_MUSIC, "", rb"\APMAI"),
    _library("a Serato history", _FROM_SERATO, r"\.session"),
    _library("a file of Traktor's settings", "name a playlist as traktor:NAME", r"\.tsi"),
    _library("an Engine DJ library", _FROM_ITS_PROGRAM, r"^[hs]?[mp]\.db"),
    _library("an Engine DJ library", _FROM_ITS_PROGRAM, "", _database_with(b"PlaylistEntity")),
    _library("a djay library", _FROM_ITS_PROGRAM, r"^medialibrary\.db|\.djaymedialibrary"),
    _library("a VirtualDJ library", _FROM_ITS_PROGRAM, "", b"<VirtualDJ_Database"),
    _library("a VirtualDJ list", _FROM_ITS_PROGRAM, r"\.vdjfolder", b"<VirtualFolder"),
    _library(
        "an Apple Music or iTunes library",
        _FROM_APPLE,
        r"\.itl|\.musicdb|^itunesdb",
        rb"(?s)<plist.{0,2000}<key>(?:Major Version|Tracks|Playlists)</key>",
    ),
    _library("an Apple property list", _FROM_ITS_PROGRAM, r"\.plist", rb"<plist|\Abplist"),
    _library("an Ableton Live project", _NAME_THE_MUSIC, r"\.al[scp]", b"<Ableton "),
    _library("a DJ.Studio project", _FROM_ITS_PROGRAM, r"\.djs"),
    _library("an FL Studio project", _NAME_THE_MUSIC, r"\.flp", rb"\AFLhd"),
    _library("a REAPER project", _NAME_THE_MUSIC, r"\.rpp", rb"\A<REAPER_PROJECT"),
    _library("an Audacity project", _NAME_THE_MUSIC, r"\.aup3?"),
    _library("a MixMeister project", _NAME_THE_MUSIC, r"\.mmp"),
    _library(
        "a music program's project",
        _NAME_THE_MUSIC,
        r"\.(?:cpr|npr|ptx|bwproject|dawproject|song|reason|sesx|ardour|mmpz|ssp)",
    ),
    ListFormat(
        "a cue sheet",
        "name the audio file that it describes, or split that into tracks first",
        r"\.cue",
        rb"\bFILE [^\r\n]{1,400}[\r\n]\s{0,40}TRACK \d+ AUDIO",
    ),
    ListFormat("a PLS playlist", _AS_M3U, r"\.pls", rb"(?i)\A\s*\[playlist\]\s*\n"),
    ListFormat("an XSPF playlist", _AS_M3U, r"\.xspf", rb"<playlist[^>]{0,200}xspf\.org"),
    ListFormat("a Windows Media playlist", _AS_M3U, r"\.(?:[wz]pl|asx|wax)", rb"<\?[wz]pl "),
    ListFormat("a foobar2000 playlist", _AS_M3U, r"\.fpl"),
    ListFormat("an AIMP playlist", _AS_M3U, r"\.aimppl4?"),
    ListFormat("a playlist of another player", _AS_M3U, r"\.(?:b4s|smil?|mpcpl|kpl|pla|jspf)"),
    ListFormat("an M3U playlist", "end its name in .m3u8", "", rb"\A\s*#EXTM3U", foreign=False),
    ListFormat("a table (CSV)", _FROM_ITS_PROGRAM, r"\.[ct]sv"),
    ListFormat(
        "a list of tracks exported as text",
        _FROM_ITS_PROGRAM,
        signature=rb"(?i)%s(?:%s){0,20}%s[,;\t](?:%s){0,40}%s[,;\t\r\n]"
        % (_FIRST_LINES, _CELL, _COLUMN, _CELL, _COLUMN),
    ),
    ListFormat("a spreadsheet", _FROM_ITS_PROGRAM, r"\.(?:xlsx?|ods|numbers)"),
    ListFormat("a document", _NAME_THE_MUSIC, r"\.(?:pdf|docx?|odt|rtf|pages|html?)"),
    ListFormat("a JSON file", _FROM_ITS_PROGRAM, r"\.json"),
    _readable("a database", _FROM_ITS_PROGRAM, r"\.(?:db|sqlite3?)", b"SQLite format 3"),
)
TEXT = ListFormat(
    "text",
    "if each line names an audio file, end its name in .m3u8; or export the playlist as M3U8",
    foreign=False,
)


def formats_in(head: bytes) -> list[ListFormat]:
    """Return the formats whose signature is in the start of a file, the most exact first."""
    plain = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return [each for each in LIST_FORMATS if each.signature and re.search(each.signature, plain)]


def list_format(file_name: str, head: bytes) -> ListFormat | None:
    """Return what a file is, by its name or by its first `SEARCHED_BYTES`."""
    signed, name = formats_in(head), file_name.lower()

    def fits(each: ListFormat) -> bool:
        return each in signed or bool(each.file_name and re.search(f"(?:{each.file_name})$", name))

    return next(filter(fits, LIST_FORMATS), None)
