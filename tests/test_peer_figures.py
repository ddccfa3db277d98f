"""The comparison with other analysers must not make them look worse than they are."""

import numpy as np
import pytest

import peers
from peer_figures import straightened


@pytest.mark.parametrize("bpm", [87, 127.5, 140.13, 174])
@pytest.mark.parametrize("error", [0.985, 1, 1.01])
def test_a_trackers_jitter_gaps_and_offbeats_are_straightened_out(bpm, error):
    random = np.random.default_rng(0)
    true = np.arange(0.21, 120, 60 / bpm)
    tracked = true + random.uniform(-0.015, 0.015, len(true))
    tracked[(true > 20) & (true < 55)] += 30 / bpm
    tracked = tracked[(true < 80) | (true > 90)]
    grid = straightened(tracked, bpm * error)
    assert grid.beats(true[-1] + 0.1) == pytest.approx(true, abs=0.005)


@pytest.mark.parametrize(
    ("beats", "bpm"), [([], 120), ([1], 120), ([1, 1.25], 120), ([1, 2], None)]
)
def test_too_little_gives_no_grid(beats, bpm):
    assert straightened(np.array(beats), bpm) is None


def test_a_peer_is_asked_again_only_when_the_file_has_changed(tmp_path, monkeypatch):
    asked = []

    def analyse(path):
        asked.append(path.read_text())
        return peers.Answer(path.read_text(), 120.0, [0.5, 1.0])

    monkeypatch.setattr(peers, "_PEERS", {"peer": ("numpy", analyse)})
    track = tmp_path / "track.mp3"
    for key in ("8A", "8A", "9B"):
        track.write_text(key)
        answers = peers.ask_peers(["peer"], [track], tmp_path / "cache")
        assert answers == {"peer": [peers.Answer(key, 120.0, [0.5, 1.0])]}
    assert asked == ["8A", "9B"]
