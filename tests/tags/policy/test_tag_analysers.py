"""Another analyser's key is told from a correction by the data that arrives with it."""

import json
import random
from base64 import b64encode

import mutagen
import pytest
from mutagen.id3 import GEOB, ID3, PRIV

from support import require, synthetic_analysis
from tag_tools import ANALYSIS, SAMPLES, field_of, sample, set_field, tag
from tagger.keys import Key
from tagger.library.track.notes import NoteKind
from tagger.library.track.values import track_of
from tagger.tags import store
from tagger.tags.containers import boxes
from tagger.tags.containers.frames import Frames
from tagger.tags.containers.vorbis import Comments
from tagger.tags.fields import TagEntry
from tagger.tags.policy import analysers

OURS, E_MINOR = ANALYSIS.key, Key.parse("Em")
# Serato's names in ID3, FLAC and MP4.
SERATO = {
    "Serato Analysis": ("SERATO_ANALYSIS", "analysisVersion"),
    "Serato Overview": ("SERATO_OVERVIEW", "overview"),
    "Serato Autotags": ("SERATO_AUTOGAIN", "autgain"),
    "Serato Markers2": ("SERATO_MARKERS_V2", "markersv2"),
    "Serato BeatGrid": ("SERATO_BEATGRID", "beatgrid"),
}


@pytest.fixture(params=["made-full.mp3", "made-full.flac", "made-full.m4a"])
def path(request, tmp_path):
    path = without_tempo(request.param, tmp_path)
    set_field(path, "key", "7A")
    return path


@pytest.fixture
def mp3(tmp_path):
    return without_tempo("made-full.mp3", tmp_path)


def without_tempo(name, folder):
    path = sample(name, folder)
    set_field(path, "bpm", None)
    return path


def real_frames(name):
    require(SAMPLES)
    return ID3(SAMPLES / name)


def put(path, frame, comment, item, text):
    file = mutagen.File(path)
    if path.suffix == ".mp3":
        file.tags.add(frame)
    elif path.suffix == ".flac":
        file.tags[comment] = text.decode()
    else:
        file.tags[f"----:{item}"] = [text]
    file.save()


def serato(path, source="mm-issue-406-geob.mp3", names=SERATO, edit=bytes, stray=b""):
    """Give a file the data that Serato wrote into a sample."""
    frames = real_frames(source)
    for name in names:
        data = edit(frames[f"GEOB:{name}"].data)
        wrapped = b"application/octet-stream\0\0" + name.encode() + b"\0" + data + stray
        frame = GEOB(encoding=len(stray) % 2, mime="application/octet-stream", desc=name, data=data)
        comment, item = SERATO[name]
        put(path, frame, comment, f"com.serato.dj:{item}", b64encode(wrapped).rstrip(b"="))


def traktor(path, edit=bytes):
    (real,) = (f for f in real_frames("mm-issue-2497.mp3").getall("PRIV") if f.owner == "TRAKTOR4")
    data = edit(real.data)
    put(path, PRIV(owner="TRAKTOR4", data=data), "TRAKTOR4", "", b64encode(data))


def mixed_in_key(path, key="9A"):
    data = b64encode(json.dumps({"algorithm": 94, "key": key, "source": "mixedinkey"}).encode())
    frame = GEOB(mime="application/json", desc="Key", data=data)
    put(path, frame, "KEY", "com.mixedinkey.mixedinkey:key", data)


def as_format_1(path):
    """Cut the undo note down to what format 1 held."""
    note = json.loads(field_of(path, "TAGGER_PREVIOUS"))
    later = ("marks", "original", "bpm_foreign")
    note = {name: value for name, value in note.items() if name not in later} | {"v": 1}
    set_field(path, "TAGGER_PREVIOUS", json.dumps(note, separators=(",", ":")))


def track(path, **options):
    tags = store.read(path)
    return track_of(tags, tags.analysis, **options)


def assert_correction(path, key=E_MINOR):
    for _ in range(2):
        assert (track(path).key, track(path).corrected, track(path).notes) == (key, True, ())
        assert not tag(path, reclaim_keys=True).key_changed


@pytest.mark.parametrize(("analyse", "name"), [(serato, "Serato"), (mixed_in_key, "Mixed In Key")])
def test_an_analysers_key_is_left_in_the_file_but_not_ranked(path, analyse, name):
    tag(path)
    analyse(path)
    set_field(path, "key", "9A")
    for _ in range(2):
        found = track(path)
        assert (found.key, found.corrected) == (OURS, False)
        assert [(kind, text[: len(name)]) for kind, text in found.notes] == [
            (NoteKind.KEY_OVERWRITTEN, name)
        ]
        assert tag(path).tags.key_text == "9A"
    assert not tag(path).written


def test_reclaiming_and_restoring_lose_nothing(path):
    tag(path)
    serato(path)
    set_field(path, "key", "9A")
    before = path.read_bytes()
    store.restore(path)
    unreclaimed = path.read_bytes()
    path.write_bytes(before)
    outcome = tag(path, reclaim_keys=True)
    assert (outcome.reclaimed, field_of(path, "key"), track(path).notes) == (True, "F#m", ())
    assert not tag(path, reclaim_keys=True).written
    store.restore(path)
    assert (field_of(path, "key"), path.read_bytes()) == ("9A", unreclaimed)


def test_moving_cues_and_grids_is_no_new_analysis(path):
    serato(path)
    tag(path)
    serato(path, stray=b"\x91")
    serato(path, "rustid3-geob_serato.id3", ["Serato Markers2", "Serato BeatGrid"])
    serato(path, names=["Serato Autotags"], edit=lambda data: data.replace(b"0.00\0", b"99.00\0"))
    set_field(path, "key", "Em")
    assert_correction(path)


def test_a_second_analysis_with_other_results_counts(path):
    serato(path)
    tag(path)
    serato(path, "rustid3-geob_serato.id3")
    set_field(path, "key", "Em")
    assert store.read(path).key_analyser == "Serato"


@pytest.mark.parametrize("name", ["made-full.mp3", "made-full.flac"])
def test_traktors_analysis_counts_but_not_its_cues(name, tmp_path):
    path = without_tempo(name, tmp_path)
    tag(path)
    traktor(path)
    set_field(path, "key", "2m")
    assert tag(path, reclaim_keys=True).reclaimed
    traktor(path, lambda data: data.replace("Auto".encode("utf-16-le"), "Drop".encode("utf-16-le")))
    set_field(path, "key", "Em")
    assert_correction(path)


def test_traktors_box_in_mp4_counts():
    chunks = b"DMRT\0\0\0\0\1\0\0\0ATAD\0\0\0\0\1\0\0\0DIUA\1\0\0\0\0\0\0\0x"
    item = TagEntry(boxes.render(b"NITR", boxes.render(b"NTKB", chunks)))
    assert [trace.program for trace in analysers.traces(boxes.Items(), [item])] == ["Traktor"]


def test_a_key_that_is_not_the_one_mixed_in_key_found_is_a_correction(path):
    tag(path)
    mixed_in_key(path, "2B")
    set_field(path, "key", "Em")
    assert_correction(path)


def test_a_key_with_a_remark_is_not_seratos(mp3):
    tag(mp3)
    serato(mp3)
    set_field(mp3, "key", "Em (by ear)")
    assert_correction(mp3)


@pytest.mark.parametrize("first", ["analysis", "correction", "overwriting"])
def test_a_correction_that_came_apart_from_the_analysis_stays_one(mp3, first):
    tag(mp3)
    if first == "correction":
        set_field(mp3, "key", "Em")
    else:
        serato(mp3)
        set_field(mp3, "key", "2B" if first == "overwriting" else "F#m")
    tag(mp3)
    serato(mp3)
    set_field(mp3, "key", "9A")
    assert_correction(mp3)


@pytest.mark.parametrize("theirs", ["2B", "F#m"])
def test_a_correction_outlives_an_analyser_that_writes_over_it(mp3, theirs):
    tag(mp3)
    set_field(mp3, "key", "Em (by ear)")
    tag(mp3)
    serato(mp3)
    set_field(mp3, "key", theirs)
    tag(mp3)
    assert track(mp3).key == E_MINOR
    assert "over your correction" in track(mp3).notes[0].text
    assert tag(mp3, reclaim_keys=True).tags.key_text == "Em (by ear)"
    assert_correction(mp3)
    assert store.restore(mp3).tags.key_text == "Em (by ear)"


def test_keep_key_goes_by_an_analysers_key(mp3):
    tag(mp3)
    serato(mp3)
    set_field(mp3, "key", "9A")
    assert track(mp3, keep_key=True).key == E_MINOR
    tag(mp3, keep_key=True)
    assert (track(mp3).key, track(mp3).corrected, track(mp3).notes) == (E_MINOR, False, ())
    tag(mp3)
    assert track(mp3).key == OURS


def test_an_analysers_tempo_is_no_correction(mp3):
    tag(mp3)
    serato(mp3)
    set_field(mp3, "bpm", "93")
    for _ in range(2):
        assert track(mp3).bpm == pytest.approx(ANALYSIS.bpm)
        tag(mp3)


def test_with_a_note_of_format_1_every_edit_is_a_correction(path):
    serato(path)
    tag(path)
    as_format_1(path)
    assert not tag(path).written
    set_field(path, "key", "Em")
    assert not tag(path).written
    assert_correction(path)
    tag(path, synthetic_analysis("C"))
    assert json.loads(field_of(path, "TAGGER_PREVIOUS"))["v"] == 2
    assert track(path).key == E_MINOR


def test_but_a_tag_that_we_created_had_no_traces(tmp_path):
    path = sample("made-untagged.mp3", tmp_path)
    tag(path)
    as_format_1(path)
    serato(path)
    set_field(path, "key", "Em")
    assert tag(path).tags.key_analyser == "Serato"
    assert track(path).key == OURS


def test_damaged_data_of_other_programs_is_survived():
    frames, chance = Frames(), random.Random(4)
    found = 0
    real = [
        (frames, frames.pack(b"GEOB", b"\1a\0\0\0" + "Serato Analysis\0".encode("utf-16") + b"\2")),
        (frames, frames.pack(b"PRIV", b"TRAKTOR4\0DMRT" + b"\1" * 8 + b"ATAD" + bytes(30))),
        (Comments(), b"\0\0\0\0KEY=" + b64encode(b'{"key":"9A","algorithm":94}')),
        (boxes.Items(), boxes.render(b"----", boxes.render(b"mean", b"\0\0\0\0com.serato.dj"))),
    ]
    for _ in range(4000):
        dialect, data = chance.choice(real)
        data = bytearray(data)
        data[chance.randrange(len(data))] = chance.randrange(256)
        found += len(analysers.traces(dialect, [TagEntry(bytes(data[: chance.randint(8, 99)]))]))
    assert found > 100
