"""Real files from many programs, judged by readers other than ours."""

import os

import mutagen
import mutagen.id3
import pytest

from audio_files import make_audio, tone
from support import require
from tag_tools import (
    ANALYSIS,
    FULL,
    MADE_FULL,
    REAL_FULL,
    SAMPLES,
    field_of,
    id3_parts,
    judge_of,
    lost_parts,
    sample,
    sample_bytes,
    set_field,
    tag,
)
from tagger.errors import FileError
from tagger.tags import store

OLD_ID3 = ["mutagen-id3v22-test.mp3", "taglib-itunes10.mp3"]
UNDECODABLE = ["taglib-itunes10.mp3", "atl-id3v2_geob.wav"]
# In a WAV file with RIFF INFO or broadcast text, ffprobe discards the ID3 tag.
WITH_OTHER_TEXT = [
    "atl-cue.wav",
    "atl-id3v2_geob.wav",
    "mutagen-silence-2s-PCM-16000-08-ID3v23.wav",
    "taglib-uint8we.wav",
]
REPLACED = {
    "atl-id3v2_geob.wav": [b"TKEY"],
    "mm-issue-406-geob.mp3": [b"TKEY"],
    "mutagen-alac.m4a": [b"\x1atmpo"],  # A tempo of 0.
}
REFUSED = ["taglib-rf64.wav", "rustid3-geob_serato.id3", "SOURCES.tsv"]
NAMES = sorted(path.name for path in SAMPLES.glob("*") if path.name not in REFUSED)


def test_the_samples_are_there():
    require(SAMPLES)
    assert len(NAMES) >= 39


@pytest.mark.parametrize("name", [*MADE_FULL, "made-untagged.mp3", *NAMES])
def test_tagging_adds_our_fields_and_restore_gives_back_every_byte(name, tmp_path):
    path, original = sample(name, tmp_path), sample_bytes(name)
    judge, before = judge_of(name), store.read(path)
    expected, sound = judge.probed_tags(path), name in UNDECODABLE or judge.decoded_md5(path)
    outcome = store.write(before, ANALYSIS)

    assert outcome.written
    assert outcome.tags == store.read(path)
    assert outcome.tags.fingerprint == before.fingerprint
    assert outcome.tags.analysis.key == ANALYSIS.key
    assert [field_of(path, field) for field in ("key", "TAGGER_ROOT", "TAGGER_TUNING")] == [
        "F#m",
        "F#",
        "-12.3",
    ]
    probed = judge.probed_tags(path)
    if name not in WITH_OTHER_TEXT:
        expected |= {"key": "F#m", "tagger_key": "F#m"}
    elif probed.get("key") == "F#m":  # Which of two tags ffprobe shows depends on its version.
        expected["key"] = "F#m"
    if name in OLD_ID3:
        expected = {field: expected[field] for field in ("key", "artist", "title", "album")}
    else:
        lost = lost_parts(original, path.read_bytes())
        assert [part.lstrip(b"\0")[:5].rstrip(b"\0") for part in lost] == REPLACED.get(name, [])
    assert expected.items() <= probed.items()
    if name not in UNDECODABLE:
        assert judge.decoded_md5(path) == sound

    assert not tag(path).written
    assert not tag(path, outcome.tags.analysis).written
    assert store.read(path).stamp == outcome.tags.stamp
    assert store.restore(path).written
    assert path.read_bytes() == original
    assert not store.restore(path).written
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", OLD_ID3)
def test_id3v22_becomes_23_with_every_value(name, tmp_path):
    path = sample(name, tmp_path)
    tag(path)
    old = mutagen.id3.ID3(SAMPLES / name, translate=False)
    new = mutagen.id3.ID3(path, translate=False)
    assert (old.version, new.version) == ((2, 2, 0), (2, 3, 0))
    for frame_name, frame in old.items():
        values = vars(frame) | ({"mime": "image/png"} if frame_name.startswith("APIC") else {})
        assert vars(new[frame_name]) == values
    bodies = [frame[10:] for frame in id3_parts(path.read_bytes())[1:-1]]
    assert all(frame[6:] in bodies for frame in old.unknown_frames)


def test_id3v22_edited_since_stays_in_23_when_restored(tmp_path):
    path = sample(OLD_ID3[0], tmp_path)
    tag(path)
    edited = mutagen.id3.ID3(path, v2_version=3)
    edited.add(mutagen.id3.PRIV(owner="TRAKTOR4", data=b"cues"))
    edited.save(v2_version=3)
    store.restore(path)
    assert mutagen.id3.ID3(path).getall("PRIV")[0].data == b"cues"
    assert field_of(path, "key") is None


def test_all_14_serato_frames_survive(tmp_path):
    path = tmp_path / "serato.mp3"
    original = sample_bytes("rustid3-geob_serato.id3") + sample_bytes("mutagen-no-tags.mp3")
    path.write_bytes(original)
    tag(path)
    old, new = (
        [part for part in id3_parts(data) if part.startswith(b"GEOB")]
        for data in (original, path.read_bytes())
    )
    assert len(old) == 14
    assert new == old
    store.restore(path)
    assert path.read_bytes() == original


@pytest.mark.parametrize(
    ("name", "artist", "title", "key", "bpm"),
    [
        ("atl-id3v2_geob.wav", "Mp3Tag Artist", "CD Track 01", "7A", 42),
        ("mutagen-silence-44-s-v1.mp3", "piman", "Silence", "", None),
        ("mutagen-silence-44-s.mp3", "piman, jzig", "Silence", "", None),
        ("mutagen-silence-44-s.flac", "piman, jzig", "Silence", "", None),
        ("taglib-itunes10.mp3", "Artist", "iTunes10MP3", "", 180),
        ("mediafile-full.m4a", "the artist", "full", "", 6),
        ("mediafile-full.opus", "the artist", "full", "", 6),
    ],
)
def test_reading_what_other_programs_wrote(name, artist, title, key, bpm):
    require(SAMPLES)
    tags = store.read(SAMPLES / name)
    assert (tags.artist, tags.title, tags.key_text, tags.bpm) == (artist, title, key, bpm)
    assert (tags.tagged, tags.analysis, tags.correction) == (False, None, None)


def test_rf64_is_refused_by_name(tmp_path):
    with pytest.raises(FileError, match="RF64"):
        tag(sample("taglib-rf64.wav", tmp_path))


@pytest.mark.parametrize("name", FULL)
def test_the_content_decides_not_the_name(name, tmp_path):
    right, wrong = sample(name, tmp_path), tmp_path / "misnamed.FLAC"
    wrong.write_bytes(right.read_bytes())
    for path in (right, wrong):
        os.utime(path, (1e9, 1e9))  # The undo note holds the date.
    tag(right)
    tag(wrong)
    assert wrong.read_bytes() == right.read_bytes()


@pytest.mark.parametrize("name", FULL)
def test_the_analysis_outlives_other_programs_edits_but_not_a_change_of_audio(name, tmp_path):
    path = sample(name, tmp_path)
    stored = tag(path).tags.analysis
    set_field(path, "LYRICS", "la " * 50_000)
    assert store.read(path).analysis == stored

    data = bytearray(path.read_bytes())
    place = {".wav": 1000, ".aiff": 1000}.get(path.suffix, -200)
    data[place] ^= 1
    path.write_bytes(data)
    assert store.read(path).analysis is None
    assert store.read(path, fingerprint=False).analysis == stored


def test_moving_the_index_of_an_mp4_keeps_the_fingerprint(tmp_path):
    first, last = (
        make_audio(tmp_path / f"{flag}.m4a", tone(1), f"-movflags {flag}faststart") for flag in "+-"
    )
    assert first.read_bytes() != last.read_bytes()
    assert store.read(first).fingerprint == store.read(last).fingerprint


def test_fingerprints_never_change_between_releases():
    require(SAMPLES)
    assert [store.read(SAMPLES / name).fingerprint.hex()[:8] for name in REAL_FULL] == [
        "5ffb6dc7",
        "96e03798",
        "034466e7",
        "04eb1529",
        "1a3ac81a",
        "74fc4af2",
        "d59883cf",
    ]
