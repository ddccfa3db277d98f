"""Intel Macs have neither librosa nor pedalboard from Python 3.14 on."""

import json

import numpy as np
import pytest
import soundfile

from library_support import with_faults
from pair_support import RATE, dance, drums, even_beats, pad
from support import require, run_process


def run_without_librosa(*arguments, **variables):
    hidden = "sys.modules['librosa'] = sys.modules['numba'] = sys.modules['pedalboard'] = None"
    return run_process(*arguments, env=with_faults(hidden) | variables)


@pytest.fixture
def files(tmp_path):
    paths = tmp_path / "a.wav", tmp_path / "b.wav"
    soundfile.write(paths[0], dance(120), RATE)
    soundfile.write(paths[1], dance(127, semitones=1), RATE)
    return paths


def test_steady_tracks_are_matched_without_a_word(files):
    done = run_without_librosa("match", *files, "--beats", 8, "--json")
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["shift_semitones"] == pytest.approx(-1, abs=0.13)


def test_a_drifting_beat_is_matched_with_a_warning(files):
    beats = even_beats(120, 29, 0.3)
    live = drums(beats + 0.09 * np.sin(beats / 2), 30) + pad(0, 30)
    soundfile.write(files[0], live, RATE)
    done = run_without_librosa("match", *files)
    assert (done.returncode, done.stderr.count("needs librosa")) == (0, 1)


def test_rubberband_is_enough_for_a_mix(files, tmp_path):
    require("rubberband")
    done = run_without_librosa("mix", *files, "--beats", 4, "-o", tmp_path / "mix.wav")
    assert (done.returncode, "librosa" in done.stderr) == (0, False)
    assert soundfile.read(tmp_path / "mix.wav")[0].any()


def test_a_mix_with_no_stretcher_says_what_to_install(files, tmp_path):
    arguments = "mix", *files, "--beats", 4, "-o", tmp_path / "mix.wav"
    done = run_without_librosa(*arguments, PATH=str(tmp_path))
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "needs Rubber Band; install it" in done.stderr
    assert not (tmp_path / "mix.wav").exists()
