"""Transitions in the words that DJs use."""

import pytest

from tagger.keys import Key
from tagger.ranking.reasons import DJ_TERMS, THEORY_TERMS, wheel_move


@pytest.mark.parametrize(
    ("outgoing", "incoming", "words"),
    [
        ("8A", "8A", "same key"),
        ("8A", "9A", "+1"),
        ("12B", "1B", "+1"),
        ("1A", "12A", "−1"),
        ("8A", "8B", "relative major"),
        ("8B", "8A", "relative minor"),
        ("8A", "7B", "diagonal"),
        ("8B", "9A", "diagonal"),
        ("11A", "1A", "+2 energy boost"),
        ("8A", "6A", "−2 energy drop"),
        ("8A", "3A", "+7 energy boost"),
        ("8A", "11B", "parallel major"),
        ("8A", "2A", "+6"),
        ("8A", "4B", "−4 to major"),
    ],
)
def test_moves_on_the_camelot_wheel(outgoing, incoming, words):
    assert wheel_move(Key.parse(outgoing), Key.parse(incoming)) == words


@pytest.mark.parametrize(
    ("playing", "incoming", "words", "released"),
    [
        (124, 126, "2 % faster", "tempo -1.6 %"),
        (126, 124, "2 % slower", "tempo +1.6 %"),
        (100, 125, "25 % faster", "tempo -20.0 %"),
        (124, 124.5, "0.4 % faster", "tempo -0.4 %"),
    ],
)
def test_the_faster_track_is_called_faster(playing, incoming, words, released):
    speed = playing / incoming
    assert (DJ_TERMS.tempo(speed), THEORY_TERMS.tempo(speed)) == (words, released)
