"""Files that play but that we cannot tag, such as WebM and RF64. They are only read."""

from collections.abc import Iterator, Mapping, Sequence

from tagger.tags.containers import id3, vorbis
from tagger.tags.containers.base import (
    ByteSpan,
    Container,
    CutShortError,
    Piece,
    Shape,
    Source,
    UnwritableFormatError,
)
from tagger.tags.containers.codepages import Text
from tagger.tags.containers.trailers import Trailers
from tagger.tags.fields import OURS, Field, TagEntry

# As FFmpeg reports them from Matroska, ASF, CAF, APE, ID3 and MP4.
_NAMES = {
    Field.TITLE: ("title",),
    Field.ARTIST: ("artist", "author"),
    Field.ALBUM: ("album", "wm/albumtitle"),
    Field.COMMENT: ("comment", "comments", "description"),
    Field.GENRE: ("genre", "wm/genre"),
    Field.KEY: ("initialkey", "initial_key", "tkey", "wm/initialkey", "key signature"),
    Field.OTHER_KEY: ("key",),
    Field.BPM: ("bpm", "tbpm", "wm/beatsperminute", "tmpo", "tempo", "ibpm"),
}


class Untaggable(Container):
    """The content begins at ``start``, behind any ID3 tags. All of it counts as audio."""

    dialect = vorbis.Comments()
    unwritable: UnwritableFormatError

    def __init__(
        self, source: Source, start: int, id3_tag: ByteSpan | None, reason: UnwritableFormatError
    ) -> None:
        from tagger.audio import demux

        super().__init__(source)
        self.unwritable = reason
        self._start = start
        self._id3_tag = id3_tag
        self._trailers = Trailers(source, start)
        self.metadata = demux.metadata(source.file)

    def older_fields(self, *, lenient: bool = True) -> Mapping[Field, Text]:
        found = {
            field: self.metadata[name].encode(errors="surrogateescape")
            for field, names in _NAMES.items()
            for name in reversed(names)
            if self.metadata.get(name)
        }
        in_front = id3.texts(self.source, self._id3_tag)
        texts = {**found, **self._trailers.texts(lenient), **in_front}
        return {field: text for field, text in texts.items() if field not in OURS}

    def has_gaps(self) -> bool:
        return False  # Zeros may be silence here, and nothing is written anyway.

    def ends_early(self) -> bool:
        return isinstance(self.unwritable, CutShortError)

    def audio(self) -> Iterator[Piece]:
        yield ByteSpan(self._start, self._trailers.start)

    def foreign(self) -> Iterator[Piece]:
        yield ByteSpan(0, self._start)
        yield ByteSpan(self._trailers.start, self.source.size)

    def rebuilt(self, entries: Sequence[TagEntry] | None, shape: Shape = ()) -> Iterator[Piece]:
        raise self.unwritable
