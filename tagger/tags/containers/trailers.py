"""Tags that follow the audio: ID3v1, APE, Lyrics3 and appended ID3v2. They are only read."""

import re
from io import BytesIO

from tagger.tags.containers import id3
from tagger.tags.containers.base import ByteSpan, Source, check_count
from tagger.tags.containers.codepages import Text
from tagger.tags.containers.frames import from_syncsafe
from tagger.tags.fields import Field

ID3V1_BYTES = 128
_ENHANCED_ID3V1_BYTES = 227
_APE_FOOTER_BYTES = 32
_LONGEST_LYRICS3V1 = 5120

_ID3V1_FIELDS = {
    "TIT2": Field.TITLE,
    "TPE1": Field.ARTIST,
    "TALB": Field.ALBUM,
    "TDRC": Field.YEAR,
    "TRCK": Field.TRACK,
    "TCON": Field.GENRE,
    "COMM": Field.COMMENT,
}
_APE_FIELDS = {field.name: field for field in (*_ID3V1_FIELDS.values(), Field.BPM)} | {
    "INITIALKEY": Field.KEY
}
_APE_TEXT_ITEM = re.compile(
    rb"(..)\0\0[\0\x01]\0{3}(TITLE|ARTIST|ALBUM|YEAR|TRACK|GENRE|COMMENT)\0",
    re.DOTALL | re.IGNORECASE,
)
_BEGINNINGS = (b"TAG", b"APETAGEX", b"LYRICSBEGIN", b"ID3")


def begins_a_tag(data: bytes) -> bool:
    """Tell whether the bytes after the audio are the start of a tag."""
    return bool(data) and any(data[: len(magic)] == magic[: len(data)] for magic in _BEGINNINGS)


def _legacy_ape_texts(data: bytes) -> dict[Field, Text]:
    texts: dict[Field, Text] = {}
    for item in _APE_TEXT_ITEM.finditer(data):
        value = data[item.end() : item.end() + int.from_bytes(item[1], "little")]
        texts[_APE_FIELDS[item[2].decode().upper()]] = b", ".join(filter(None, value.split(b"\0")))
    return texts


class Trailers:
    """The tags at the end of a file whose audio begins at ``audio_start``, in any order."""

    def __init__(self, source: Source, audio_start: int) -> None:
        self._source = source
        self._found: dict[str, ByteSpan] = {}
        self.start = source.size
        count = 0
        while (tag := self._tag_before(self.start)) and audio_start <= tag[1] < self.start:
            self._found.setdefault(tag[0], ByteSpan(tag[1], self.start))
            self.start = tag[1]
            check_count(count := count + 1)

    def texts(self, lenient: bool) -> dict[Field, Text]:
        """Return the common fields of ID3v1 and APE. APE wins where both have one.

        An APE tag that is not UTF-8, which is usual in version 1, counts only with ``lenient``.
        """
        return self._id3v1_texts() | self._ape_texts(lenient)

    def _tag_before(self, end: int) -> tuple[str, int] | None:
        """Return the kind and the start of the tag that ends at ``end``."""
        peek = self._source.peek
        last = peek(end - _APE_FOOTER_BYTES, _APE_FOOTER_BYTES)
        if last.startswith(b"APETAGEX"):
            start = end - int.from_bytes(last[12:16], "little")
            has_header = peek(start - _APE_FOOTER_BYTES, 8) == b"APETAGEX"
            return "ape", start - _APE_FOOTER_BYTES * has_header
        if last.endswith(b"LYRICS200") and last[-15:-9].isdigit():
            return "lyrics", end - 15 - int(last[-15:-9])
        if last.endswith(b"LYRICSEND"):
            start = max(0, end - _LONGEST_LYRICS3V1)
            if (offset := peek(start, end - start).rfind(b"LYRICSBEGIN")) >= 0:
                return "lyrics", start + offset
        if last[-10:-7] == b"3DI":
            start = end - 2 * id3.HEADER_BYTES - from_syncsafe(last[-4:])
            if id3.tag_end(self._source, start) == end:
                return "id3v2", start
        if peek(end - ID3V1_BYTES, 3) == b"TAG":
            return "id3v1", end - ID3V1_BYTES
        if peek(end - _ENHANCED_ID3V1_BYTES, 4) == b"TAG+":
            return "enhanced", end - _ENHANCED_ID3V1_BYTES
        return None

    def _id3v1_texts(self) -> dict[Field, Text]:
        if "id3v1" not in self._found:
            return {}
        from mutagen.id3 import ParseID3v1

        frames = ParseID3v1(self._source.read(*self._found["id3v1"])) or {}
        return {
            field: ", ".join(frames[name].genres)
            if name == "TCON"
            else str(frames[name]).encode("latin-1")
            for name, field in _ID3V1_FIELDS.items()
            if name in frames
        }

    def _ape_texts(self, lenient: bool) -> dict[Field, Text]:
        if "ape" not in self._found:
            return {}
        from mutagen import MutagenError
        from mutagen.apev2 import APETextValue, APEv2

        data = self._source.read(*self._found["ape"])
        try:
            items = APEv2(BytesIO(data))
        except (MutagenError, ValueError):
            return _legacy_ape_texts(data) if lenient else {}
        return {
            field: ", ".join(items[name])
            for name, field in _APE_FIELDS.items()
            if name in items and isinstance(items[name], APETextValue)
        }
