"""Choosing the track that a few words mean."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.copies import are_copies
from tagger.library.files.names import is_audio_name
from tagger.library.track.track import Track
from tagger.text import fold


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
