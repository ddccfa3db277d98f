"""The content of Serato's tags for cues and grid, as github.com/Holzhaus/serato-tags has it."""

import colorsys
import math
import re
import struct
from base64 import b64decode, b64encode
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

PADS = 8

_OLD_PADS, _OLD_LOOPS = 5, 9
_OLD_ENTRY = struct.Struct(">II6s3sBx")
_OLD_UNSET, _OLD_CUE, _OLD_LOOP = 0, 1, 3
_NO_TIME = 0xFFFFFFFF
_NO_TRACK_COLOUR = b"\0\xff\xff\xff"
_LEAST_MARKERS2_BYTES = 470
_LINE_LETTERS = 72
_NOT_BASE64 = re.compile(rb"[^A-Za-z0-9+/]")
_CUE_ENTRY = re.compile(rb"CUE\0.{4}\0.(.{4})\0(.{3})\0\0([^\0]*)", re.DOTALL)
_BEATS_PER_BAR = 4
_SLACK_SECONDS = 0.002
# The colours that Serato offers for cues: a wheel of hues, from red.
_PALETTE = bytes.fromhex(
    "CC0000 CC4400 CC8800 CCCC00 88CC00 44CC00 00CC00 00CC44 00CC88 "
    "00CCCC 0088CC 0044CC 0000CC 4400CC 8800CC CC00CC CC0088 CC0044"
)


class HotCue(NamedTuple):
    """A cue on a pad."""

    start: float
    name: str
    colour: int
    """0xRRGGBB; the nearest hue of Serato's is written."""


class Markers(NamedTuple):
    """What Serato is to show. Times are seconds as Serato's decoder counts them."""

    cues: Sequence[HotCue] = ()
    """For the first `PADS` pads."""
    grid: Sequence[tuple[float, float]] = ()
    """The first downbeat and the BPM of each part."""


def markers2(cues: Sequence[HotCue]) -> bytes:
    """Return ``Serato Markers2``, for a track with no colour and an unlocked grid."""
    entries = [
        (b"COLOR", _NO_TRACK_COLOUR),
        *((b"CUE", _cue(pad, cue)) for pad, cue in enumerate(cues[:PADS])),
        (b"BPMLOCK", b"\0"),
    ]
    content = b"".join(name + b"\0" + len(body).to_bytes(4) + body for name, body in entries)
    data = b"\1\1" + base64_lines(b"\1\1" + content + b"\0") + b"\0"
    return data.ljust(_LEAST_MARKERS2_BYTES, b"\0")


def cues_in(data: bytes) -> list[HotCue]:
    """Read what `markers2` wrote."""
    return [
        HotCue(int.from_bytes(start) / 1000, name.decode(errors="replace"), int.from_bytes(colour))
        for start, colour, name in _CUE_ENTRY.findall(from_base64(data))
    ]


def mp4_markers(cues: Sequence[HotCue]) -> bytes:
    """Return MP4's ``Serato Markers_``, without which Serato ignores the first five cues there."""
    used = [(_milliseconds(cue), _colour(cue), _OLD_CUE) for cue in cues[:_OLD_PADS]]
    unused = [_OLD_UNSET] * (_OLD_PADS - len(used)) + [_OLD_LOOP] * _OLD_LOOPS
    slots = [*used, *((_NO_TIME, bytes(3), kind) for kind in unused)]
    entries = (
        _OLD_ENTRY.pack(start, _NO_TIME, b"\0\xff\xff\xff\xff\0", colour, kind)
        for start, colour, kind in slots
    )
    return b"".join([b"\2\5", len(slots).to_bytes(4), *entries, _NO_TRACK_COLOUR])


def beat_grid(parts: Sequence[tuple[float, float]]) -> bytes:
    """Return ``Serato BeatGrid``: markers with the beats to the next, and the last with a BPM."""
    (start, bpm), bar = parts[0], _BEATS_PER_BAR * 60 / parts[0][1]
    if start < -_SLACK_SECONDS:
        start %= bar
    first = [(max(start, 0.0), bpm)] if len(parts) == 1 or start < parts[1][0] else []
    parts = [*first, *parts[1:]]
    markers = [struct.pack(">fI", *marker) for marker in _counted(parts)]
    markers.append(struct.pack(">ff", *parts[-1]))
    return b"".join([b"\1\0", len(markers).to_bytes(4), *markers, b"\0"])


def base64_lines(data: bytes) -> bytes:
    """Encode as Serato does, without padding."""
    letters = b64encode(data).rstrip(b"=")
    starts = range(0, len(letters), _LINE_LETTERS)
    return b"\n".join(letters[start : start + _LINE_LETTERS] for start in starts)


def from_base64(data: bytes) -> bytes:
    """Decode base64 that has line breaks, no padding or a letter too many."""
    letters = _NOT_BASE64.sub(b"", data)
    return b64decode(letters[: len(letters) - (len(letters) % 4 == 1)] + b"==")


def _counted(parts: Sequence[tuple[float, float]]) -> Iterator[tuple[float, int]]:
    """Yield each marker's time and its number of beats to the next.

    Serato spaces beats evenly, so a part that does not end on a beat is split at its last bar.
    """
    for (start, bpm), (end, _) in pairwise(parts):
        beat = 60 / bpm
        beats = (end - start) / beat
        whole = _BEATS_PER_BAR * math.floor((beats - 0.5) / _BEATS_PER_BAR)
        if abs(beats - round(beats)) * beat > _SLACK_SECONDS and whole > 0:
            yield start, whole
            start, beats = start + whole * beat, beats - whole
        yield start, max(round(beats), 1)


def _cue(pad: int, cue: HotCue) -> bytes:
    return (
        struct.pack(">xBIx3s2x", pad, _milliseconds(cue), _colour(cue)) + f"{cue.name}\0".encode()
    )


def _milliseconds(cue: HotCue) -> int:
    return max(round(1000 * cue.start), 0)


def _colour(cue: HotCue) -> bytes:
    hues = len(_PALETTE) // 3
    number = round(colorsys.rgb_to_hsv(*cue.colour.to_bytes(3))[0] * hues) % hues
    return _PALETTE[3 * number : 3 * number + 3]
