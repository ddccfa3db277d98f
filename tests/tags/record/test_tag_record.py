import math
import random
import struct
import zlib
from base64 import b64decode
from dataclasses import replace

import numpy as np
import pytest

from support import synthetic_analysis
from tagger.analysis.result import MAX_KEY_CHANGES, MAX_SEGMENTS, Analysis, KeyChange, Timeline
from tagger.analysis.version import ANALYSER_VERSION
from tagger.keys import Key
from tagger.settings.analysis import AnalysisOptions, KeyMethod
from tagger.tags.record import undo
from tagger.tags.record.record import NewerRecordError, decode, encode

FINGERPRINT = bytes(range(16))
# Users' files hold records like this one. It must stay readable for ever.
FORMAT_1 = b64decode(
    "VElWAQEAAAECAwQFBgcICQoLDA0ODwISCQYCAgAAAAAAgFFAAAAAAACAZkAAAAAAABBpQAAAAAAAEFlAAABAPwAA"
    "SMEAAPdCAAAAPwAAYEAAAOhAAAAYwQAAgD8AAABAAAAAgAAAQMAAAAA/AAAAAAAAAAAAAAAAAABowQAAAAAAAPBA"
    "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAgD4AAAAAAAAAAAAAAAAAAAAAAAAAAAAA"
    "AAAAAAAAAAAAAAAAQD8AAAAAAAAAAAAAAAAAAAAAAAAAAAA0ADoIEADoBAAAAIwAPAD/AAAAAAAAeAAAAAAAAAAA"
    "AADwAAAAAAAAAAAAEgCAyEIJOQeWuw=="
)


def resealed(data, offset, value):
    body = data[:offset] + value + data[offset + len(value) : -4]
    return body + struct.pack("<I", zlib.crc32(body))


def test_format_1_is_still_read():
    tiv = (1 + 2j, -3j, 0.5, 0, -14.5, 7.5)
    minor, major = Key.parse("F#m"), Key.parse("A")
    tivs = np.array([tiv, [-1 / 128, 0, 0, 15j, 0, 0]], np.complex64)
    assert decode(FORMAT_1).fingerprint == FINGERPRINT
    assert decode(FORMAT_1).analysis == Analysis(
        version=1,
        options=AnalysisOptions(KeyMethod.BINARY, (70, 180)),
        duration=200.5,
        key=minor,
        confidence=0.75,
        runner_up=major,
        key_probabilities=tuple({18: 0.75, 9: 0.25}.get(index, 0) for index in range(24)),
        key_changes=(KeyChange(0, minor), KeyChange(100.25, major)),
        root=6,
        tuning_cents=-12.5,
        bpm=123.5,
        tiv=tiv,
        energy=0.5,
        timeline=Timeline(100.25, tivs, np.array([0.25, 0.75], np.float32)),
        onset_density=3.5,
        bark_centroid=7.25,
        loudness_db=-9.5,
    )


def test_format_1_is_written_back_as_it_was():
    assert encode(*decode(FORMAT_1)) == FORMAT_1


def test_the_most_key_changes_come_back():
    changes = tuple(KeyChange(n * 3.0, Key.from_index(n % 24)) for n in range(MAX_KEY_CHANGES))
    data = encode(synthetic_analysis(segments=MAX_SEGMENTS, key_changes=changes), FINGERPRINT)
    assert decode(data).analysis.key_changes == changes


@pytest.mark.parametrize("method", KeyMethod)
@pytest.mark.parametrize("key", ["C", "Bm", None])
def test_numbers_are_rounded_finely_and_only_once(method, key):
    options = AnalysisOptions(method, (85.1, 170.2))
    analysis = synthetic_analysis(key, seed=7, options=options, bpm=key and 127.987)
    data = encode(analysis, FINGERPRINT)
    stored = decode(data).analysis
    assert (stored.options, stored.key, stored.root) == (options, analysis.key, analysis.root)
    assert stored.bpm == pytest.approx(analysis.bpm, abs=1e-4)
    assert stored.tiv == pytest.approx(analysis.tiv, abs=1e-5)
    assert np.abs(stored.timeline.tivs - analysis.timeline.tivs).max() < 0.006
    assert stored.timeline.energies == pytest.approx(analysis.timeline.energies, rel=1e-3)
    assert encode(stored, FINGERPRINT) == data


def test_any_changed_byte_or_cut_is_noticed():
    for offset in range(len(FORMAT_1)):
        assert decode(FORMAT_1[:offset]) is None
        flipped = bytearray(FORMAT_1)
        flipped[offset] ^= 0x42
        assert decode(bytes(flipped)) is None


@pytest.mark.parametrize(
    "change",
    [
        {"confidence": math.nan},
        {"confidence": 1.5},
        {"duration": math.inf},
        {"duration": -1.0},
        {"tuning_cents": 51.0},
        {"bpm": 1e-9},
        {"root": 12},
        {"tiv": (99j, 0, 0, 0, 0, 0)},
        {"key_changes": (KeyChange(math.nan, Key(0, False)),)},
        {"key_changes": (KeyChange(9, Key(0, False)), KeyChange(0, Key(1, False)))},
        {"timeline": Timeline(1, np.zeros((1, 6), np.complex64), np.array([np.nan], np.float32))},
    ],
    ids=lambda change: next(iter(change)),
)
def test_absurd_values_under_a_good_checksum_count_as_damage(change):
    assert decode(encode(replace(synthetic_analysis(), **change), FINGERPRINT)) is None


def test_resealed_noise_is_refused_or_stable():
    chance, accepted = random.Random(1), 0
    for _ in range(2000):
        offset = chance.randrange(6, len(FORMAT_1) - 8)
        if record := decode(resealed(FORMAT_1, offset, chance.randbytes(4))):
            accepted += 1
            assert decode(encode(*record)) == record
    assert 100 < accepted < 1900


def test_records_of_later_releases_are_told_from_damaged_ones():
    with pytest.raises(NewerRecordError):
        decode(resealed(FORMAT_1, 3, b"\3"))
    unknown_method = resealed(FORMAT_1, 22, b"\x63")
    assert decode(unknown_method) is None
    with pytest.raises(NewerRecordError):
        decode(resealed(unknown_method, 4, struct.pack("<H", ANALYSER_VERSION + 1)))


def test_format_2_of_the_undo_note_is_still_read():
    text = (
        '{"key_left":"Am","key_corrected":"Em","key_foreign":"2B","key_analyser":"Serato",'
        '"key_kept":true,"bpm_foreign":"128.0","marks":["0a","1b"],"original":[5,"ff"],"v":2}'
    )
    expected = undo.Undo(
        key=undo.History("Am", None, "Em", "2B", "Serato", kept=True),
        bpm=undo.History(foreign="128.0"),
        original=undo.Original(5, "ff"),
        marks=frozenset({"0a", "1b"}),
    )
    assert undo.loads(text) == expected
    assert undo.dumps(expected) == text


def test_format_1_of_the_undo_note_is_still_read():
    text = (
        '{"key":"7A","bpm":"","key_raw":"AAE=","key_left":"Am","bpm_left":"124",'
        '"tag":"mp4","created":true,"shape":[2],"v":1}'
    )
    expected = undo.Undo(
        key=undo.History("Am", undo.Value("7A", b"\0\1")),
        bpm=undo.History("124", undo.Value()),
        dialect="mp4",
        created=True,
        shape=(2,),
    )
    assert undo.loads(text) == expected
    assert undo.dumps(expected) == text


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        "{}",
        '{"v":"1"}',
        '{"v":1,"key":7}',
        '{"v":1,"key":"\\ud800"}',
        '{"v":1,"key":"A","key_raw":"é"}',
        '{"v":1,"shape":[1.5]}',
        '{"v":2,"original":[1]}',
        '{"v":2,"marks":[[]]}',
        pytest.param("[" * 100_000, id="deep"),
    ],
)
def test_a_damaged_undo_note_counts_as_absent(text):
    assert undo.loads(text) is None
