"""Who is on a track, so that a set can keep one artist's tracks apart."""

import re
import zlib

from tagger.library.catalog.titles import FEATURING, NOBODY, Name, plain
from tagger.text import fold

MOST_ARTISTS = 6
SUFFIX_BITS = 8
"""The low bits of an artist's hash stand for a store's suffix, and are 0 if there is none."""

_JOINING_WORD = r"(?:and|x|with|vs\.?|meets|b2b|pres\.?|presents|aka) "
_BETWEEN_NAMES = re.compile(rf"[,;/\\|&+×、()\[\]]|{FEATURING}|(?<=[ (\[]){_JOINING_WORD}")
_GUESTS = re.compile(rf"{FEATURING}(.+)")
_BRACKETS_AFTER_NAME = re.compile(
    rf"(?<=[^\s,;/&]) *[(\[](?! *(?:{FEATURING}|{_JOINING_WORD}|[&+]))([^()\[\]]*)[)\]]"
)
_SUFFIX_MARK = "\0"  # `fold` leaves none in a text.
_CHANNEL = re.compile(r"(?: - Topic|(?<=\w)VEVO)$")
_NO_NAMES = NOBODY | {"the", "jr", "sr", "friends", "band", "hisorchestra", "herorchestra"}
"""Names that mean nobody, and leftovers from splitting ``Prodigy, The`` or ``A & Friends``."""


def artists_of(name: Name) -> dict[str, str]:
    """Return the artists and the title's guests in `plain` form, each with its suffix or "".

    Stores add a suffix to tell artists with one name apart, as in ``Ann (UK)`` or ``Ann (2)``.
    """
    credits = [_BRACKETS_AFTER_NAME.sub(_marked_suffix, fold(_CHANNEL.sub("", name.credit)))]
    credits += _GUESTS.findall(fold(name.title))
    for addition in map(fold, name.additions):
        credits += _GUESTS.findall(re.sub("^with ", "feat ", addition))
    artists: dict[str, str] = {}
    for credit in credits:
        for each in _BETWEEN_NAMES.split(credit):
            artist, _, rest = each.partition(_SUFFIX_MARK)
            if (artist := plain(artist)) not in _NO_NAMES:
                artists.setdefault(artist, rest.partition(_SUFFIX_MARK)[0])
    return artists


def artist_hashes(name: Name) -> list[int]:
    """Return `MOST_ARTISTS` 32-bit numbers: one for each artist, then zeros."""
    hashes = [
        _hash(artist, 32 - SUFFIX_BITS) << SUFFIX_BITS | _hash(suffix, SUFFIX_BITS)
        for artist, suffix in artists_of(name).items()
    ]
    return (hashes + [0] * MOST_ARTISTS)[:MOST_ARTISTS]


def _marked_suffix(found: re.Match[str]) -> str:
    """Keep a country code or a number as the artist's suffix, and drop other text in brackets."""
    suffix = found[1].strip()
    return f"{_SUFFIX_MARK}{suffix if len(suffix) <= 3 and suffix.isalnum() else ''}{_SUFFIX_MARK} "


def _hash(text: str, bits: int) -> int:
    """Return a number of so many bits, which is 0 only for no text."""
    return 1 + zlib.crc32(text.encode()) % ((1 << bits) - 1) if text else 0
