"""Built sets make no jump in tempo, and tracks are matched by the tempo at their mix points."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

import support
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.keys import ALL_KEYS
from tagger.library.catalog.passages import mix_tempos
from tagger.library.index.index import Index
from tagger.ranking.order import order_set
from tagger.ranking.suggest import suggest
from tagger.settings.criteria import Criteria
from tagger.settings.sets import Arc, Shape
from tagger.settings.values import Settings
from tagger.workflows import sets
from tagger.workflows.context import Context, Events
from tagger.workflows.inputs import shortlist


@pytest.fixture
def index():
    with Index() as opened:
        yield opened


def crate(folder, index, tempos, level=lambda number: 3 + number % 7):
    """Index a track for each tempo. A pair of tempos is a track that changes after a minute."""
    tracks = []
    for number, tempo in enumerate(tempos):
        first, *later = tempo if isinstance(tempo, tuple) else (tempo,)
        rhythm = support.synthetic_rhythm(float(first), 240.0 + number % 40 * 3)
        if later:
            rhythm["grid"] = Grid((GridPart(0.25, first), GridPart(60.0, *later)), 0.9)
        (path := folder / f"{number}.mp3").touch()
        key = str(random.Random(number).choice(ALL_KEYS))
        tracks.append(
            support.synthetic_track(path, key, seed=number, energy_level=level(number), **rhythm)
        )
    support.put(index, tracks)
    return tracks


def build(index, minutes, first=None, last=None, paths=(), **criteria):
    context = Context(Settings(), index, Events())
    ends = (track and str(track.path) for track in (first, last))
    shape = minutes and Shape(Arc.RISE, minutes)
    plan = sets.order(paths, context, Criteria(**criteria), *ends, shape)
    return plan, " ".join(context.events.notes)


def tempos_of(plan):
    return [step.track.bpm for step in plan.steps]


@pytest.mark.parametrize("seed", range(16))
def test_a_built_set_has_no_jump_and_explains_what_it_misses(tmp_path, index, seed):
    chance = random.Random(seed)
    styles = chance.sample([87, 100, 112, 124, 128, 135, 142, 150, 160, 170], chance.randint(2, 6))
    tempos = [chance.choice(styles) + chance.uniform(-3, 3) for _ in range(chance.randint(2, 16))]
    tracks = crate(tmp_path, index, [*tempos, (tempos[0], tempos[1])])
    first, last = (t if seed & bit else None for bit, t in enumerate(chance.sample(tracks, 2), 1))
    minutes = chance.choice([5, 15, 30, 90])
    plan, notes = build(index, minutes, first, last, max_shift=int(seed % 5 == 0))

    played = [step.track for step in plan.steps]
    for one, other in pairwise(played):
        ratio = mix_tempos(one)[1] / mix_tempos(other)[0]
        assert min(abs(ratio * beats - 1) for beats in (0.5, 1, 2)) <= 0.0601
    assert len({track.path for track in played}) == len(played)
    assert not first or played[0].path == first.path
    assert not last or played[-1].path == last.path or f"Left out {last.name}" in notes
    assert plan.seconds > 60 * minutes - 300 or "shorter" in notes or "only enough" in notes


@pytest.mark.parametrize("minutes", [5, 12, 120])
def test_a_gap_between_the_ends_is_bridged(tmp_path, index, minutes):
    tracks = crate(tmp_path, index, [170, 142, 171, 169, 163, 156, 149, 141])
    plan, notes = build(index, minutes, *tracks[:2])
    assert [bpm for bpm in tempos_of(plan) if 142 < bpm < 169] == [163, 156, 149]
    assert (tempos_of(plan)[0], tempos_of(plan)[-1]) == (170, 142)
    assert ("takes that long to go from 170 to 142 BPM" in notes) == (minutes == 5)


def test_a_bridge_is_found_in_a_large_library_whatever_its_energy(tmp_path, index, monkeypatch):
    monkeypatch.setattr(shortlist, "_FEWEST", 20)
    monkeypatch.setattr(shortlist, "_BATCH", 20)
    tempos = [170, 142, 163, 156, 149, *[170, 142] * 40]
    tracks = crate(tmp_path, index, tempos, level=lambda number: 1 if number in (2, 3, 4) else 9)
    assert {163, 156, 149} < set(tempos_of(build(index, 14, *tracks[:2])[0]))


def test_a_last_track_that_cannot_be_reached_is_left_out(tmp_path, index):
    tracks = crate(tmp_path, index, [170, 142, 171, 169, 141])
    plan, notes = build(index, 15, *tracks[:2])
    assert sorted(tempos_of(plan)) == [169, 170, 171]
    assert "Left out 1: no tracks lead to it from 0 without a jump in tempo (170 to 142" in notes


@pytest.mark.parametrize("minutes", [28, 60])
def test_with_no_bridge_the_larger_group_plays_and_the_set_is_shorter(tmp_path, index, minutes):
    crate(tmp_path, index, [170, 171, 169, 142, 143, 141, 144, 140])
    plan, notes = build(index, minutes)
    assert sorted(tempos_of(plan)) == [140, 141, 142, 143, 144]
    assert "shorter than asked" in notes
    assert len(build(index, 60, tempo_reach_percent=None)[0].steps) == 8


def test_a_chain_of_tempos_is_played_from_end_to_end(tmp_path, index):
    tempos = [round(100 * 1.05**step) for step in range(12)]
    crate(tmp_path, index, random.Random(0).sample(tempos, 12))
    assert tempos_of(build(index, 60)[0]) in (tempos, tempos[::-1])


def test_an_order_of_every_track_says_where_it_jumps(tmp_path, index):
    tracks = crate(tmp_path, index, [170, 142, 170, 142])
    plan, notes = build(index, None, tracks[0], tracks[1], [tmp_path])
    assert tempos_of(plan) == [170, 170, 142, 142]
    assert "more than 6 % from track 2 to 3 (170 to 142 BPM). " in notes


def test_a_track_that_changes_tempo_is_matched_at_its_mix_points(tmp_path, index):
    edit, slow, fast = crate(tmp_path, index, [(100, 128), 100, 128])
    assert mix_tempos(edit) == (100, 128)
    assert mix_tempos(replace(edit, bpm=200.0)) == (200, 256)
    for seed, following in ((edit, [fast]), (slow, [edit]), (fast, [])):
        found = suggest(seed, index).found
        assert [(s.track.path, s.transition.speed) for s in found] == [
            (t.path, 1) for t in following
        ]
    assert order_set([fast, edit, slow]) == [slow, edit, fast]
    assert [step.track.path for step in build(index, 30)[0].steps] == [
        track.path for track in (slow, edit, fast)
    ]
    assert "100-128 BPM" in support.run_tagger("suggest", edit.path).stdout
