"""The grid's times are those of the decoded audio, whatever the format."""

import numpy as np
import pytest

from audio_files import make_audio
from support import FORMATS
from tagger.analysis.pipeline import analyze_file

RATE, START, BPM = 44100, 0.517, 126


@pytest.mark.parametrize(("ending", "encoder"), FORMATS.items())
def test_grid_lies_within_2_ms_of_encoded_clicks(tmp_path, ending, encoder):
    time = np.arange(20 * RATE) / RATE - START
    since_beat = time % (60 / BPM)
    clicks = 0.5 * np.sin(2 * np.pi * 1200 * since_beat) * np.exp(-300 * since_beat) * (time >= 0)
    path = make_audio(tmp_path / f"clicks{ending}", (clicks, RATE), f"-c:a {encoder}")
    analysis = analyze_file(path)
    (part,) = analysis.grid.parts
    assert analysis.bpm == part.bpm == BPM
    assert part.start == analysis.cues[0].start == pytest.approx(START, abs=0.002)
