"""Format 2 of the record: the grid, the cues and the energy levels."""

import math
import random
import struct
import zlib
from base64 import b64decode, b64encode
from dataclasses import replace

import pytest

from support import FORMATS, synthetic_analysis, synthetic_rhythm, write_music
from tag_tools import field_of, set_field, tag
from tagger.analysis.result import MAX_KEY_CHANGES, MAX_SEGMENTS, KeyChange
from tagger.analysis.rhythm.grid import MAX_PARTS, Grid, GridPart
from tagger.analysis.structure.result import MAX_CUES, MAX_SECTIONS, Cue, CueKind, Section
from tagger.keys import Key
from tagger.tags import store
from tagger.tags.record.record import decode, encode

FINGERPRINT = bytes(range(16))
THREE_HOURS = 10_800.0
BARE = synthetic_analysis(segments=1, energy_level=None, duration=200.0)
# Users' files hold records that end like this one. It must stay readable for ever.
RHYTHM = bytes.fromhex(
    "0000803e 0000603f 0000000000e06840 07 02 05 02"
    "000000000000d03f 0000000000005e40  0000000000105040 0000000000c06540"
    "000000000000d03f 00  0000000000403040 01  0000000000204040 02"
    "0000000000204840 03  0000000000105040 04"
    "000000000000d03f 01  0000000000204040 0a"
)


def with_rhythm(rhythm, format_number=2):
    body = bytearray(encode(BARE, FINGERPRINT)[:-4] + rhythm)
    body[3] = format_number
    return bytes(body) + struct.pack("<I", zlib.crc32(body))


def random_rhythm(chance, *, most=False):
    def count(limit):
        return limit if most else chance.randint(1, limit)

    starts = sorted(chance.uniform(0, THREE_HOURS) for _ in range(count(MAX_PARTS)))
    grid = Grid(tuple(GridPart(start, chance.uniform(60, 200)) for start in starts), 0.75)
    downbeats = grid.downbeats(THREE_HOURS)
    cues, sections = (sorted(chance.sample(downbeats, count(n))) for n in (MAX_CUES, MAX_SECTIONS))
    return {
        "duration": THREE_HOURS,
        "grid": grid,
        "cues": tuple(Cue(start, chance.choice(list(CueKind))) for start in cues),
        "sections": tuple(Section(start, chance.randint(1, 10)) for start in sections),
        "energy_level": chance.randint(1, 10),
        "sound_end": chance.uniform(downbeats[-1], THREE_HOURS),
    }


def largest_analysis():
    changes = tuple(KeyChange(n * 3.0, Key.from_index(n % 24)) for n in range(MAX_KEY_CHANGES))
    rhythm = random_rhythm(random.Random(0), most=True)
    return synthetic_analysis(segments=MAX_SEGMENTS, key_changes=changes, **rhythm)


def test_format_2_is_still_read():
    kinds = "start", "intro_end", "drop", "breakdown", "outro"
    expected = replace(
        decode(encode(BARE, FINGERPRINT)).analysis,
        other_octave_probability=0.25,
        grid=Grid((GridPart(0.25, 120), GridPart(64.25, 174)), 0.875),
        cues=tuple(Cue(0.25 + 16 * n, CueKind(kind)) for n, kind in enumerate(kinds)),
        sections=(Section(0.25, 1), Section(32.25, 10)),
        energy_level=7,
        sound_end=199.0,
    )
    assert decode(with_rhythm(RHYTHM)).analysis == expected
    assert encode(expected, FINGERPRINT) == with_rhythm(RHYTHM)


@pytest.mark.parametrize("seed", range(20))
def test_three_hours_come_back_exactly_with_cues_on_downbeats(seed):
    rhythm = random_rhythm(random.Random(seed))
    stored = decode(encode(synthetic_analysis(**rhythm), FINGERPRINT)).analysis
    assert {name: getattr(stored, name) for name in rhythm} == rhythm
    starts = {each.start for each in stored.cues + stored.sections}
    assert starts <= set(stored.grid.downbeats(stored.duration))


@pytest.mark.parametrize(
    "change",
    [
        {"other_octave_probability": math.nan},
        {"grid": Grid((GridPart(0, 120),), 1.5)},
        {"grid": Grid((GridPart(0, 0),), 1)},
        {"grid": Grid((GridPart(0, math.inf),), 1)},
        {"grid": Grid((GridPart(-1, 120),), 1)},
        {"grid": Grid((GridPart(9, 120), GridPart(1, 120)), 1)},
        {"grid": Grid((GridPart(0, 120),) * (MAX_PARTS + 1), 1)},
        {"duration": 9e6},
        {"cues": (Cue(math.nan, CueKind.START),)},
        {"cues": (Cue(999, CueKind.START),)},
        {"cues": (Cue(1, CueKind.DROP),) * (MAX_CUES + 1)},
        {"sections": (Section(0, 0),)},
        {"energy_level": 11},
        {"sound_end": math.inf},
    ],
    ids=lambda change: next(iter(change)),
)
def test_absurd_values_under_a_good_checksum_count_as_damage(change):
    sound = synthetic_analysis(**synthetic_rhythm())
    assert decode(encode(sound, FINGERPRINT))
    assert decode(encode(replace(sound, **change), FINGERPRINT)) is None


def test_a_record_of_the_wrong_length_for_its_format_is_damaged():
    assert [n for n in range(len(RHYTHM)) if decode(with_rhythm(RHYTHM[:n]))] == []
    assert decode(with_rhythm(RHYTHM + b"\0")) is None
    assert decode(with_rhythm(RHYTHM, format_number=1)) is None


def test_resealed_noise_is_refused_or_stable_and_usable():
    chance, accepted = random.Random(1), 0
    for _ in range(2000):
        noisy = bytearray(RHYTHM)
        for _ in range(chance.randint(1, 3)):
            noisy[chance.randrange(len(noisy))] = chance.randrange(256)
        if record := decode(with_rhythm(noisy)):
            accepted += 1
            assert decode(encode(*record)) == record
            assert 0 <= record.analysis.grid.nearest_downbeat(100) < 500
    assert 100 < accepted < 1900


def test_the_largest_record_fits_in_6_kb_of_text():
    assert len(b64encode(encode(largest_analysis(), FINGERPRINT))) < 6000


@pytest.mark.parametrize("ending", FORMATS)
def test_other_programs_read_and_keep_the_largest_record(ending, tmp_path, judge):
    path, analysis = write_music(tmp_path / f"song{ending}", seconds=1), largest_analysis()
    original = path.read_bytes()
    tag(path, analysis)
    text = field_of(path, "TAGGER_TIV")
    assert decode(b64decode(text)).analysis.grid == analysis.grid
    assert judge.probed_tags(path)["tagger_tiv"] == text
    resaved = tmp_path / f"resaved{ending}"
    resaved.write_bytes(path.read_bytes())
    set_field(resaved, "key", "Gm")
    assert store.read(resaved).analysis.cues == analysis.cues
    store.restore(path)
    assert path.read_bytes() == original
