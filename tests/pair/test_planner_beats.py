"""The planner blends only where both grids hold."""

import numpy as np
import pytest
import soundfile

from arrangements import PHRASE, RATE, arranged
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.structure.result import Section
from tagger.library.catalog.overlap import MixStyle, Overlap
from tagger.library.track.dj_cues import CueRole, DjCue
from tagger.pair.planner.attacks import Envelope
from tagger.pair.planner.choose import Candidates, choose
from tagger.pair.planner.clash import Pair
from tagger.pair.planner.costs import overlap_costs
from tagger.pair.planner.measures import measure
from tagger.pair.planner.phrases import Phrases, possible_overlaps
from tagger.pair.planner.sound import listen
from tagger.settings.criteria import TEMPO_REACH_PERCENT


def planned(a, b):
    tracks = Phrases(a), Phrases(b)
    overlaps = possible_overlaps(*tracks, TEMPO_REACH_PERCENT)
    costs = overlap_costs(*tracks, overlaps, measure(Pair(listen(a), listen(b)), overlaps))
    return choose(tracks, [Candidates(overlaps, costs)])[0]


def drumming(path, lateness, bpm=240, note=0):
    """Return a track with a hit on each beat, so late in each phrase; None has no drums."""
    track = arranged(path, [note] * len(lateness), bpm=bpm)
    samples = soundfile.read(path)[0] / 4
    hit = np.random.default_rng(0).normal(0, 0.1, 200) * np.linspace(1, 0, 200)
    for number, beat in enumerate(track.grid.beats(track.analysis.duration)):
        if (late := lateness[number // 32]) is not None:
            samples[round((beat + late) * RATE) :][: len(hit)] += hit
    soundfile.write(path, samples, RATE)
    return track


@pytest.mark.parametrize("late", [None, 0.06], ids=["no drums", "off the grid"])
def test_a_blend_goes_where_the_attacks_meet(tmp_path, late):
    a = drumming(tmp_path / "a.wav", [0, 0, 0, 0, 0, late, late])
    found = planned(a, drumming(tmp_path / "b.wav", [0] * 4, note=5))
    assert found.style is MixStyle.BLEND
    assert found.end_out(a, a) <= 5 * PHRASE


def test_a_cue_of_the_djs_outweighs_missing_drums(tmp_path):
    a = drumming(tmp_path / "a.wav", [0] * 6)
    b = drumming(tmp_path / "b.wav", [None, None, 0, 0, 0, 0, 0, 0], note=5)
    assert planned(a, b).mix_in >= 2 * PHRASE
    overlaps = [Overlap(4 * PHRASE, mix_in, 32) for mix_in in (PHRASE, 3 * PHRASE)]
    tracks = Phrases(a), Phrases(b, cues=[DjCue(PHRASE, CueRole.PLACE)])
    cued, other = overlap_costs(*tracks, overlaps, measure(Pair(listen(a), listen(b)), overlaps))
    assert cued < other - 4  # So it also wins if it is somewhat rougher.


def test_attacks_meet_if_a_nudge_can_make_them(tmp_path):
    on_time, *others = (
        listen(drumming(tmp_path / f"{late}.wav", [late], bpm=120)) for late in (0, 0.02, 0.07)
    )
    near, far = (measure(Pair(on_time, b), [Overlap(0, 0, 16)])["attacks"][0] for b in others)
    assert near > 0.8
    assert far < 0.1


def test_attacks_meet_in_half_time(tmp_path):
    a, b = drumming(tmp_path / "a.wav", [0]), drumming(tmp_path / "b.wav", [0], bpm=120)
    on_beat, off_beat = Overlap(0, 0, 16, 0.5), Overlap(0, 0, 16, 0.43)
    found = measure(Pair(listen(a), listen(b)), [on_beat, off_beat])["attacks"]
    assert found[0] > 0.5 > found[1]


def test_attacks_do_not_depend_on_the_blocks():
    samples = np.random.default_rng(0).normal(size=RATE).astype(np.float32)
    whole, parts = Envelope(), Envelope()
    whole.push(samples)
    for part in np.split(samples, [5, 6, 1000]):
        parts.push(part)
    beats = np.array([0, 0.5, 1.0])
    assert parts.attacks(beats) == pytest.approx(whole.attacks(beats), abs=1e-4)


def test_a_blend_can_start_right_after_a_short_bar(tmp_path):
    # The only late phrase starts at 12 s, and its first bar has one beat.
    grid = Grid((GridPart(0.0, 240), GridPart(12.25, 240)), 1.0)
    sections = Section(0.0, 5), Section(12.0, 5)
    a = arranged(tmp_path / "a.wav", [0] * 3, grid=grid, sections=sections, cues=(), sound_end=20.0)
    found = planned(a, arranged(tmp_path / "b.wav", [0] * 4))
    assert (found.style, found.mix_out) == (MixStyle.BLEND, 12.25)
