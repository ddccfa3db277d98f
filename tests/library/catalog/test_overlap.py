import pytest

from support import synthetic_rhythm, synthetic_track
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.library.catalog.overlap import MixStyle, Overlap, default_overlap, start_times


def track(bpm, **changes):
    return synthetic_track(f"/{bpm}.mp3", **synthetic_rhythm(bpm) | changes)


@pytest.mark.parametrize(
    ("incoming", "style", "beats_per_beat"),
    [
        (track(126), MixStyle.BLEND, 1),
        (track(240), MixStyle.BLEND, 2),
        (track(140), MixStyle.CUT, 1),
        (track(120, grid=None), MixStyle.FADE, 1),
    ],
)
def test_the_default_depends_on_grids_and_tempo(incoming, style, beats_per_beat):
    outgoing = track(120)
    found = default_overlap(outgoing, incoming)
    assert (found.style, found.beats_per_beat) == (style, beats_per_beat)
    assert (found.mix_out, found.mix_in) == (outgoing.outro[0], incoming.cues[0].start)
    assert found.end_out(outgoing, incoming) <= outgoing.analysis.duration


def test_the_end_of_an_overlap_follows_a_change_of_tempo():
    changing = track(120, grid=Grid((GridPart(0, 120), GridPart(8, 60)), 1.0))
    assert Overlap(0, 4, 16).end_in(changing) == pytest.approx(16)
    assert Overlap(4, 0, 32, 2).end_out(changing, track(240)) == pytest.approx(16)


def test_start_times_add_up_what_each_track_plays():
    overlaps = [Overlap(100.25, 16, 32), Overlap(136, 30, 16)]
    assert start_times([track(120)] * 3, overlaps) == pytest.approx([0, 100, 220, 370])
