"""The fixed-size features of a track that ranking needs, so that a library is one array."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.result import Analysis
from tagger.keys import ALL_KEYS
from tagger.library.catalog.artists import MOST_ARTISTS, artist_hashes
from tagger.library.catalog.passages import Part, mix_points, mix_tempos, passages
from tagger.library.catalog.songs import song_hash
from tagger.library.catalog.titles import name_of
from tagger.library.track.track import Track

# Raise this whenever `ROW` or `row_of` changes: the index then rebuilds its rows.
ROW_VERSION = 6

NONE = -1

ROW = np.dtype(
    [
        ("tivs", "<c8", (len(Part), 6)),
        ("energies", "<f4", (len(Part),)),
        ("key_probabilities", "<f4", (len(ALL_KEYS),)),  # All 0 with no key.
        ("fingerprint", "u1", (16,)),  # All 0 if unknown.
        ("artists", "<u4", (MOST_ARTISTS,)),
        ("song", "<u4"),  # 0 for a title such as "Intro".
        ("duration", "<f4"),
        ("silence", "<f4"),  # Seconds, at both ends together.
        ("mix_in", "<f4"),  # Seconds.
        ("mix_out", "<f4"),
        ("confidence", "<f4"),
        ("grid_confidence", "<f4"),
        ("onset_density", "<f4"),
        ("bark_centroid", "<f4"),
        ("bpm", "<f4"),  # 0 with no steady beat.
        ("bpm_in", "<f4"),  # The tempo at `mix_in`.
        ("bpm_out", "<f4"),
        ("tuning_cents", "<f4"),
        ("energy_level", "<i4"),  # 1 to 10, or 0 if unknown.
        ("key", "<i2"),  # `Key.index`, or `NONE`.
        ("section_keys", "i1", (len(Part),)),  # `NONE` where the track's key holds.
        ("roots", "i1", (len(Part),)),  # Pitch classes, or `NONE`.
        ("drums", "?", (len(Part),)),
    ]
)
Rows = NDArray[np.void]


def row_of(track: Track) -> Rows:
    """Return a track's features as an array of `ROW` with shape ()."""
    analysis = track.harmony
    row = np.zeros((), ROW)
    row["tivs"], row["energies"], keys, roots, row["drums"] = zip(*passages(track), strict=True)
    row["section_keys"] = [NONE if key is None else key.index for key in keys]
    row["roots"] = [NONE if root is None else root for root in roots]
    if track.key and track.key_is_given:
        row["key_probabilities"][track.key.index] = 1
    elif track.key:
        row["key_probabilities"] = analysis.key_probabilities
    row["fingerprint"] = np.frombuffer(track.fingerprint[:16].ljust(16, b"\0"), np.uint8)
    name = name_of(track)
    row["artists"], row["song"] = artist_hashes(name), song_hash(name)
    row["duration"], row["silence"] = analysis.duration, _silent_seconds(analysis)
    row["mix_in"], row["mix_out"] = mix_points(track)
    row["confidence"], row["grid_confidence"] = track.confidence, track.grid_confidence
    row["onset_density"], row["bark_centroid"] = analysis.onset_density, analysis.bark_centroid
    row["bpm"] = track.bpm or 0
    row["bpm_in"], row["bpm_out"] = mix_tempos(track)
    row["tuning_cents"] = analysis.tuning_cents
    row["energy_level"] = track.energy_level or 0
    row["key"] = NONE if track.key is None else track.key.index
    return row


def rows_of(tracks: Iterable[Track]) -> Rows:
    """Return the features of several tracks, shape (tracks,)."""
    return np.frombuffer(b"".join(row_of(track).tobytes() for track in tracks), ROW)


def _silent_seconds(analysis: Analysis) -> float:
    """Return the time before the first analysed cue, and after the sound's end."""
    if analysis.cues and analysis.sound_end:
        return analysis.cues[0].start + analysis.duration - analysis.sound_end
    # Version 1 noted neither.
    energies = analysis.timeline.energies
    return (len(energies) - len(np.trim_zeros(energies))) * analysis.timeline.segment_seconds
