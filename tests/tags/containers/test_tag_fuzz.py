"""Damaged files are refused untouched, or tagged so that all their bytes can be had back."""

import os
import random

import pytest

from tag_tools import FULL, MADE_FULL, sample_bytes, tag
from tagger.errors import FileError
from tagger.settings.values import EnergyField
from tagger.tags import store

ROUNDS = int(os.environ.get("TAGGER_FUZZ_ROUNDS", "60"))
NAMES = [
    *FULL,
    "atl-cue.wav",
    "lofty-flac_with_id3v2.flac",
    "mutagen-apev2-lyricsv2.mp3",
    "mutagen-id3v22-test.mp3",
    "mutagen-silence-44-s-v1.mp3",
    "taglib-empty_flac.oga",
    "taglib-gnre.m4a",
]


def mutated(data, chance):
    """Damage a few places, mostly near the ends, where the structure is."""
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 5])):
        distance = int(min(len(data), 6000) * chance.random() ** 2)
        place = distance if chance.random() < 0.7 else len(data) - distance
        new = chance.choice([bytes(4), b"\xff" * 4, b"\0\0\0\1", *[chance.randbytes(1)] * 5])
        end = chance.choice([*[place + len(new)] * 12, place, place + 9, len(data)])
        data[place:end] = new
    return bytes(data)


@pytest.mark.parametrize("name", NAMES)
def test_damage_never_spreads(name, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    chance, path = random.Random(name), tmp_path / name
    path.write_bytes(sample_bytes(name))
    tag(path)
    sources, tagged = [sample_bytes(name), path.read_bytes()], 0
    rounds = ROUNDS // 2 if name in MADE_FULL else ROUNDS
    for number in range(rounds):
        data = mutated(sources[number % 2], chance)
        path.write_bytes(data)
        try:
            before = store.read(path)
            after = tag(path, energy_field=[None, *EnergyField][number % 3]).tags
        except FileError:
            assert path.read_bytes() == data
            continue
        tagged += 1
        assert after.analysis is not None
        assert after == store.read(path)
        if before.tagged and data.startswith(b"OggS"):
            continue  # If nothing needed writing, a bad checksum has not been met yet.
        assert not store.restore(path).tags.tagged
        assert store.read(path).fingerprint == before.fingerprint
        if not before.tagged:
            # All comes back but the value of the pad byte after a WAV's tag.
            assert path.read_bytes() in (data, data[:-1] + b"\0")
    assert tagged > rounds / 10
    assert list(tmp_path.iterdir()) == [path]
