"""Reading M3U playlists as players, editors and other computers save them.

A playlist does not declare its code page, and may hold paths, URLs or another system's
separators. So each entry is read in every likely way, and the file that exists decides.
"""

import codecs
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from pathlib import Path
from urllib.parse import unquote_to_bytes

from integrations.common.finder import Finder
from tagger.errors import FileError
from tagger.library.files.identity import Description
from tagger.library.files.names import is_audio_name
from tagger.library.files.other_files import refuse_foreign_content, refuse_other_file
from tagger.library.files.scan import absolute, look_at
from tagger.system import cloud
from tagger.system.permissions import remedy_for
from tagger.text import marked_encoding

MAX_BYTES = 64 * 2**20

_SUFFIXES = (".m3u", ".m3u8")
_LONGEST_LINE = 16_384
_ENCODINGS = (
    *("utf-8", "cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "cp1253", "cp1254"),
    *("cp932", "gbk", "cp949", "cp950"),
)
_QUOTES = ('""', "''", "“”")
_BLANKS = " \t\xa0\u200b\u202a\u202c\ufeff\x1a"
_FILE_URL = re.compile(rb"file:(//(localhost)?(?=/|[a-z]:))?(/(?=[a-z]:))?", re.IGNORECASE)
_LENGTH = re.compile(r"#EXTINF: *(\d{1,9}(?:\.\d+)?)", re.IGNORECASE)
_OTHER_URL = re.compile(r"(?!file:)([a-z][a-z0-9+.-]+://|spotify:)", re.IGNORECASE)


def is_playlist(path: Path) -> bool:
    """Whether a path names an M3U file."""
    return path.suffix.lower() in _SUFFIXES and not os.path.isdir(path)


def with_playlists_read(paths: Iterable[Path], *, download: bool = False) -> list[Path | FileError]:
    """Return the paths with each playlist replaced by its entries, or by an error."""
    entries: list[Path | FileError] = []
    for path in paths:
        try:
            if is_playlist(path):
                with cloud.downloaded(path) if download and cloud.in_cloud(path) else nullcontext():
                    refuse_foreign_content(path)
                    entries += read_playlist(path)
            else:
                refuse_other_file(path)
                entries.append(path)
        except FileError as error:
            entries.append(error)
    return entries


def read_playlist(playlist: Path) -> list[Path | FileError]:
    """Return each entry's absolute path or an error, in order and with any repeats.

    Raise FileError if the playlist itself cannot be read.
    """
    finder = Finder(absolute(playlist).parent)
    entries: list[Path | FileError] = []
    seconds = 0.0
    for number, line in enumerate(lines_of(playlist), 1):
        text = next(_decodings(line)).strip(_BLANKS)
        if stated := _LENGTH.match(text):
            seconds = float(stated[1])
        # Only a name such as "#1 Crush.mp3" is not a comment, and only if the file exists.
        comment = text.startswith("#")
        if not text or (comment and (text.upper().startswith("#EXT") or not is_audio_name(text))):
            continue
        entry, seconds = Description(seconds=seconds), 0.0
        if len(line) > _LONGEST_LINE:
            problem = "is too long to be a path", "remove the line"
        elif _OTHER_URL.match(_unquoted(text)):
            problem = f"is a web address ({text})", "download the track and list its file"
        elif not (path := finder.find(spellings_of(line), entry)):
            problem = f"names a file that is not there ({text})", "plug in its drive or mend it"
        elif is_playlist(path):
            problem = f"names another playlist ({text})", "give that one to the command as well"
        elif os.path.isdir(path):
            problem = f"names a folder ({text})", "give it to the command as well"
        else:
            entries.append(path)
            continue
        if not comment:
            entries.append(FileError(playlist, f"line {number} {problem[0]}", problem[1]))
    return entries


def lines_of(playlist: Path) -> list[bytes]:
    """Return the lines in UTF-8 if the file is in a wider Unicode form, else as they are."""
    if look_at(playlist).size > MAX_BYTES:
        raise FileError(playlist, f"it is over {MAX_BYTES >> 20} MB", "split the playlist")
    try:
        data = playlist.read_bytes()
        if encoding := marked_encoding(data) or _unmarked_utf_16(data):
            data = data.decode(encoding).encode()
    except OSError as error:
        cause = f"cannot read it ({error.strerror})"
        raise FileError(playlist, cause, remedy_for(playlist, error)) from error
    except UnicodeError as error:
        raise FileError(playlist, "its text is damaged", "save it again as UTF-8") from error
    data = data.rstrip(b"\0")
    if b"\0" in data:
        raise FileError(playlist, "it is not a text file", "export the playlist again as M3U8")
    return data.removeprefix(codecs.BOM_UTF8).splitlines()


def _unmarked_utf_16(data: bytes) -> str | None:
    """Detect UTF-16 with no byte-order mark, by the zero bytes in its ASCII characters."""
    text = data.rstrip(b"\0")
    even, odd = text[::2].count(0), text[1::2].count(0)
    if max(even, odd) > 4 * min(even, odd) + 1:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodings(line: bytes) -> Iterator[str]:
    """Yield the texts that the bytes may stand for, likeliest first."""
    for encoding in _ENCODINGS[:1] if line.isascii() else _ENCODINGS:
        with suppress(UnicodeError):
            yield line.decode(encoding)
    with suppress(UnicodeError):
        yield os.fsdecode(line)


def _unquoted(text: str) -> str:
    return text[1:-1] if text[:1] + text[-1:] in _QUOTES else text


def spellings_of(line: bytes) -> Iterator[str]:
    """Yield the paths that a line may stand for, likeliest first."""
    for decoded in _decodings(line):
        text = _unquoted(decoded.strip(_BLANKS))
        raw = text.encode(errors=sys.getfilesystemencodeerrors())
        if url := _FILE_URL.match(raw):
            yield from _decodings(unquote_to_bytes(raw[url.end() :]))
            yield text[url.end() :]
        else:
            yield from (decoded, text)
            if "%" in text:  # VLC escapes relative paths too.
                yield from _decodings(unquote_to_bytes(raw))
