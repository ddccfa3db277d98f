"""Serato's cues and grid: others can read ours, and theirs are never touched."""

import json
import os
import random
from base64 import b64decode
from itertools import pairwise

import mutagen
import pytest
from mutagen.id3 import GEOB, ID3
from pyserato.encoders.beatgrid_encoder import BeatgridEncoder
from pyserato.encoders.v2_encoder import V2Encoder
from pyserato.model.track import Track as SeratoTrack
from serato_tools.track_beatgrid import TrackBeatgrid
from serato_tools.track_cues_v2 import TrackCuesV2

from audio_files import make_audio, tone
from integrations.common.cues.points import CuePoint
from integrations.serato.markers import beat_grid, cues_in, encode, markers2
from tag_tools import (
    field_of,
    id3_parts,
    judge_of,
    lost_parts,
    sample,
    sample_bytes,
    set_field,
    syncsafe,
    tag,
)
from tagger.errors import FileError
from tagger.keys import Key
from tagger.tags import store
from tagger.tags.replacement.replace import UnwritableError
from tagger.tags.serato import MarkerData

CUES = [CuePoint(0.25 + 31.0 * pad, f"Drop {pad} ü", 0xCC0000, pad) for pad in range(8)]
GRID, MOVED_GRID = [(0.25, 120.0), (64.25, 128.0)], [(0.5, 174.0)]
MOVED_CUES = [CuePoint(0.5, "Start", 0x00CC00, 0)]
MARKERS, MOVED = encode(CUES, GRID), encode(MOVED_CUES, MOVED_GRID)
ENDINGS = ("mp3", "aiff", "wav", "flac", "m4a", "alac.m4a")
FORMATS = [f"{source}-full.{end}" for source in ("made", "mediafile") for end in ENDINGS]
BARE = ["made-untagged.mp3", "mutagen-no-tags.mp3", "mutagen-silence-2s-PCM-16000-08-notags.wav"]
ODD = ["taglib-itunes10.mp3", "mutagen-silence-44-s-v1.mp3", "taglib-noise_odd.aif"]
_NAMES = {
    "Serato Markers2": ("SERATO_MARKERS_V2", "markersv2"),
    "Serato BeatGrid": ("SERATO_BEATGRID", "beatgrid"),
}


@pytest.fixture(params=["made-full.mp3", "made-full.flac", "made-full.m4a"])
def path(request, tmp_path):
    return sample(request.param, tmp_path)


def opened(path, name):
    file, (comment, item) = mutagen.File(path), _NAMES[name]
    if isinstance(file.tags, ID3):
        return file, f"GEOB:{name}"
    return file, comment if path.suffix == ".flac" else f"----:com.serato.dj:{item}"


def data_of(path, name):
    """Read through mutagen, and unwrap as Mixxx does: without the last character."""
    file, key = opened(path, name)
    if isinstance(file.tags, ID3):
        return file[key].data
    (text,) = file[key]
    text = text.encode() if isinstance(text, str) else text
    kind, _, described, data = b64decode(text[:-1] + b"==").split(b"\0", 3)
    assert (kind, described) == (b"application/octet-stream", name.encode())
    return data


def edit(path, name, *, delete=False):
    """Change or delete one of the tags, as Serato would."""
    file, key = opened(path, name)
    if delete:
        del file[key]
    elif isinstance(file.tags, ID3):
        file[key].data = file[key].data[:9] + b"B" + file[key].data[10:]
    else:
        text = file[key][0]
        file[key] = [text[:66] + ("z" if isinstance(text, str) else b"z") + text[67:]]
    file.save()


def beats_of(data):
    """Return the beats up to the last marker, and its tempo."""
    *markers, _ = TrackBeatgrid(data).entries
    beats = [
        start + (end - start) * number / count
        for (start, count), (end, _) in pairwise(markers)
        for number in range(count)
    ]
    return [*beats, markers[-1].position], markers[-1].bpm


@pytest.mark.parametrize("name", FORMATS)
def test_serato_tools_reads_them(name, tmp_path):
    path, judge = sample(name, tmp_path), judge_of(name)
    before, sound = path.read_bytes(), judge.decoded_md5(path)
    assert cues_in(store.write_markers(path, MARKERS).after.cues) == CUES
    colour, *cues, lock = TrackCuesV2(data_of(path, "Serato Markers2")).entries
    assert (colour.color, lock.enabled) == (b"\xff\xff\xff", False)
    assert [(cue.index, cue.position, cue.name, cue.color) for cue in cues] == [
        (pad, 250 + 31_000 * pad, f"Drop {pad} ü", b"\xcc\0\0") for pad in range(8)
    ]
    assert TrackBeatgrid(data_of(path, "Serato BeatGrid")).entries == [
        (0.25, 128),
        (64.25, 128),
        (0,),
    ]
    assert (lost_parts(before, path.read_bytes()), judge.decoded_md5(path)) == ([], sound)


@pytest.mark.parametrize(("cues", "parts"), [(CUES, GRID), (MOVED_CUES, MOVED_GRID)])
@pytest.mark.parametrize("name", ["made-full.mp3", "made-full.flac"])
def test_pyserato_reads_them(name, cues, parts, tmp_path):
    store.write_markers(path := sample(name, tmp_path), encode(cues, parts))
    track = SeratoTrack.from_path(path)
    found = [(cue.start, cue.name) for cue in V2Encoder().read_cues(track)]
    assert found == [(1000 * cue.start, cue.name) for cue in cues]
    grid = BeatgridEncoder().read_beatgrid(track)
    assert [marker.position for marker in grid] == [start for start, _ in parts]
    assert grid[-1].bpm == parts[-1][1]


def test_the_same_cues_give_seratos_very_bytes(tmp_path):
    real = ID3(sample("mm-issue-406-geob.mp3", tmp_path))["GEOB:Serato Markers2"].data
    cues = [CuePoint(0, "", 0xE62828, 0), CuePoint(0.534, "", 0xFFAA00, 1)]
    assert markers2(cues) == real


def test_the_grid_keeps_its_beats_where_the_music_skips_or_drifts():
    chance = random.Random(1)
    for _ in range(50):
        parts = [(chance.uniform(0, 2), chance.uniform(70, 180))]
        for _ in range(chance.randrange(4)):
            beats = 4 * chance.randint(2, 40) + chance.choice([0, 0, 2, chance.uniform(0.6, 3.4)])
            parts.append((parts[-1][0] + beats * 60 / parts[-1][1], chance.uniform(70, 180)))
        found, last_bpm = beats_of(beat_grid(parts))
        assert (found[-1], last_bpm) == pytest.approx(parts[-1], abs=1e-3)
        for (start, bpm), (end, _) in pairwise(parts):
            for number in range(4 * int((end - start) * bpm / 240) + 1):
                assert min(abs(start + number * 60 / bpm - beat) for beat in found) < 0.003


def test_a_downbeat_before_the_start_gives_way_to_the_next():
    assert beats_of(beat_grid([(-0.02, 120.0)])) == ([pytest.approx(1.98)], 120)


@pytest.mark.parametrize("name", [*FORMATS, *BARE, *ODD])
def test_ours_are_refreshed_removed_and_undone(name, tmp_path):
    path = sample(name, tmp_path)
    os.utime(path, (1e9, 1e9))
    before = path.read_bytes()
    for is_tagged in (False, True):
        if is_tagged:
            tag(path)
        start = path.read_bytes()
        assert cues_in(store.write_markers(path, MARKERS, dry_run=True).after.cues) == CUES
        assert path.read_bytes() == start
        assert store.write_markers(path, MARKERS).stamps
        assert not store.write_markers(path, MARKERS).stamps
        change = store.write_markers(path, MOVED)
        assert [cues_in(each.cues) for each in change[:2]] == [CUES, MOVED_CUES]
        assert cues_in(store.write_markers(path, MarkerData()).before.cues) == MOVED_CUES
        assert path.read_bytes() == start
        store.write_markers(path, MARKERS)
        tag(path)
        assert not store.write_markers(path, MARKERS).stamps
        store.restore(path)
        assert (path.read_bytes(), path.stat().st_mtime) == (before, 1e9)


def test_they_are_still_ours_after_a_tag_editor_has_saved_the_file(path):
    store.write_markers(path, MARKERS)
    file = mutagen.File(path)
    for frame in file.tags.getall("GEOB") if path.suffix == ".mp3" else ():
        frame.encoding = 1
    file.save()
    assert cues_in(store.write_markers(path, MarkerData()).before.cues) == CUES
    assert b"serato" not in path.read_bytes().replace(b"\0", b"").lower()


@pytest.mark.parametrize("delete", [False, True])
@pytest.mark.parametrize("name", _NAMES)
def test_once_any_has_changed_all_are_theirs(path, name, delete):
    tag(path)
    store.write_markers(path, MARKERS)
    edit(path, name, delete=delete)
    edited = path.read_bytes()
    theirs = {each: data_of(path, each) for each in _NAMES if not (delete and each == name)}
    for markers in (MOVED, MARKERS, MarkerData()):
        assert store.write_markers(path, markers).theirs
    assert path.read_bytes() == edited
    assert not store.restore(path).tags.tagged
    assert {each: data_of(path, each) for each in theirs} == theirs
    assert store.write_markers(path, MOVED).theirs


def real_files():
    sound, tag_alone = sample_bytes("mutagen-no-tags.mp3"), sample_bytes("rustid3-geob_serato.id3")
    header, *frames, _ = id3_parts(tag_alone)
    damaged = frames[0] + b"\1\2\3" + b"".join(frames[1:])
    return {
        "mp3": sample_bytes("mm-issue-406-geob.mp3"),
        "wav": sample_bytes("atl-id3v2_geob.wav"),
        "doubled frames": tag_alone + sound,
        "in a second tag": b"ID3\3\0\0" + syncsafe(10) + bytes(10) + tag_alone + sound,
        "past a damaged frame": header + syncsafe(len(damaged)) + damaged + sound,
        "in front of flac": tag_alone + sample_bytes("made-full.flac"),
    }


def test_files_that_serato_has_marked_are_left_alone(tmp_path):
    for name, data in real_files().items():
        (path := tmp_path / name).write_bytes(data)
        assert store.write_markers(path, MARKERS).theirs, name
        assert not store.write_markers(path, MarkerData()).stamps
        assert path.read_bytes() == data


@pytest.mark.parametrize("name", ["a.ogg", "a.opus", "a.aac", "a.webm"])
def test_other_formats_are_refused(name, tmp_path):
    path = make_audio(tmp_path / name, tone(0.2))
    before = path.read_bytes()
    with pytest.raises(UnwritableError, match="only MP3, AIFF, WAV, FLAC and M4A"):
        store.write_markers(path, MARKERS)
    assert not store.write_markers(path, MarkerData()).stamps
    assert path.read_bytes() == before


def test_an_unfinished_download_is_refused(tmp_path):
    (path := tmp_path / "a.flac").write_bytes(sample_bytes("made-full.flac")[:-900])
    with pytest.raises(FileError, match="ends early"):
        store.write_markers(path, MARKERS)


def test_markers_for_other_audio_are_refused(path):
    with pytest.raises(FileError, match="audio has changed"):
        store.write_markers(path, MARKERS, fingerprint=bytes(16))


@pytest.mark.parametrize("format_1", [False, True])
def test_our_markers_are_no_sign_of_seratos_analyser(path, format_1):
    tag(path)
    if format_1:
        note = json.loads(field_of(path, "TAGGER_PREVIOUS"))
        note = {name: note[name] for name in note if name not in ("original", "bpm_foreign")}
        set_field(path, "TAGGER_PREVIOUS", json.dumps(note | {"v": 1}))
    store.write_markers(path, MARKERS)
    set_field(path, "key", "Em")
    tags = store.read(path)
    assert (tags.correction, tags.key_analyser, tags.bpm_corrected) == (Key.parse("Em"), "", False)
    assert cues_in(store.write_markers(path, MarkerData()).before.cues) == CUES


def test_a_files_own_key_and_tempo_do_not_become_corrections(path):
    set_field(path, "key", "Em")
    store.write_markers(path, MARKERS)
    tags = store.read(path)
    assert (tags.correction, tags.key_kept, tags.bpm_corrected) == (None, False, False)
    assert tag(path).tags.previous_key == "Em"


def test_seratos_other_data_is_no_obstacle_and_stays(tmp_path):
    tags = ID3(path := sample("made-full.mp3", tmp_path))
    tags.add(GEOB(mime="application/octet-stream", desc="Serato Analysis", data=b"\2\1"))
    tags.save()
    before = path.read_bytes()
    assert store.write_markers(path, MARKERS).stamps
    store.restore(path)
    assert path.read_bytes() == before
