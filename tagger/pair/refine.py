"""Judging suggestions by the roughness of their audio against the track that is playing."""

from collections.abc import Iterable, Iterator

from tagger.errors import FileError
from tagger.library.track.track import Track
from tagger.models.roughness import mutual_roughness
from tagger.pair.excerpts import Excerpt
from tagger.pair.options import DEFAULT_BEATS
from tagger.pair.pairing import Side, common_bpm, pair_up


def roughnesses(
    seed: Track,
    candidates: Iterable[tuple[Track, float]],
) -> Iterator[float | FileError]:
    """Yield the roughness of each candidate, which is a track and its shift in semitones.

    It is measured between a typical late passage of the seed and the track's best early one. The
    roughness of each track alone is left out. A track that cannot be measured yields its FileError.
    If the seed cannot be measured, the error is raised.
    """
    bpm = common_bpm(seed, seed)
    playing = Side(seed, bpm, DEFAULT_BEATS, late=True)
    _require_pitch(playing.settle())
    for track, semitones in candidates:
        try:
            a, b = pair_up(playing, Side(track, bpm, DEFAULT_BEATS, late=False), [semitones])
            _require_pitch(b)
        except FileError as error:
            yield error
        else:
            yield float(mutual_roughness(a.partials, b.partials.shifted(semitones)).mean())


def _require_pitch(excerpt: Excerpt) -> None:
    if not excerpt.pitched:
        raise FileError(excerpt.track.path, "it has no pitch to clash", "judge it by ear")
