"""How much later a DJ program hears a sound than we do. docs/internals/cues.md has the sources."""

from enum import Enum, auto
from typing import NamedTuple

from tagger.audio.lead_in import Header, LeadIn


class Decoder(Enum):
    """A DJ program, on the systems where it decodes alike."""

    MIXXX_LINUX = auto()
    MIXXX_WINDOWS = auto()
    MIXXX_MACOS = auto()
    REKORDBOX = auto()
    TRAKTOR = auto()
    SERATO = auto()


class _Cut(NamedTuple):
    """What a decoder leaves out at the start of a file."""

    frames: int = 0
    delay: bool = False
    """The delay that the file states, if it does, in place of ``samples``."""
    samples: int = 0


_NOTHING, _FRAME, _DELAY = _Cut(), _Cut(frames=1), _Cut(delay=True)
_MP3_FILTER_DELAY = 529
_GAPLESS = _Cut(frames=1, delay=True, samples=_MP3_FILTER_DELAY)
_FILTER, _FRAME_AND_FILTER = _Cut(samples=_MP3_FILTER_DELAY), _Cut(1, samples=_MP3_FILTER_DELAY)
_DELAY_OR_APPLES = _Cut(delay=True, samples=2112)  # The usual AAC delay, by Apple's note TN2258.

_HEADERS = (
    Header.MP3_BARE,
    Header.MP3_XING,
    Header.MP3_LAME_BAD_CRC,
    Header.MP3_LAME,
    Header.AAC_MP4,
)
_CUTS = {
    Decoder.MIXXX_LINUX: (_FRAME, _FRAME, _FRAME, _FRAME, _DELAY),
    Decoder.MIXXX_WINDOWS: (_FRAME, _FRAME, _FRAME, _FRAME, _NOTHING),
    Decoder.MIXXX_MACOS: (_FILTER, _FRAME_AND_FILTER, _GAPLESS, _GAPLESS, _DELAY_OR_APPLES),
    Decoder.REKORDBOX: (_NOTHING, _FRAME, _FRAME, _NOTHING, _NOTHING),
    Decoder.TRAKTOR: (_NOTHING, _NOTHING, _NOTHING, _NOTHING, _DELAY_OR_APPLES),
    Decoder.SERATO: (_NOTHING, _NOTHING, _NOTHING, _NOTHING, _DELAY_OR_APPLES),
}


def offset(decoder: Decoder, lead_in: LeadIn) -> float:
    """Return the seconds to add to a time of ours; they can be negative."""
    if lead_in.header == Header.OTHER:
        return 0.0
    cut = _CUTS[decoder][_HEADERS.index(lead_in.header)]
    samples = lead_in.delay if cut.delay and lead_in.delay else cut.samples
    theirs = cut.frames * lead_in.frame + samples
    return (lead_in.skipped - theirs) / lead_in.rate


def mixxx_decoder(platform: str) -> Decoder:
    """Return Mixxx's decoder on a `sys.platform`."""
    others = {"win32": Decoder.MIXXX_WINDOWS, "darwin": Decoder.MIXXX_MACOS}
    return others.get(platform, Decoder.MIXXX_LINUX)
