"""What follows a corrected or kept key or tempo, and that the app and a tag give one result."""

import random
import shutil
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from mutagen.id3 import ID3, TBPM, TKEY

import tagger as api
from integrations.mixxx.database import Database
from integrations.mixxx.sync import sync
from mixxx_support import Library
from support import (
    entry_for,
    run_tagger,
    synthetic_analysis,
    synthetic_rhythm,
    synthetic_track,
    write_music,
)
from tagger.analysis import pipeline
from tagger.analysis.quarter_tone import semitones_to
from tagger.analysis.result import KeyChange
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.app.routes.library import detail
from tagger.cli.describe import describe
from tagger.json_fields import describe_json
from tagger.keys import ALL_KEYS, Key, Notation
from tagger.library.catalog.catalog import row_of
from tagger.library.index.index import Index
from tagger.library.tagging import editing
from tagger.library.track import adjust
from tagger.map.data import _track_fields
from tagger.models import tiv
from tagger.ranking.compatibility import compare
from tagger.settings.criteria import Criteria, Window
from tagger.settings.values import Settings
from tagger.workflows.context import Context, Events

SHARP = synthetic_analysis("Dbm", tuning_cents=46.0, **synthetic_rhythm(120.0))
CHANGES = KeyChange(0.0, Key.parse("Dbm")), KeyChange(120.0, Key.parse("F#m"))


def given(key, heard="Dbm", cents=46.0, **changes):
    return replace(
        synthetic_track("a.mp3", heard, tuning_cents=cents, **changes), key=Key.parse(key)
    )


def done(*arguments):
    run = run_tagger(*arguments)
    assert run.returncode == 0, run.stderr


def typed(path, *frames):
    tag = ID3(path)
    for frame in frames:
        tag.add(frame)
    tag.save()


def indexed(path):
    with Index() as index:
        return index.get(path)


def in_app(path, adjustment, *, write=True, **values):
    with Index() as index:
        editing.edit(path, partial(adjustment, **values), Settings(write_tags=write), index)
    return indexed(path)


@pytest.fixture
def mp3(tmp_path, monkeypatch):
    monkeypatch.setattr(pipeline, "analyze_file", lambda path, options: SHARP)
    return write_music(tmp_path / "music" / "one.mp3", seconds=1.0)


@pytest.mark.parametrize(
    ("cents", "key", "tuning", "root"),
    [
        (46, "Dm", -54, "D"),
        (46, "F", -54, "D"),
        (46, "D", -54, "D"),
        (-46, "Cm", 54, "C"),
        (-46, "Eb", 54, "C"),
        (25, "Dm", -75, "D"),
        (24, "Dm", 24, "Db"),
        (-3, "Cm", -3, "Db"),
        (46, "Cm", 46, "Db"),
        *((46, key, 46, "Db") for key in ("Dbm", "E", "Db", "Abm", "F#m", "Gm")),
    ],
)
def test_tuning_and_root_follow_a_key_across_a_quarter_tone_only(cents, key, tuning, root):
    track = given(key, cents=float(cents))
    fields = describe_json(track)
    assert (fields["tuning_cents"], fields["root"]) == (tuning, root)
    assert (row_of(track)["tuning_cents"], _track_fields(track)["root"]) == (tuning, root)
    expected = tiv.transpose(np.array(track.analysis.tiv), (cents - tuning) // 100)
    assert [complex(*pair) for pair in fields["tiv"]] == pytest.approx(expected, abs=1e-3)


def test_key_changes_follow_unless_the_key_is_that_of_a_section():
    track = given("Dm", key_changes=CHANGES)
    assert [change["key"] for change in describe_json(track)["key_changes"]] == ["Dm", "Gm"]
    text = "\n".join(describe(track, Notation.STANDARD))
    for part in ("heard Dbm (12A) +46 cents", "Am (8A), 20%", "0:00 Dm, 2:00 Gm", "-54.0 cents"):
        assert part in text
    steps_up = CHANGES[0], KeyChange(120.0, Key.parse("Dm"))
    assert given("Dm", key_changes=steps_up).harmony.tuning_cents == 46


@pytest.mark.parametrize("kept", [False, True])
@pytest.mark.parametrize("window", Window)
@pytest.mark.parametrize(("cents", "key"), [(46.0, "Dm"), (-40.0, "Cm")])
def test_the_same_sound_ranks_and_shifts_alike_under_either_name(cents, key, window, kept):
    renamed = replace(given(key, cents=cents, key_changes=CHANGES), key_kept=kept)
    confirmed = replace(renamed, key=renamed.analysis.key, key_kept=False, key_confirmed=True)
    others = np.stack([row_of(synthetic_track("b.mp3", str(k), seed=k.index)) for k in ALL_KEYS])
    both, criteria = np.stack([row_of(renamed), row_of(confirmed)]), Criteria(window=window)
    criteria = replace(criteria, max_shift=1)
    for ways in (compare(both, others, criteria), compare(others, both, criteria).T):
        for name in ("score", "shift_semitones", "shift_cents", "distance"):
            assert ways[0][name] == pytest.approx(ways[1][name], abs=1e-3)


def test_each_chord_in_the_app_sounds_as_the_track_would_in_that_key():
    with Index() as index:
        context = Context(Settings(), index, Events())
        before, after = (detail(given(key), 1, context) for key in ("Dbm", "Dm"))
    cents = [before["chord_cents"][Key.parse(key).index] for key in ("Dbm", "Dm", "Abm", "Am")]
    assert (cents, after["chord_cents"]) == ([46, -54, 46, -54], before["chord_cents"])
    offered = [(each["key"], each["probability"]) for each in after["candidates"]]
    assert offered == [("Dm", 0.8), ("Am", 0.2)]
    assert (after["heard_key"], after["main_key"]) == ("Dbm", "Dm")


def test_the_plain_tags_follow_a_correction_and_its_undoing(mp3):
    def plain():
        return [str(ID3(mp3)[f"TXXX:TAGGER_{name}"]) for name in ("ROOT", "TUNING")]

    done("retag", mp3)
    in_app(mp3, adjust.set_key, key=Key.parse("Dm"))
    assert (plain(), api.read(mp3).analysis.tuning_cents) == (["D", "-54.0"], 46)
    with Index() as index:
        editing.undo(mp3, Settings(), index)
    assert plain() == ["Db", "+46.0"]
    typed(mp3, TKEY(text="7A"))
    done("retag", mp3)
    assert plain() == ["D", "-54.0"]


def test_mixxx_gets_the_tuning_also_for_a_key_that_it_has_with_the_other_tuning(tmp_path):
    mixxx = Library(tmp_path / "Mixxx")
    mixxx.sql("ALTER TABLE library ADD COLUMN tuning_frequency_hz FLOAT DEFAULT 0")
    mixxx.scan(path := tmp_path / "a.mp3")
    for track, hertz in (given("Dm", heard="Dm"), 451.8), (given("Dm"), 426.5):
        with Database(mixxx.path) as database:
            sync(database, [replace(track, path=path)])
        assert mixxx.column("SELECT round(tuning_frequency_hz, 1) FROM library") == [hertz]


def test_rows_that_a_release_indexed_are_mended_from_the_index_alone():
    track = replace(given("Dm", **synthetic_rhythm(120.0)), bpm=120.8)
    with Index() as index:
        index.store([entry_for(track)._replace(row_version=4, row=b"old")])
        (row,) = index.catalog()[1]
    assert (row["tuning_cents"], row["grid_confidence"]) == (-54, 1)


@pytest.mark.parametrize("tagged_before", [False, True])
@pytest.mark.parametrize(("text", "certain"), [("12A", True), ("Gm", True), ("", False)])
def test_a_kept_key_is_certain_unless_we_wrote_it(mp3, text, certain, tagged_before):
    typed(mp3, TKEY(text=text))
    if tagged_before and text != "Gm":
        done("retag", mp3)
    for _ in range(2):
        done("retag", "--keep-key", "--force", mp3)
        assert (row_of(indexed(mp3))["key_probabilities"].max() == 1) == certain
    assert in_app(mp3, adjust.nudge, seconds=0.01).key_is_given == certain
    assert api.read(mp3).key_is_given == certain
    done("retag", mp3)
    assert not indexed(mp3).key_is_given


def test_a_file_is_not_rewritten_only_to_say_that_its_key_is_kept(mp3):
    typed(mp3, TKEY(text="Dbm"))
    done("retag", mp3)
    tagged = mp3.read_bytes()
    done("retag", "--keep-key", mp3)
    assert (mp3.read_bytes() == tagged, indexed(mp3).key_kept) == (True, True)


def test_retag_finds_the_kept_keys_that_a_release_missed_without_analysing(mp3, monkeypatch):
    typed(mp3, TKEY(text="Dbm"))
    done("retag", "--keep-key", mp3)
    with Index() as index:
        cache_key = index.look_up(mp3)[1].cache_key.rpartition(" ")[0] + " 2"
        index.store([entry_for(replace(index.get(mp3), key_kept=False), cache_key)])
    monkeypatch.delattr(pipeline, "analyze_file")
    done("retag", "--keep-key", mp3)
    assert indexed(mp3).key_kept


def test_a_typed_tempo_stretches_grid_and_cues_and_outlasts_rounding(mp3):
    done("retag", mp3)
    for text in ("120.8", "121", "121"):
        typed(mp3, TBPM(text=text))
        done("retag", mp3)
        track = indexed(mp3)
        assert (track.bpm, track.grid.parts) == (120.8, (GridPart(0.25, 120.8),))
        assert track.cues[1].start == pytest.approx(0.25 + 64 * 60 / 120.8, abs=1e-5)


def test_cues_set_at_a_typed_tempo_stay_and_follow_the_next_one(mp3):
    done("retag", mp3)
    typed(mp3, TBPM(text="120.8"))
    before = api.read(mp3).cues
    assert in_app(mp3, adjust.delete_cue, index=4).cues == before[:4]
    typed(mp3, TBPM(text="120.4"))
    assert api.read(mp3).cues[1].start == pytest.approx(0.25 + 64 * 60 / 120.4, abs=1e-5)


def test_a_whole_number_in_the_app_is_exact_where_a_tag_would_only_round():
    track = synthetic_track("a.mp3", **synthetic_rhythm(174.6))
    assert adjust.set_tempo(track, 175).grid.parts == (GridPart(0.25, 175),)
    halved = replace(track, bpm=87.0)
    assert halved.grid.parts == (GridPart(0.25, 87.3),)
    assert adjust.set_tempo(halved, 87).grid.parts == (GridPart(0.25, 87),)
    assert adjust.scale_tempo(halved, 2).bpm == 174.6


def test_a_grid_in_parts_stays_after_a_small_change():
    grid = Grid((GridPart(0.25, 100), GridPart(48.25, 128)), 0.875)
    track = synthetic_track("a.mp3", **synthetic_rhythm(128.0) | {"grid": grid})
    assert [replace(track, bpm=bpm).grid for bpm in (128.9, 131)] == [grid, None]


def random_analysis(chance):
    bpm = chance.randrange(90 * 8, 150 * 8) / 8
    rhythm = synthetic_rhythm(bpm)
    if chance.random() < 0.3:
        rhythm["grid"] = Grid((GridPart(0.25, bpm), GridPart(0.25 + 48 * 240 / bpm, 101.5)), 0.875)
    cents = chance.choice([46.0, -38.0, 4.0])
    return synthetic_analysis(str(chance.choice(ALL_KEYS)), tuning_cents=cents, **rhythm)


def random_correction(chance, track):
    """Return a key and a tempo that a tag can tell from what the track has."""
    heard = track.analysis
    while True:
        key = heard.key.transposed(chance.choice([1, -1, 1, -1, 4, 7]))
        factor = chance.choice([1, 1, 1, 0.5, 2, 2 / 3]) * chance.choice([1, 1.002, 0.992, 1.02])
        bpm = float(round(heard.bpm * factor, chance.choice([0, 1, 2])))
        only_rounds = bpm == round(bpm) and min(abs(bpm - track.bpm), abs(bpm - heard.bpm)) <= 0.5
        if key != track.key and not only_rounds:
            return key, bpm


@pytest.mark.parametrize("write", [True, False], ids=["tagged", "only indexed"])
def test_a_correction_in_a_tag_and_one_in_the_app_have_one_result(tmp_path, monkeypatch, write):
    chance, folder, flags = random.Random(1), tmp_path / "music", [] if write else ["--no-write"]
    heard = [random_analysis(chance) for _ in range(12)]
    pairs = [[folder / f"{n} {way}.mp3" for way in ("tag", "app")] for n in range(len(heard))]
    for n, (in_tag, edited) in enumerate(pairs):  # Each pair has audio of its own.
        shutil.copy(write_music(in_tag, seconds=0.3 + n / 20), edited)
    monkeypatch.setattr(pipeline, "analyze_file", lambda path, _: heard[int(path.name.split()[0])])

    def results():
        with Index() as index:
            ids, rows = index.catalog()
            found = {
                track.path: (describe_json(track) | {"path": ""}, row["tivs"].tolist())
                for track, row in zip(index.by_ids(ids), rows, strict=True)
            }
        assert [found[in_tag] for in_tag, _ in pairs] == [found[edited] for _, edited in pairs]
        return found

    done("retag", *flags, folder)
    outcomes = set()
    for _ in range(3):
        wanted = [random_correction(chance, indexed(in_tag)) for in_tag, _ in pairs]
        for (in_tag, edited), (key, bpm) in zip(pairs, wanted, strict=True):
            typed(in_tag, TKEY(text=key.camelot), TBPM(text=f"{bpm:g}"))
            in_app(edited, adjust.set_key, write=write, key=key)
            track = in_app(edited, adjust.set_tempo, write=write, bpm=bpm)
            assert (track.key, track.bpm) == (key, bpm)
            outcomes.add((track.grid and len(track.grid.parts), track.rhythm.retimed))
            outcomes.add(semitones_to(track.analysis, key))
        done("retag", *flags, folder)
        corrected = results()
    assert outcomes == {(None, False), (1, False), (1, True), (2, False), -1, 0, 1}

    done("retag", "--force", folder)
    assert results() == corrected
    with Index() as index:
        index._change("DELETE FROM files", [()])
    done("retag", folder)
    assert results() == corrected
    done("restore", folder)
    done("retag", folder)
    assert results() == corrected
