"""Two excerpts of equal length, one from each track, that are to sound together."""

from collections.abc import Sequence
from functools import cache

from tagger.errors import FileError
from tagger.library.track.track import Track
from tagger.pair.excerpts import SILENT_DB, Excerpt, cut_excerpt, mixing_bpm
from tagger.pair.passages import Passages, best_starts

_PAPERS_BPM = 120.0  # The tempo to use when neither track has a beat.
_TRIES = 4


class Side:
    """One track of a mix: its candidate passages, and those decoded so far."""

    def __init__(
        self, track: Track, bpm: float, beats: int, *, late: bool, at: float | None = None
    ) -> None:
        analysis = track.harmony
        if analysis.loudness_db < SILENT_DB:
            raise FileError(track.path, "it is silent", "choose a track with sound")
        if at is not None and at >= analysis.duration:
            cause = f"it ends at {analysis.duration:.1f} s, before {at:g} s"
            raise FileError(track.path, cause, "choose an earlier time")
        bpm = mixing_bpm(track, bpm)
        self._track = track
        self._seconds = beats * 60 / bpm
        self.passages = (
            Passages.pitched(track, self._seconds, late=late)
            if at is None
            else Passages.at(analysis, [at], self._seconds)
        )
        self.cut = cache(lambda near: cut_excerpt(track, near, beats, bpm, on_bar=at is None))

    def rejects(self, start: float) -> bool:
        """Drop the passages near ``start`` if it has no beat and others remain; return if so."""
        if self.cut(start).on_beat or not self._track.bpm:
            return False
        others = self.passages.without(start, self._seconds)
        if len(others.starts):
            self.passages = others
        return self.passages is others

    def settle(self) -> Excerpt:
        """Keep only the passage that is most like the whole track, and return it."""
        analysis = self._track.harmony
        whole = Passages.at(analysis, [0], analysis.duration)
        for _ in range(_TRIES):
            start = best_starts(self.passages, whole, [0])[0]
            if not self.rejects(start):
                break
        self.passages = Passages.at(analysis, [start], self._seconds)
        return self.cut(start)


def common_bpm(a: Track, b: Track) -> float:
    """Return the tempo of the mix: that of the track already playing, if it has one."""
    return a.bpm or b.bpm or _PAPERS_BPM


def pair_up(a: Side, b: Side, shifts: Sequence[float]) -> tuple[Excerpt, Excerpt]:
    """Return the excerpts that fit best under any of ``shifts`` of B, with a beat if possible."""
    for _ in range(_TRIES):
        start_a, start_b = best_starts(a.passages, b.passages, shifts)
        if not (a.rejects(start_a) | b.rejects(start_b)):
            break
    first, second = a.cut(start_a), b.cut(start_b)
    beats = min(first.beats, second.beats)
    return first.shortened(beats), second.shortened(beats)
