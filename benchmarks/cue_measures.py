"""Judges of drops and outros, for `cues.py` and `cues_on_altered_tracks.py`."""

from collections.abc import Iterable, Iterator

import numpy as np

from tagger.analysis.structure.result import CueKind, Structure, outro_range
from tagger.audio.loudness import K_GAIN
from tagger.audio.spectrum import BIN_HERTZ, RATE

_BARS = 4
_LOUDER_DB = 1.0
_MORE_BASS_DB = 3.0
_BASS_HERTZ = 150


def drops_rise(samples: np.ndarray, bpm: float, found: Structure) -> Iterator[tuple[bool, bool]]:
    """Yield for each drop whether it is a rise, and whether its energy level is higher.

    A rise is measured on the samples, with the labelled tempo: the four bars after the cue are
    1 dB louder (ITU-R BS.1770) than the four before it, or have 3 dB more bass.
    """
    size = round(_BARS * 240 / bpm * RATE)
    hertz = np.fft.rfftfreq(size, 1 / RATE)
    weights = np.array([np.interp(hertz, BIN_HERTZ, K_GAIN), hertz < _BASS_HERTZ])
    for drop in (cue.start for cue in found.cues if cue.kind is CueKind.DROP):
        at = round(drop * RATE)
        before, after = (
            weights @ np.abs(np.fft.rfft(part, size)) ** 2 / len(part) + 1e-12
            for part in (samples[max(at - size, 0) : at], samples[at : at + size])
        )
        louder, more_bass = 10 * np.log10(after / before)
        is_higher = _level_at(found, drop) > _level_at(found, drop - 0.1)
        yield louder >= _LOUDER_DB or more_bass >= _MORE_BASS_DB, is_higher


def outro_and_climax(found: Structure, bpm: float) -> tuple[bool, bool, bool] | None:
    """Compare the outro with the climax: all sections that have the track's highest level.

    Return whether the outro starts on the climax, whether it starts before half of the climax has
    played, and whether it starts before its end although eight lower bars follow.
    """
    outro = outro_range(found.cues, found.sound_end)
    if outro is None:
        return None
    top = max(section.energy_level for section in found.sections)
    times = np.arange(found.sections[0].start, found.sound_end, 0.25)
    climax = np.array([time for time in times if _level_at(found, time) == top])
    has_room = found.sound_end - climax[-1] >= 8 * 240 / bpm
    early = (climax >= outro[0]).mean() > 0.51
    return _level_at(found, outro[0]) == top, early, has_room and outro[0] < climax[-1]


def _level_at(found: Structure, time: float) -> int:
    return [each.energy_level for each in found.sections if each.start <= time][-1]


def print_share(title: str, hits: Iterable[bool]) -> None:
    hits = list(hits)
    print(f"{title}: {sum(hits)} of {len(hits)}, {100 * np.mean(hits):.1f} %")
