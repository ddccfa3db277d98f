"""Grids and cues in a library that real Mixxx made. test_real_mixxx.py has the program itself."""

import pickle
import random
import struct
from dataclasses import replace

import pytest

import support
import tagger as api
from integrations.mixxx import beats, cues, database, protobuf
from integrations.mixxx.beats import StoredGrid
from mixxx_support import HOT_CUE, INTRO, LOOP, MAIN_CUE, OUTRO, SOUND, Library, indexed
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.errors import PostponedError, TaggerError
from tagger.settings.values import Settings
from tagger.workflows.refresh import refresh_exports

RATE = 44100
NAMES = ["Start", "Intro end", "Drop", "Breakdown", "Outro"]
TIMES = [0.25, 32.25, 64.25, 96.25, 128.25]
ANALYSERS = "rounding=V4|vamp_plugin_id=qm-tempotracker:0"
GRID_COLUMNS = "beats, beats_version, beats_sub_version, bpm"


def cued_track(path, **changes):
    if not path.exists():
        support.write_music(path, seconds=0.2, rate=RATE)
    return support.synthetic_track(path, **support.synthetic_rhythm(bpm=120.0) | changes)


def beat_grid(bpm, frame):
    first_beat = protobuf.encode({1: frame % 2**64})
    return protobuf.encode({1: protobuf.encode({1: bpm}), 2: first_beat}), "BeatGrid-2.0"


def beat_map(times):
    beat_list = (protobuf.encode({1: protobuf.encode({1: round(t * RATE)})}) for t in times)
    return b"".join(beat_list), "BeatMap-1.0"


def set_grid(mixxx, grid, sub_version=ANALYSERS):
    sql = f"UPDATE library SET ({GRID_COLUMNS}) = (?, ?, ?, 120) WHERE id = 1"
    mixxx.sql(sql, *grid, sub_version)


def stored_grid(mixxx):
    return StoredGrid(*mixxx.sql(f"SELECT {GRID_COLUMNS} FROM library WHERE id = 1")[0])


def pads(mixxx):
    return {cue.pad: (cue.label, round(cue.start, 3)) for cue in mixxx.cues(1, HOT_CUE)}


def ranges(mixxx):
    found = mixxx.cues(1, INTRO) + mixxx.cues(1, OUTRO)
    return [(round(cue.start, 3), round(cue.start + cue.length, 3)) for cue in found]


def analyse(mixxx, first=0.2, last=179.0):
    """Do what Mixxx's analyser does, with a grid 30 ms after ours."""
    set_grid(mixxx, beat_grid(120.0, round(0.28 * RATE)))
    mixxx.add_cue(1, SOUND, first, last - first)
    mixxx.add_cue(1, MAIN_CUE, first)
    mixxx.add_cue(1, INTRO, first)
    mixxx.add_cue(1, OUTRO, None, last)


@pytest.fixture
def track(tmp_path):
    return indexed([cued_track(tmp_path / "a.wav")])[0]


@pytest.fixture
def mixxx(tmp_path, track):
    library = Library(tmp_path / "mixxx")
    library.scan(track.path)
    return library


@pytest.fixture
def sync(mixxx, tagger):
    def run(*options):
        return tagger("mixxx", "sync", "--mixxx-dir", mixxx.folder, *options).output

    return run


@pytest.fixture
def running(monkeypatch):
    def switch(on):
        monkeypatch.setattr(database, "is_running", lambda _: on)

    return switch


def test_a_grid_is_stored_as_mixxx_stores_one():
    ours = beats.store(Grid((GridPart(601 / RATE, 120.0),), 1), 120, 9, 0, RATE)
    assert ours.beats.hex().upper() == "0A09090000000000005E40120308D904"


def test_cues_come_only_when_asked_for_and_once(mixxx, sync):
    sync()
    assert (mixxx.cues(1), stored_grid(mixxx).beats) == ([], None)
    before = mixxx.dump()
    shown = sync("--cues", "--dry-run")
    assert "a.wav: add grid, Start 0:00 (pad 1), Intro end 0:32 (pad 2)" in shown
    assert mixxx.dump() == before
    assert "Added 1 grid, 5 hot cues, 2 intro or outro ranges." in sync("--cues")
    assert pads(mixxx) == dict(enumerate(zip(NAMES, TIMES, strict=True)))
    assert ranges(mixxx) == [(0.25, 32.25), (128.25, 176.25)]  # Three whole phrases.
    assert stored_grid(mixxx) == (*beat_grid(120.0, RATE // 4), "tagger", 120)
    after = mixxx.dump()
    assert "0 of 1 track changed" in sync("--cues")
    sync()
    assert mixxx.dump() == after


@pytest.mark.parametrize("state", ["scanned", "tempo tag", "analysed"])
def test_removal_is_exact(mixxx, sync, state):
    if state == "tempo tag":
        set_grid(mixxx, beat_grid(120.0, 0), "")
    elif state == "analysed":
        analyse(mixxx)
    before = mixxx.dump()
    sync("--cues")
    assert (stored_grid(mixxx).beats_sub_version == "tagger") == (state != "analysed")
    delivered = mixxx.dump()
    assert "a.wav: remove " in sync("--remove", "--dry-run")
    assert mixxx.dump() == delivered
    assert "5 hot cues, 2 intro or outro ranges" in sync("--remove")
    assert mixxx.dump() == before


def test_removing_cues_alone_keeps_keys_and_crates_and_starts_afresh(mixxx, sync):
    sync("--cues")
    mixxx.sql("DELETE FROM cues WHERE label = 'Drop'")
    sync("--cues", "--remove")
    assert (mixxx.cues(1), mixxx.crate("mixes with 8A")) == ([], ["a.wav"])
    assert mixxx.column("SELECT key FROM library") == ["Am"]
    sync("--cues")
    assert len(pads(mixxx)) == 5


@pytest.mark.parametrize(
    ("grid", "late"),
    [
        (beat_grid(120.0, round(0.28 * RATE)), 0.03),
        (beat_grid(120.0, round(-0.3 * RATE)), -0.05),
        (beat_map(0.35 + beat / 2 for beat in range(350)), 0.1),
        ((struct.pack("<dd", 120.0, 0.3 * RATE), "BeatGrid-1.0"), 0.05),
        ((b"\xff\xff", "BeatGrid-2.0"), 0),
        ((b"new", "BeatGrid-3.0"), 0),
    ],
    ids=["grid", "negative anchor", "map", "first format", "damaged", "unknown"],
)
def test_their_grid_stays_and_our_cues_snap_to_it(mixxx, sync, grid, late):
    set_grid(mixxx, grid)
    assert "Kept the grid" in sync("--cues")
    assert stored_grid(mixxx) == (*grid, ANALYSERS, 120)
    assert [start for _, start in pads(mixxx).values()] == [round(t + late, 3) for t in TIMES]


@pytest.mark.parametrize("guard", ["lock", "no beat detection"])
def test_a_grid_from_a_tempo_tag_stays_where_mixxx_would_keep_it(mixxx, sync, guard):
    set_grid(mixxx, beat_grid(120.0, 0), "")
    if guard == "lock":
        mixxx.sql("UPDATE library SET bpm_lock = 1")
    else:
        (mixxx.folder / "mixxx.cfg").write_bytes(b"[BPM]\r\nBPMDetectionEnabled 0\r\n")
    sync("--cues")
    assert stored_grid(mixxx) == (*beat_grid(120.0, 0), "", 120)


def test_a_corrected_tempo_takes_the_place_of_our_grid_and_not_the_old_one(mixxx, sync, track):
    set_grid(mixxx, beat_grid(120.0, 0), "")
    sync("--cues")
    indexed([replace(track, bpm=93.0)])
    assert "Removed 1 grid" in sync("--cues")
    assert stored_grid(mixxx) == StoredGrid(bpm=93)


def test_their_cues_stay_and_are_not_doubled(mixxx, sync):
    for pad, start in {0: 10, 1: 64.3, 2: 20, 4: 30, 7: 40, 20: 50}.items():
        mixxx.add_cue(1, HOT_CUE, start, pad=pad, label="mine")
    mixxx.add_cue(1, LOOP, 70, 4, pad=5)
    mixxx.add_cue(1, SOUND, 0.2, 170)
    mixxx.add_cue(1, INTRO, 8)
    mixxx.add_cue(1, OUTRO, 150, 20.2)
    theirs = mixxx.sql("SELECT * FROM cues")
    assert "Left out 2 cues for want of a free pad" in sync("--cues")
    assert mixxx.sql("SELECT * FROM cues")[:-2] == theirs
    assert {p: name for p, (name, _) in pads(mixxx).items() if name != "mine"} == {
        3: "Start",
        6: "Outro",
    }


def test_the_analysers_halves_are_completed(mixxx, sync):
    analyse(mixxx)
    sync("--cues")
    assert ranges(mixxx) == [(0.2, 32.28), (128.28, 179)]


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE cues SET position = position + 882 WHERE label = 'Drop'",
        "UPDATE cues SET position = 8820000 WHERE label = 'Drop'",
        "UPDATE cues SET label = 'Boom' WHERE label = 'Drop'",
        "UPDATE cues SET color = 255 WHERE label = 'Drop'",
        "UPDATE cues SET hotcue = 7 WHERE label = 'Drop'",
        "UPDATE cues SET type = 4, length = 88200 WHERE label = 'Drop'",
        "UPDATE cues SET length = length + 44100 WHERE type = 6",
        "DELETE FROM cues WHERE label = 'Drop'",
        "DELETE FROM cues",
    ],
)
def test_a_cue_that_they_changed_or_deleted_is_theirs(mixxx, sync, change):
    sync("--cues")
    ours = mixxx.sql("SELECT * FROM cues")
    mixxx.sql(change)
    changed = mixxx.sql("SELECT * FROM cues")
    sync("--cues")
    assert mixxx.sql("SELECT * FROM cues") == changed
    sync("--remove")
    assert mixxx.sql("SELECT * FROM cues") == [row for row in changed if row not in ours]


@pytest.mark.parametrize("change", ["moved", "faster", "halved", "locked", "cleared"])
def test_a_grid_that_they_adjusted_is_theirs(mixxx, sync, change):
    sync("--cues")
    grids = {
        "moved": beat_grid(120.0, RATE // 4 + 441),
        "faster": beat_grid(120.01, RATE // 4),
        "halved": beat_grid(60.0, RATE // 4),
        "cleared": (None, None),
    }
    if change == "locked":
        mixxx.sql("UPDATE library SET bpm_lock = 1")
    else:
        set_grid(mixxx, grids[change], "tagger")
    theirs = stored_grid(mixxx)
    sync("--cues")
    if change == "moved":
        assert pads(mixxx)[2] == ("Drop", 64.26)
    sync("--remove")
    assert (stored_grid(mixxx), mixxx.cues(1)) == (theirs, [])


def test_a_new_analysis_moves_only_what_is_still_ours(mixxx, sync, track):
    before = mixxx.dump()
    sync("--cues")
    mixxx.sql("DELETE FROM cues WHERE label = 'Drop'")
    indexed([cued_track(track.path, **support.synthetic_rhythm(bpm=120.0, start=1.0))])
    sync("--cues")
    assert pads(mixxx) == {n: (NAMES[n], TIMES[n] + 0.75) for n in (0, 1, 3, 4)}
    assert stored_grid(mixxx).beats == beat_grid(120.0, RATE)[0]
    sync("--remove")
    assert mixxx.dump() == before


def test_a_grid_of_several_parts_becomes_a_list_of_beats(mixxx, sync, track):
    grid = Grid((GridPart(0.25, 120.0), GridPart(64.25, 100.0)), 0.9)
    indexed([cued_track(track.path, grid=grid)])
    sync("--cues")
    times = [0.25 + n / 2 for n in range(128)] + [64.25 + n * 0.6 for n in range(193)]
    assert stored_grid(mixxx)[:2] == beat_map(times)


def test_nothing_that_a_running_mixxx_may_hold_is_written(mixxx, sync, track, running, tmp_path):
    running(True)
    assert "could overwrite the cues of 1 track" in sync("--cues")
    (new,) = indexed([cued_track(tmp_path / "new.wav")])
    settings = Settings(mixxx_dir=mixxx.folder, mixxx_sync=True, cues=True)
    with pytest.raises(PostponedError) as waiting:
        refresh_exports(settings)
    assert pickle.loads(pickle.dumps(waiting.value)).obstacle() is False
    api.export("mixxx", [track, new], cues=True, mixxx_dir=mixxx.folder)
    assert (len(mixxx.cues(1)), len(mixxx.cues(2))) == (0, 7)
    with pytest.raises(TaggerError, match="quit it"):
        sync("--cues", "--remove")
    running(False)
    refresh_exports(replace(settings, cues=False))
    assert mixxx.cues(1) == []
    assert "1 of 2 tracks changed" in refresh_exports(settings)[0]
    assert mixxx.cues(1) == mixxx.cues(2)


def test_a_file_is_opened_only_to_be_given_cues(mixxx, sync, running, monkeypatch):
    opened, read = [], cues.read_lead_in
    monkeypatch.setattr(cues, "read_lead_in", lambda path: opened.append(path) or read(path))
    running(True)
    assert "could overwrite the cues of 1 track" in sync("--cues")
    running(False)
    set_grid(mixxx, beat_grid(120.0, 999))
    for kind in (INTRO, OUTRO):
        mixxx.add_cue(1, kind, kind, 1)
    for pad in range(8):
        mixxx.add_cue(1, HOT_CUE, 10 + pad, pad=pad)
    assert "Left out 5 cues" in sync("--cues")
    assert opened == []
    mixxx.sql("DELETE FROM cues WHERE hotcue = 3")
    assert "Added 1 hot cue." in sync("--cues")
    sync("--cues")
    assert len(opened) == 1


def test_export_adds_and_removes_cues_of_its_tracks_alone(mixxx, sync, tagger, track, tmp_path):
    (new,) = indexed([cued_track(tmp_path / "new.wav")])
    export = ("export", "mixxx", "--mixxx-dir", mixxx.folder, "--name", "S")
    before = mixxx.dump()
    shown = tagger(*export, track.path, new.path, "--cues", "--dry-run").output
    assert shown.count("add grid") == 2
    assert 'Would write "S", 2 tracks' in shown
    assert mixxx.dump() == before
    tagger(*export, track.path, new.path, "--cues", "--keep-order")
    assert mixxx.column("SELECT samplerate FROM library") == [RATE, RATE]
    tagger(*export, track.path, "--remove")
    assert (len(mixxx.cues(1)), len(mixxx.cues(2)), len(mixxx.playlist("S"))) == (0, 7, 2)
    for options in (["--dry-run"], []):
        assert "tagger added: 1 removed." in sync("--remove", *options)
    assert mixxx.dump() == before
    with pytest.raises(TaggerError, match="holds no cues"):
        tagger(*export, "--cues", "-o", tmp_path / "a.m3u8")


def test_tracks_that_get_nothing_are_reported_and_the_rest_go_on(mixxx, sync, tmp_path):
    gone, old = (
        cued_track(tmp_path / "gone.wav"),
        support.synthetic_track(tmp_path / "o", version=0),
    )
    gone.path.unlink()
    for each in indexed([gone, old]):
        mixxx.scan(each.path)
    shown = sync("--cues")
    assert "gone.wav: no cues, cannot read it" in shown
    assert "An older tagger analysed 1 track" in shown
    assert mixxx.column("SELECT DISTINCT track_id FROM cues") == [1]


def test_any_bytes_are_a_grid_or_none():
    chance, sound = random.Random(1), [beat_grid(128.0, 99), beat_map([1, 2, 3, 4])]
    grids = []
    for _ in range(2000):
        blob, version = chance.choice(sound)
        blob = bytes(chance.randrange(256) if chance.random() < 0.1 else byte for byte in blob)
        grids.append(beats.read(StoredGrid(blob, version), RATE))
    assert 100 < grids.count(None) < 1900
    assert all(grid.nearest_beat(30) >= 0 for grid in grids if grid)
