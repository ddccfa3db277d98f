"""Choosing the track that a few words mean."""

import difflib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.copies import are_copies
from tagger.library.files.names import is_audio_name
from tagger.library.track.track import Track
from tagger.text import fold

_MOST_WORDS = 12
_MOST_SPELLINGS = 10
_MOST_SLIPS = 2
_LEAST_LIKENESS = 0.75  # Two swapped letters in a word of four.


def looks_like_path(text: str) -> bool:
    """Whether text that matches no track was meant as a path. "AC/DC" was not."""
    path = Path(text)
    return is_audio_name(text) or bool(path.anchor) or text.startswith(("./", "../", "~/"))


def best_matches(text: str, tracks: Iterable[Track]) -> list[Track]:
    """Return the tracks that ``text`` names best, or only one if all are the same recording.

    A whole name beats whole words, which beat parts of words. If several tracks match equally well,
    those whose files exist are preferred.
    """
    fits = [(fit, track) for track in tracks if (fit := _fit(text, track))]
    best = max((fit for fit, _ in fits), default=0)
    matches = [track for fit, track in fits if fit == best]
    matches = [track for track in matches if os.path.isfile(track.path)] or matches
    rows = rows_of(matches)
    return matches[:1] if are_copies(rows[:1], rows).all() else matches


def respelled(text: str, names: Iterable[str]) -> str | None:
    """Return ``text`` with its typos corrected, so that all its words are in one of the names."""
    typed = fold(text).split()
    if not 0 < len(typed) <= _MOST_WORDS:
        return None
    fitting, meant = list(map(fold, names)), {}
    for word in sorted(typed, key=len, reverse=True):  # A long word leaves few names to look at.
        meant[word] = _spellings(word, fitting)
        fitting = [name for name in fitting if any(each in name for each in meant[word])]
    readings = [
        [next(each for each in meant[word] if each in name) for word in typed] for name in fitting
    ]
    best = max(readings, key=lambda words: sum(map(_likeness, typed, words)), default=None)
    return " ".join(best) if best else None


def _spellings(word: str, names: Iterable[str]) -> list[str]:
    """Return the word, and then the names' words that are most like it."""
    known = set(" ".join(names).replace(".", " ").split())
    near = {each.strip("()[],") for each in known if abs(len(each) - len(word)) <= _MOST_SLIPS}
    return [word, *difflib.get_close_matches(word, near, _MOST_SPELLINGS, _LEAST_LIKENESS)]


def _likeness(typed: str, word: str) -> float:
    return difflib.SequenceMatcher(None, typed, word).ratio()


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", fold(text))


def _fit(text: str, track: Track) -> int:
    label = f"{track.artist} {track.title} {track.path.name}"
    folded = fold(label)
    if not all(part in folded for part in fold(text).split()):
        return 0
    words = _words(text)
    if words in map(_words, (track.name, track.title, track.path.stem, track.path.name)):
        return 3
    return 2 if set(words) <= set(_words(label)) else 1
