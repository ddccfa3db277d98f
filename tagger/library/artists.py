"""Who is on a track, so that a set can keep one artist's tracks apart."""

import re
import zlib

from tagger.library.track import Track
from tagger.text import fold

MOST_ARTISTS = 6

_FEATURING = r"(?:featuring|feat|ft)\b\.?"
_JOINING_WORD = r"(?<= )(?:and|x|with|vs\.?|meets|b2b|pres\.?|presents) "
_BETWEEN_NAMES = re.compile(rf"[,;/\\|&+×、()\[\]]|\b{_FEATURING}|{_JOINING_WORD}")
_GUESTS = re.compile(rf"(?:\b{_FEATURING}|[(\[]with )([^()\[\]]+)")
_TRACK_NUMBER = re.compile(r"^\d{1,3}(?:[.)] *| *- +| +(?=\D+ - ))")
_NOBODY = frozenset({"", "unknown", "unknownartist", "various", "variousartists", "va", "artist"})


def artists_of(track: Track) -> list[str]:
    """Return the artists and the title's guests, without case, accents, spaces or punctuation.

    With no artist in the tags, a title or file name such as ``Artist - Title`` tells.
    """
    title = track.title or track.path.stem
    credit = track.artist
    if not credit.strip():
        before, dash, _ = _TRACK_NUMBER.sub("", title.replace("_", " ")).partition(" - ")
        credit = before if dash else ""
    credits = [fold(credit.replace("\0", ",")), *_GUESTS.findall(fold(title))]
    if _plain(credits[0]) in _NOBODY:
        del credits[0]
    names = (_plain(name) for each in credits for name in _BETWEEN_NAMES.split(each))
    return list(dict.fromkeys(name for name in names if name not in _NOBODY))


def artist_hashes(track: Track) -> list[int]:
    """Return `MOST_ARTISTS` 32-bit numbers: one for each artist, then zeros."""
    hashes = [zlib.crc32(name.encode()) or 1 for name in artists_of(track)]
    return (hashes + [0] * MOST_ARTISTS)[:MOST_ARTISTS]


def _plain(name: str) -> str:
    """A name such as ``!!!`` is all punctuation."""
    name = name.strip().removeprefix("the ")
    return re.sub(r"\W", "", name) or name.strip(" .?")
