"""MP4: the tag lies in ``moov/udta/meta/ilst``, and resizing it moves what follows."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from tagger.tags.containers import boxes
from tagger.tags.containers.base import (
    ByteSpan,
    Container,
    CutShortError,
    FormatError,
    Piece,
    Shape,
    Source,
    UnwritableFormatError,
    check_count,
    cut_short,
    damaged,
    too_long,
)
from tagger.tags.containers.boxes import Box
from tagger.tags.fields import TagEntry

Offsets = NDArray[np.int64]

_TAG_PATH = (b"moov", b"udta", b"meta", b"ilst")
_HANDLER = boxes.render(b"hdlr", bytes(8) + b"mdirappl" + bytes(9))
_EMPTY_CONTENT = {b"udta": b"", b"meta": bytes(4) + _HANDLER, b"ilst": b""}
_PROTECTED_CODECS = (b"drms", b"drmi", b"enca", b"encv", b"aavd")
# The paths from each top-level box to the boxes that hold file positions.
_ROUTES = {
    b"moov": (b"trak", b"mdia", b"minf", b"stbl"),
    b"moof": (b"traf",),
    b"mfra": (),
}
_BEFORE_AUDIO = (b"moof", b"styp", b"sidx", b"emsg", b"prft")
_LAST_BOXES = (*_BEFORE_AUDIO, b"mdat", b"free", b"skip", b"udta", b"meta", b"uuid")
_CONVERT = "convert it to a plain M4A file"


class Mp4(Container):
    """An MP4 file. Its shape is the number of boxes on the tag's path that exist."""

    dialect = boxes.Items()

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._top = list(self._walk())
        self._is_cut = bool(self._top) and self._top[-1].end > source.size
        if self._is_cut:
            self._top[-1] = self._top[-1]._replace(end=source.size)
        names = [box.name for box in self._top]
        if b"moov" not in names or b"mdat" not in names:
            raise cut_short()
        if names.count(b"moov") > 1:
            raise UnwritableFormatError("it has more than one index of its audio", _CONVERT)
        self._moov = self._top[names.index(b"moov")]
        self._data = source.read(self._moov.start, self._moov.end)
        root = Box(b"moov", 0, self._moov.middle - self._moov.start, len(self._data))
        self._path = self._deepest([root])
        self.shape = (len(self._path),)
        self._rest = b""
        if len(self._path) == len(_TAG_PATH):
            items = self._path[-1]
            self.stored, self._rest = self.dialect.split(self._data[items.middle : items.end])
            # A last item may be damaged, or claim all that follows it.
            self.prepend = bool(self._rest) or any(not any(e.raw[:4]) for e in self.stored)
        tables = _leaves(self._data)
        if not any(box.name in (b"stco", b"co64") for box in tables):
            raise UnwritableFormatError("the index of its audio is missing or compressed", _CONVERT)
        for box in tables:
            codec = self._data[box.middle + 12 : box.middle + 16]
            if box.name == b"stsd" and codec in _PROTECTED_CODECS:
                raise FormatError("it is copy-protected (DRM)", "get an unprotected copy")
        if any(map(self._points_past_moov, self._top)):
            self.unwritable = UnwritableFormatError("it holds items that cannot be moved", _CONVERT)
        if self._is_cut:
            self.unwritable = CutShortError()

    def is_bare(self) -> bool:
        return not self._rest

    def has_gaps(self) -> bool:
        """Also look for missing fragments, which leave zeros where their boxes should be."""
        rest = self.source.peek(self._top[-1].end, 8)
        lacks_fragments = self._is_fragmented and rest == bytes(8) and self._top[-1].name != b"mfra"
        return lacks_fragments or super().has_gaps()

    def ends_early(self) -> bool:
        """Whether audio is missing at the end. A file cut within its index is `Untaggable`."""
        last = self._top[-1]
        rest = self.source.peek(last.end, 8)
        in_a_box = rest[4:] in _LAST_BOXES if len(rest) == 8 else bool(rest) and self._is_fragmented
        stops = self._is_cut or in_a_box or last.name in _BEFORE_AUDIO
        return stops or self._promised_size() > self.source.size

    @property
    def _is_fragmented(self) -> bool:
        parts = boxes.children(self._data, self._moov.middle - self._moov.start, len(self._data))
        return any(box.name in (b"mvex", b"moof") for box in (*parts, *self._top))

    def _promised_size(self) -> int:
        """Return how far the tables of chunks and of fragments reach."""
        reaches = [0]

        def noted(offsets: Offsets) -> Offsets:
            reaches.append(int(offsets.max()))
            return offsets

        _relocated(self._data, noted)
        for box in self._top:
            if box.name == b"sidx":
                index = self.source.read(box.middle, box.end)
                width = 8 if any(index[:1]) else 4
                gap = int.from_bytes(index[12 + width : 12 + 2 * width])
                places = range(16 + 2 * width, len(index) - 11, 12)
                sizes = (int.from_bytes(index[place : place + 4]) % 2**31 for place in places)
                reaches.append(box.end + gap + sum(sizes))
        return max(reaches)

    def audio(self) -> Iterator[Piece]:
        yield from (ByteSpan(box.middle, box.end) for box in self._top if box.name == b"mdat")

    def foreign(self) -> Iterator[Piece]:
        starts = np.array([box.start for box in self._top])

        def within_boxes(offsets: Offsets) -> Offsets:
            """Scramble each position's box and its place there into one 32-bit number."""
            box = np.maximum(np.searchsorted(starts, offsets, side="right") - 1, 0)
            return np.asarray((offsets - starts[box] + box * 0x9E3779B1) % 2**32)

        yield self._rest
        for box in self._top:
            if box is self._moov:
                yield _relocated(self._moov_with(None, kept_boxes=1), within_boxes)
            elif box.name in _ROUTES:
                yield _relocated(self.source.read(box.start, box.end), within_boxes)
            else:
                yield ByteSpan(box.start, box.middle if box.name == b"mdat" else box.end)
        yield ByteSpan(self._top[-1].end, self.source.size)

    def rebuilt(self, entries: Sequence[TagEntry] | None, shape: Shape = ()) -> Iterator[Piece]:
        if self.unwritable:
            raise self.unwritable
        items = None if entries is None else b"".join([*(e.raw for e in entries), self._rest])
        moov = self._moov_with(items, kept_boxes=shape[0] if shape else len(_TAG_PATH))
        growth = len(moov) - len(self._data)

        def moved(offsets: Offsets) -> Offsets:
            return offsets + growth * (offsets >= self._moov.end)

        for box in self._top:
            if box is self._moov:
                yield _relocated(moov, moved)
            elif box.name in _ROUTES:
                yield _relocated(self.source.read(box.start, box.end), moved)
            else:
                yield ByteSpan(box.start, box.end)
        yield ByteSpan(self._top[-1].end, self.source.size)

    def _points_past_moov(self, box: Box) -> bool:
        """Whether a box holds file positions of a rare kind, which we cannot update."""
        if box.name == b"meta":
            return b"iloc" in self.source.read(box.start, box.end)
        return box.name == b"sidx" and box.start < self._moov.start

    def _moov_with(self, items: bytes | None, kept_boxes: int) -> bytes:
        """Return ``moov`` with new items. Its file positions are not yet corrected.

        With no items, boxes that become empty are removed, except the first ``kept_boxes``.
        """
        inner = b""
        for depth in reversed(range(len(_TAG_PATH))):
            name = _TAG_PATH[depth]
            if name == b"ilst":
                content = items or b""
            else:
                before, after = self._around_child(depth)
                content = before + inner + after
            is_spare = name == b"ilst" or depth >= min(kept_boxes, len(self._path))
            if items is None and is_spare and content == _EMPTY_CONTENT.get(name):
                inner = b""
            elif depth < len(self._path):
                inner = self._header(self._path[depth], len(content)) + content
            else:
                inner = boxes.render(name, content)
        return inner

    def _around_child(self, depth: int) -> tuple[bytes, bytes]:
        """Return a box's content before and after the place of the path's next box."""
        if depth >= len(self._path):
            return _EMPTY_CONTENT[_TAG_PATH[depth]], b""
        box = self._path[depth]
        if depth + 1 < len(self._path):
            start, end = self._path[depth + 1].start, self._path[depth + 1].end
        else:
            start = end = self._first_child(box)
            for child in boxes.children(self._data, start, box.end):
                if any(self._data[child.start : child.start + 4]):
                    start = end = child.end
        return self._data[box.middle : start], self._data[end : box.end]

    def _header(self, box: Box, content_bytes: int) -> bytes:
        """Return the header of a resized box in the form that it had."""
        if box.middle - box.start == 16:
            return (1).to_bytes(4) + box.name + (16 + content_bytes).to_bytes(8)
        has_size = any(self._data[box.start : box.start + 4])
        return (8 + content_bytes if has_size else 0).to_bytes(4) + box.name

    def _first_child(self, box: Box) -> int:
        """Skip the version and flags, which QuickTime's kind of ``meta`` lacks."""
        if box.name != b"meta" or self._data[box.middle + 4 : box.middle + 8] == b"hdlr":
            return box.middle
        if box.middle + 4 > box.end:
            raise damaged("list of tags")
        return box.middle + 4

    def _deepest(self, path: list[Box]) -> list[Box]:
        """Follow the tag's path as far as it exists."""
        if len(path) == len(_TAG_PATH):
            return path
        parent, name = path[-1], _TAG_PATH[len(path)]
        found = list(boxes.children(self._data, self._first_child(parent), parent.end))
        rest = self._data[found[-1].end if found else parent.middle : parent.end]
        if name in rest or (parent.name == b"moov" and rest.strip(b"\0")):
            raise damaged("index or list of tags")
        paths = [self._deepest([*path, child]) for child in found if child.name == name]
        return max(paths, key=len, default=path)

    def _walk(self) -> Iterator[Box]:
        for count, box in enumerate(boxes.walk(self.source, 0, self.source.size), 1):
            if box.end > self.source.size:
                if box.name == b"mdat":
                    yield box
                elif box.name in _ROUTES:
                    raise CutShortError
                return
            yield box
            check_count(count)


def _leaves(data: bytes) -> list[Box]:
    """Return the boxes at the end of a top-level box's route."""
    level = list(boxes.children(data, 0, len(data)))
    for name in (level[0].name, *_ROUTES[level[0].name]):
        parents = [box for box in level if box.name == name]
        level = []
        for parent in parents:
            found = list(boxes.children(data, parent.middle, parent.end))
            if data[found[-1].end if found else parent.middle : parent.end].strip(b"\0"):
                raise damaged("index")  # Positions could hide in what we cannot parse.
            level += found
    return level


def _relocated(data: bytes, move: Callable[[Offsets], Offsets]) -> bytes:
    """Return a top-level box with ``move`` applied to every file position that it holds."""
    result = bytearray(data)
    for box in _leaves(data):
        start, count, width, stride = _position_table(box.name, data[box.middle : box.middle + 16])
        if not count:
            continue
        if box.middle + start + (count - 1) * stride + width > box.end:
            raise damaged("index")
        table: NDArray[np.unsignedinteger] = np.ndarray(
            count, f">u{width}", result, box.middle + start, stride
        )
        offsets = move(table.astype(np.int64))
        if width == 4 and offsets.max() >= 2**32:
            raise too_long()
        table[:] = offsets
    return bytes(result)


def _position_table(name: bytes, head: bytes) -> tuple[int, int, int, int]:
    """Return the start, count, width and stride of the positions in a box's content."""
    head = head.ljust(16, b"\0")
    if name in (b"stco", b"co64"):
        width = 4 if name == b"stco" else 8
        return 8, int.from_bytes(head[4:8]), width, width
    if name == b"tfhd":
        return 8, head[3] & 1, 8, 8
    if name == b"tfra":
        width = 8 if head[0] else 4
        numbers = sum((head[11] >> shift & 3) + 1 for shift in (0, 2, 4))
        return 16 + width, int.from_bytes(head[12:16]), width, 2 * width + numbers
    return 0, 0, 0, 0
