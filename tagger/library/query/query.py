"""The query syntax of `tagger list`, the app's search box and its routes.

A query is words, "phrases" and terms such as ``genre:house``. A track must match all of them.
docs/guide/library.md describes each.
"""

import difflib
import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from tagger.errors import UsageError
from tagger.library.query import values
from tagger.library.query.listing import Listing, Mask, where
from tagger.library.query.values import Range
from tagger.library.query.words import GENRE_SPELLINGS, having
from tagger.text import fold

_MOST_TERMS = 500
_LONGEST_QUOTE = 60
_TEMPO = re.compile(r"([0-9]{2,3})(?:\.[0-9]*)?(?:[-–][0-9.]*)?( ?bpm)?", re.IGNORECASE)
_LIKELY_TEMPOS = range(50, 251)
# These stay together without quotes.
_PHRASES = (*GENRE_SPELLINGS, r"[a-g][#b♯♭]? (?:minor|major)", r"[0-9][0-9.-]{1,12} bpm")
_TERM = re.compile(
    rf"""(?=\S)(?:(?P<negated>-)?(?P<name>[a-z]+):)?
    (?:["“„](?P<quoted>[^"“”]*)["“”]?|(?P<bare>(?-x:{"|".join(_PHRASES)})(?!\S)|\S*))""",
    re.IGNORECASE | re.VERBOSE,
)


class Term(NamedTuple):
    """One part of a query. A word or a phrase has no ``name``."""

    typed: str
    name: str
    value: str
    quoted: bool
    negated: bool


class _Filter(NamedTuple):
    match: Callable[[Listing, str], Mask]
    """Raises ValueError for a wrong value."""
    examples: str = ""
    takes_lists: bool = True


def terms_of(query: str) -> Iterator[Term]:
    """Split a query. Any text can be split; a quote that is not closed runs to the end."""
    for found in _TERM.finditer(query):
        name, quoted = (found["name"] or "").lower(), found["quoted"] is not None
        value = (found["quoted"] or found["bare"] or "").strip()
        yield Term(found[0], _OTHER_NAMES.get(name, name), value, quoted, bool(found["negated"]))


def matching(query: str, listing: Listing) -> Mask:
    """Return which tracks match. A term that makes no sense raises UsageError.

    A word such as ``128`` or ``Am`` means a tempo, a key or a whole word. If no track matches that
    way, it may be part of a word, because the DJ may not have finished typing it.
    """
    terms = list(dict.fromkeys(terms_of(query)))
    if len(terms) > _MOST_TERMS:
        raise UsageError(f"a search can have {_MOST_TERMS} words at most; use fewer")
    strict, loose = np.ones(len(listing), bool), np.ones(len(listing), bool)
    for term in terms:
        if term.name:
            passed = also_passed = _by_name(term, listing)
        else:
            passed = also_passed = having(listing.texts, term.value)
            if not term.quoted and (meant := _tempo_or_key(term.value, listing)) is not None:
                passed = meant | having(listing.texts, term.value, whole=True)
                also_passed = also_passed | meant
            elif not term.quoted and len(words := fold(term.value).split()) > 1:
                apart = [having(listing.texts, word) for word in words[:_MOST_TERMS]]
                also_passed = passed | np.logical_and.reduce(apart)
        strict &= passed
        loose &= also_passed
    return strict if strict.any() else loose


def _tempo_or_key(word: str, listing: Listing) -> Mask | None:
    """Return the tracks with the tempo or key that a word names; None if it names neither."""
    if (tempo := _TEMPO.fullmatch(word)) and (tempo[2] or int(tempo[1]) in _LIKELY_TEMPOS):
        try:
            return _tempo(listing, word)
        except ValueError:
            return None
    if len(word) > 1 and word[-1] not in "/()-" and values.key_named(word):
        return _key(listing, word)
    return None


def _by_name(term: Term, listing: Listing) -> Mask:
    """Apply a term with a colon. If it makes no sense, it may still be in a name, as "Re:Work"."""
    shown = term.typed[:_LONGEST_QUOTE]
    if known := FILTERS.get(term.name):
        parts = term.value.split(",") if known.takes_lists and not term.quoted else [term.value]
        if not any(parts):  # Still being typed.
            return np.ones(len(listing), bool)
        try:
            masks = [known.match(listing, part) for part in parts[:_MOST_TERMS] if part]
            passed: Mask = np.logical_or.reduce(masks)
            return ~passed if term.negated else passed
        except ValueError:
            problem = f"cannot understand {shown}; write it like {known.examples}"
    elif close := difflib.get_close_matches(term.name, FILTERS, 1):
        problem = f"cannot search by {term.name[:_LONGEST_QUOTE]}; did you mean {close[0]}:?"
    else:
        problem = f"cannot search by {term.name[:_LONGEST_QUOTE]}; use one of {', '.join(FILTERS)}"
    if not (passed := having(listing.texts, term.typed)).any():
        raise UsageError(problem)
    return passed


def _within(listing: Listing, column: str, span: Range, *, zero_counts: bool = False) -> Mask:
    if span == Range():
        return np.ones(len(listing), bool)
    numbers = listing.numbers(column)
    return (span.low <= numbers) & (numbers < span.high) & ((numbers > 0) | zero_counts)


def _text(column: str, listing: Listing, value: str) -> Mask:
    return having(listing.column(column), value)


def _tempo(listing: Listing, value: str) -> Mask:
    return _within(listing, "bpm", values.span(value.lower().removesuffix("bpm").strip()))


def _key(listing: Listing, value: str) -> Mask:
    return np.isin(listing.rows["key"], [key.index for key in values.keys(value)])


def _energy(listing: Listing, value: str) -> Mask:
    return _within(listing, "energy_level", values.span(value, most=10))


def _rating(listing: Listing, value: str) -> Mask:
    return _within(listing, "rating", values.span(value, most=5), zero_counts=True)


def _added(listing: Listing, value: str) -> Mask:
    return _within(listing, "added", values.dates(value))


def _folder(listing: Listing, value: str) -> Mask:
    """Match folders of that name, with all below them; if there is none, a part of a name."""

    def plain(path: str) -> str:
        return fold(path).replace("\\", "/").strip("/")

    wanted = plain(os.path.expanduser(value) if value[:2] in ("~/", "~\\") else value)
    passed = where(listing.folders, lambda folder: f"/{wanted}/" in f"/{plain(folder)}/")
    if passed.any():
        return passed
    folders = list(set(listing.folders))
    found = having(list(map(plain, folders)), wanted)
    return where(listing.folders, dict(zip(folders, found.tolist(), strict=True)).get)


FILTERS = {
    "artist": _Filter(partial(_text, "artist"), takes_lists=False),
    "title": _Filter(partial(_text, "title"), takes_lists=False),
    "album": _Filter(partial(_text, "album"), takes_lists=False),
    "genre": _Filter(partial(_text, "genre")),
    "comment": _Filter(partial(_text, "comment"), takes_lists=False),
    "folder": _Filter(_folder, takes_lists=False),
    "bpm": _Filter(_tempo, "bpm:128, bpm:120-125 or bpm:140+"),
    "key": _Filter(_key, "key:8A, key:Am or key:8A,9A"),
    "energy": _Filter(_energy, "energy:7 or energy:7-10, with levels from 1 to 10"),
    "rating": _Filter(_rating, "rating:5 or rating:4+, with 0 to 5 stars"),
    "added": _Filter(_added, "added:30d, added:2w, added:today or added:2026-03"),
}
_OTHER_NAMES = {"tempo": "bpm", "stars": "rating", "comments": "comment"}
