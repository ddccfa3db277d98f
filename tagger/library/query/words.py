"""Finding words and phrases in folded text, with the several ways that DJs write a genre."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from tagger.library.query.listing import Mask
from tagger.text import fold

_AND = r"[ '’-]*(?:&|\+|and|n)[ '’-]*"
# Each starts with a plain letter, which makes a search much faster.
GENRE_SPELLINGS = (
    rf"d(?:rum(?:{_AND}|[ /])bass|{_AND}b)",
    rf"r(?:hythm{_AND}blues|{_AND}b)",
    r"hip[ -]?hop",
    r"trip[ -]?hop",
    r"psy[ -]?trance",
    r"tech[ -]?house",
    r"lo[ -]?fi",
    r"nu[ -]?disco",
    r"uk(?:g|[ -]?garage)",
)


def having(texts: Sequence[str], typed: str, *, whole: bool = False) -> Mask:
    """Return which folded texts have a word or a phrase; with ``whole``, not as part of a word."""
    words = fold(typed).split()
    phrase = " ".join(words)
    if genre := next((each for each in GENRE_SPELLINGS if re.fullmatch(each, phrase)), None):
        pattern = re.compile(rf"{genre[0]}(?<![^\W\d].){genre[1:]}(?![^\W\d])")
        return np.array([pattern.search(text) is not None for text in texts], bool)
    if phrase in ("&", "and"):
        return np.array(["&" in text or "and" in text for text in texts], bool)
    longest = max((word for word in words if word not in ("&", "and")), key=len, default="")
    found = np.array([longest in text for text in texts], bool)
    if whole or len(words) > 1:
        joined = " +".join("(?:&|and)" if w in ("&", "and") else re.escape(w) for w in words)
        pattern = re.compile(rf"(?<!\w){joined}(?![\w#])" if whole else joined)
        found[found.copy()] = [bool(pattern.search(t)) for t in compress(texts, found.tolist())]
    return found
