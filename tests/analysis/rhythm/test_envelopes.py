import numpy as np
import pytest

from tagger.analysis.rhythm.envelopes import EnvelopeFollower, envelopes_of, span_means
from tagger.audio.spectrum import HOP, RATE, WINDOW, Spectrogram

NOISE = np.random.default_rng(0).normal(size=3 * RATE).astype(np.float32)
ARRAYS = ("levels", "onset_strength", "chroma", "attack")


def test_block_sizes_do_not_matter():
    spectrogram, follower = Spectrogram(WINDOW, HOP), EnvelopeFollower()
    for block in np.split(NOISE, [0, 1, 7, 130, 130, 5000, 5017]):
        follower.push(block, spectrogram.push(block))
    pieces, whole = follower.finish(), envelopes_of(NOISE)
    assert pieces.duration == whole.duration == 3
    for name in ARRAYS:
        assert getattr(pieces, name) == pytest.approx(getattr(whole, name), abs=1e-4)


def test_chroma_names_the_note_in_its_register():
    time = np.arange(2 * RATE) / RATE
    a2_and_e5 = np.sin(2 * np.pi * 110 * time) + np.sin(2 * np.pi * 659.3 * time)
    chroma = envelopes_of(a2_and_e5.astype(np.float32)).chroma
    assert chroma.mean(axis=0).argmax(axis=1).tolist() == [9, 4]


def test_span_means_weigh_parts_of_rows_and_hear_silence_beyond_the_ends():
    edges = np.array([-1.5, 0.5, 0.75, 2.0, 3.5, 5.0])
    means = span_means(np.array([2, 4, 8, 16], np.float32), edges)
    assert means == pytest.approx([1, 4, (0.75 * 4 + 0.5 * 8) / 1.25, (4 + 16) / 1.5, 0])
