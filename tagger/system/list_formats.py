"""The playlists, libraries and projects that a DJ may name, and what to do with each.

The DJ programs' rows come from the registry. Messages about inputs and the guard on outputs
both use this table.
"""

import re

from integrations.record import ListFormat, readable, unreadable
from integrations.registry import EXPORT_AS_M3U, NAME_THE_MUSIC, OTHER_PROGRAMS_FORMATS, RECORDS

SEARCHED_BYTES = 65536

_AS_M3U = "save it as M3U or M3U8"
_COLUMN = rb' *"?(?:track |file ?)?(?:title|artist|name|location|path|bpm)(?: name)?(?:\(s\))?"? *'
_CELL = rb"[^\r\n,;\t]{0,80}[,;\t]"
_FIRST_LINES = rb"\A(?:[^\r\n]{0,200}(?:\r\n|\r(?!\n)|\n)){0,6}"

_OF_PROGRAMS = [each for record in RECORDS.values() for each in record.formats]

# The first row that fits counts, so the general ones come last.
LIST_FORMATS = (
    *sorted(_OF_PROGRAMS, key=lambda each: each.foreign),
    *OTHER_PROGRAMS_FORMATS,
    unreadable("an Apple property list", EXPORT_AS_M3U, r"\.plist", rb"<plist|\Abplist"),
    unreadable("an Ableton Live project", NAME_THE_MUSIC, r"\.al[scp]", b"<Ableton "),
    unreadable("a DJ.Studio project", EXPORT_AS_M3U, r"\.djs"),
    unreadable("an FL Studio project", NAME_THE_MUSIC, r"\.flp", rb"\AFLhd"),
    unreadable("a REAPER project", NAME_THE_MUSIC, r"\.rpp", rb"\A<REAPER_PROJECT"),
    unreadable("an Audacity project", NAME_THE_MUSIC, r"\.aup3?"),
    unreadable("a MixMeister project", NAME_THE_MUSIC, r"\.mmp"),
    unreadable(
        "a music program's project",
        NAME_THE_MUSIC,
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
    ListFormat("a table (CSV)", EXPORT_AS_M3U, r"\.[ct]sv"),
    ListFormat(
        "a list of tracks exported as text",
        EXPORT_AS_M3U,
        signature=rb"(?i)%s(?:%s){0,20}%s[,;\t](?:%s){0,40}%s[,;\t\r\n]"
        % (_FIRST_LINES, _CELL, _COLUMN, _CELL, _COLUMN),
    ),
    ListFormat("a spreadsheet", EXPORT_AS_M3U, r"\.(?:xlsx?|ods|numbers)"),
    ListFormat("a document", NAME_THE_MUSIC, r"\.(?:pdf|docx?|odt|rtf|pages|html?)"),
    ListFormat("a JSON file", EXPORT_AS_M3U, r"\.json"),
    readable("a database", EXPORT_AS_M3U, r"\.(?:db|sqlite3?)", b"SQLite format 3"),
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
