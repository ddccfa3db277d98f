"""The grid's times are those of the decoded audio, whatever the format."""

import subprocess

import numpy as np
import pytest
import soundfile

from support import FORMATS, require
from tagger.analysis.pipeline import analyze_file

RATE, START, BPM = 44100, 0.517, 126


@pytest.mark.parametrize(("ending", "encoder"), FORMATS.items())
def test_grid_lies_within_2_ms_of_encoded_clicks(tmp_path, ending, encoder):
    require("ffmpeg")
    time = np.arange(20 * RATE) / RATE - START
    since_beat = time % (60 / BPM)
    clicks = 0.5 * np.sin(2 * np.pi * 1200 * since_beat) * np.exp(-300 * since_beat) * (time >= 0)
    source, path = tmp_path / "source.wav", tmp_path / f"clicks{ending}"
    soundfile.write(source, clicks, RATE)
    subprocess.run(["ffmpeg", "-v", "error", "-i", source, "-c:a", encoder, path], check=True)
    analysis = analyze_file(path)
    (part,) = analysis.grid.parts
    assert analysis.bpm == part.bpm == BPM
    assert part.start == analysis.cues[0].start == pytest.approx(START, abs=0.002)
