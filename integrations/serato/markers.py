"""The content of Serato's tags for cues and grid, following github.com/Holzhaus/serato-tags."""

import colorsys
import math
import re
import struct
from collections.abc import Iterator, Sequence
from itertools import pairwise

from integrations.common.cues.points import CuePoint
from tagger.tags.serato import MarkerData, base64_lines, from_base64

_OLD_PADS, _OLD_LOOPS = 5, 9
_OLD_ENTRY = struct.Struct(">II6s3sBx")
_OLD_UNSET, _OLD_CUE, _OLD_LOOP = 0, 1, 3
_NO_TIME = 0xFFFFFFFF
_NO_TRACK_COLOUR = b"\0\xff\xff\xff"
_LEAST_MARKERS2_BYTES = 470
_CUE_ENTRY = re.compile(rb"CUE\0.{4}\0(.)(.{4})\0(.{3})\0\0([^\0]*)", re.DOTALL)
_LONGEST_NAME_BYTES = 50
_BEATS_PER_BAR = 4
_SLACK_SECONDS = 0.002
# The colours that Serato offers for cues: a wheel of hues, from red.
_PALETTE = bytes.fromhex(
    "CC0000 CC4400 CC8800 CCCC00 88CC00 44CC00 00CC00 00CC44 00CC88 "
    "00CCCC 0088CC 0044CC 0000CC 4400CC 8800CC CC00CC CC0088 CC0044"
)


def encode(cues: Sequence[CuePoint], grid: Sequence[tuple[float, float]]) -> MarkerData:
    """Return the tags' content for cues on pads, and for each grid part's start and BPM."""
    return MarkerData(
        markers2(cues) if cues else b"",
        beat_grid(grid) if grid else b"",
        mp4_markers(cues) if cues else b"",
    )


def markers2(cues: Sequence[CuePoint]) -> bytes:
    """Return ``Serato Markers2``, for a track with no colour and an unlocked grid."""
    entries = [
        (b"COLOR", _NO_TRACK_COLOUR),
        *((b"CUE", _cue(cue)) for cue in cues),
        (b"BPMLOCK", b"\0"),
    ]
    content = b"".join(name + b"\0" + len(body).to_bytes(4) + body for name, body in entries)
    data = b"\1\1" + base64_lines(b"\1\1" + content + b"\0") + b"\0"
    return data.ljust(_LEAST_MARKERS2_BYTES, b"\0")


def cues_in(data: bytes) -> list[CuePoint]:
    """Read what `markers2` wrote."""
    return [
        CuePoint(
            int.from_bytes(ms) / 1000, name.decode(errors="replace"), int.from_bytes(rgb), pad[0]
        )
        for pad, ms, rgb, name in _CUE_ENTRY.findall(from_base64(data))
    ]


def mp4_markers(cues: Sequence[CuePoint]) -> bytes:
    """Return MP4's ``Serato Markers_``, without which Serato ignores the first five cues there."""
    used = {cue.pad: (_milliseconds(cue), _colour(cue), _OLD_CUE) for cue in cues}
    slots = [used.get(pad, (_NO_TIME, bytes(3), _OLD_UNSET)) for pad in range(_OLD_PADS)]
    slots += [(_NO_TIME, bytes(3), _OLD_LOOP)] * _OLD_LOOPS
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


def _cue(cue: CuePoint) -> bytes:
    fields = struct.pack(">xBIx3s2x", cue.pad, _milliseconds(cue), _colour(cue))
    name = cue.name.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    return fields + f"{name}\0".encode()


def _milliseconds(cue: CuePoint) -> int:
    return max(round(1000 * cue.start), 0)


def _colour(cue: CuePoint) -> bytes:
    """Return the nearest hue in Serato's palette."""
    hues = len(_PALETTE) // 3
    number = round(colorsys.rgb_to_hsv(*(cue.color or 0).to_bytes(3))[0] * hues) % hues
    return _PALETTE[3 * number : 3 * number + 3]
