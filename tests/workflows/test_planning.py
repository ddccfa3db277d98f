import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import soundfile

import tagger
from arrangements import BPM, PHRASE, RATE, arranged
from support import _run_in_this_process, put, run_tagger
from tagger.analysis.structure.result import Cue, CueKind
from tagger.library.catalog.overlap import MixStyle, Overlap, default_overlap
from tagger.library.track import adjust
from tagger.library.track.dj_cues import CueRole, DjCue, placed_in_app
from tagger.models.roughness import Partials, mutual_roughness
from tagger.pair.planner import cache
from tagger.pair.planner.clash import SHIFTS, Pair, clash_by_beat, roughness_of
from tagger.pair.planner.costs import overlap_costs
from tagger.pair.planner.measures import MEASURES
from tagger.pair.planner.phrases import Phrases
from tagger.pair.planner.sound import listen
from tagger.ranking.compatibility import Step
from tagger.settings.criteria import Criteria
from tagger.settings.values import Settings
from tagger.system.folders import data_folder
from tagger.system.pool import WorkerPool
from tagger.workflows import planning, sets
from tagger.workflows.context import Events, open_context


@pytest.fixture
def context(monkeypatch):
    monkeypatch.setattr(WorkerPool, "_run", _run_in_this_process)
    with open_context(Settings(), Events()) as opened:
        yield opened


@pytest.fixture
def make(tmp_path):
    names = iter("abcdefghijklmnop")
    return lambda *args, **options: arranged(tmp_path / f"{next(names)}.wav", *args, **options)


@pytest.fixture
def decoded(monkeypatch):
    from tagger.audio import decode

    names, real = [], decode.mono_blocks
    monkeypatch.setattr(decode, "mono_blocks", lambda p, r: names.append(p.stem) or real(p, r))
    return names


def plan(context, *tracks, criteria=Criteria(), **options):  # noqa: B008
    steps = [each if isinstance(each, Step) else Step(each) for each in tracks]
    return [s.overlap for s in planning.plan_steps(steps, context, criteria, **options)[1:]]


def test_the_phrases_that_agree_are_chosen(context, make):
    a, b = make([1, 1, 1, 1, 1, 0, 1, 1]), make([2, 0, 2, 2, 2, 2, 2, 2])
    assert plan(context, a, b) == [Overlap(5 * PHRASE, PHRASE, 32)]


def with_bass(track, hertz):
    """Add a bass note that is far louder than the chords."""
    samples = soundfile.read(track.path)[0]
    bass = 0.5 * np.sin(2 * np.pi * hertz * np.arange(len(samples)) / RATE)
    soundfile.write(track.path, bass + samples / 8, RATE)
    return track


def test_chords_that_clash_are_heard_over_a_loud_bass(context, make):
    a, b = make([1, 1, 1, 1, 1, 0, 1, 1]), make([2, 0, 2, 2, 2, 2, 2, 2])
    (found,) = plan(context, with_bass(a, 55), with_bass(b, 55))
    assert found == Overlap(5 * PHRASE, PHRASE, 32)


def test_the_choice_still_counts_in_a_pair_that_is_rough_everywhere(make):
    a, b = Phrases(make([0] * 6)), Phrases(make([0] * 6))
    overlaps = [Overlap(4 * PHRASE, start, 32) for start in (0, PHRASE)]
    measures = np.zeros(2, MEASURES)
    gaps = []
    for least in (0.0, 0.02):
        measures["clash"] = [[least + 0.01], [least]]
        gaps.append(np.subtract(*overlap_costs(a, b, overlaps, measures)))
    assert gaps[0] > gaps[1] > 0.75 * gaps[0] > 1


@pytest.mark.parametrize(
    ("shifts", "phrase"), [((0, 0), 5), ((0, 1), 6), ((-1, 0), 6), ((1, 1), 5)]
)
def test_both_shifts_count(context, make, shifts, phrase):
    tracks = make([-1, -1, -1, -1, -1, 0, 1, -1]), make([0] * 6)
    steps = [Step(t, shift_semitones=shift) for t, shift in zip(tracks, shifts, strict=True)]
    assert plan(context, *steps)[0].mix_out == phrase * PHRASE


def test_without_keylock_the_tempo_shifts_the_pitch(context, make):
    a, b = make([-1, -1, -1, -1, -1, 0, 1, -1]), make([0] * 6, bpm=240 / 2 ** (1 / 12))
    assert plan(context, a, b)[0].mix_out == 5 * PHRASE
    assert plan(context, a, b, criteria=Criteria(keylock=False))[0].mix_out == 6 * PHRASE


def test_the_floor_does_not_drop_for_a_smoother_mix(context, make):
    a, b = make([0] * 8), make([0, 1, 1, 1, 1, 1, 1, 1], [3, 3, 3, 5, 5, 5, 5, 5])
    (found,) = plan(context, a, b)
    assert found.end_in(b) >= 3 * PHRASE


def test_a_track_keeps_its_best_part_and_half_its_length(context, make):
    # Its neighbours would have it enter late and leave early.
    middle = make([1, 1, 1, 1, 0, 0, 1, 1, 1, 1], [5, 5, 5, 5, 5, 5, 8, 8, 5, 5])
    entry, leaving = plan(context, make([0] * 6), middle, make([0] * 6))
    assert leaving.mix_out >= 8 * PHRASE
    assert leaving.mix_out - entry.mix_in >= 5 * PHRASE


def test_other_tempos_and_no_grid(context, make):
    notes = [0] * 5
    tracks = make(notes), make(notes, bpm=120), make(notes, bpm=160), make(notes, grid=None)
    found = plan(context, *tracks)
    assert [each.style for each in found] == [MixStyle.BLEND, MixStyle.CUT, MixStyle.FADE]
    assert found[0].beats_per_beat == 0.5
    assert found[0].end_out(*tracks[:2]) <= tracks[0].analysis.duration


@pytest.mark.parametrize("seed", range(3))
def test_overlaps_never_collide(context, make, seed):
    random = np.random.default_rng(seed)
    tracks = []
    for count in random.integers(1, 5, 7):
        changes = {"grid": None} if random.random() < 0.2 else {}
        levels, bpm = random.integers(2, 9, count).tolist(), int(random.choice([240, 244, 480]))
        tracks.append(make(random.integers(0, 5, count), levels, bpm=bpm, **changes))
    found = plan(context, *tracks)
    for track, (entry, leaving) in zip(tracks[1:], pairwise(found), strict=False):
        assert 0 <= entry.mix_in < entry.end_in(track) <= leaving.mix_out + 0.06
    for (a, b), overlap in zip(pairwise(tracks), found, strict=True):
        assert overlap.end_out(a, b) <= a.analysis.duration + 0.13


def test_a_fixed_transition_stays_and_the_next_makes_room(context, make):
    tracks = make([0] * 6), make([1, 1, 1, 1, 0, 1, 1, 1]), make([0] * 6)
    assert plan(context, *tracks)[1].mix_out == 4 * PHRASE
    fixed = Overlap(3 * PHRASE, 3 * PHRASE, 64)
    first, second = plan(context, *tracks, fixed={1: fixed})
    assert first == fixed
    assert second.mix_out >= 5 * PHRASE


def test_a_set_comes_near_a_length(context, make):
    tracks = [make([0] * 10) for _ in range(4)]
    lengths = [
        sum(each.mix_out - each.mix_in for each in plan(context, *tracks, seconds=seconds)) + 80
        for seconds in (230, 290)
    ]
    assert lengths[0] < lengths[1] == pytest.approx(290, abs=10)


def edited(track, change, *arguments):
    return replace(track, edits=(*track.edits, change(track, *arguments)))


def test_cues_from_the_app_are_preferred(context, make):
    a, b = make([1, 1, 1, 1, 1, 0, 1, 1]), make([0] * 6)
    a, b = edited(a, adjust.move_cue, 1, 50.0), edited(b, adjust.move_cue, 0, 4.0)
    (found,) = plan(context, a, b)
    assert (found.mix_out, found.mix_in) == (50, 4)


def test_only_cues_that_the_dj_placed_are_theirs(make):
    track = make([0] * 4)
    assert placed_in_app(edited(track, adjust.nudge, 0.01)) == []
    track = edited(edited(track, adjust.add_cue, CueKind.DROP, 10.0), adjust.nudge, 0.01)
    assert placed_in_app(track) == [DjCue(10.01, CueRole.PLACE)]
    assert Cue(10.01, CueKind.DROP) in track.cues


def test_only_new_pairs_are_heard_again(context, make, decoded):
    a, b, c, d = (make([note] * 4) for note in range(4))
    first = plan(context, a, b, c)
    decoded.clear()
    assert (plan(context, a, b, c), decoded) == (first, [])
    plan(context, a, b, c, d)
    assert sorted(decoded) == ["c", "d"]
    for changed in (Step(a, shift_semitones=1), edited(a, adjust.nudge, 0.01)):
        decoded.clear()
        plan(context, changed, b, c)
        assert sorted(decoded) == ["a", "b"]


def test_a_damaged_cache_is_replaced(context, make, decoded):
    tracks = [make([note] * 4) for note in range(2)]
    expected = plan(context, *tracks, dry_run=True)
    assert not (data_folder() / cache.FILE_NAME).exists()
    (data_folder() / cache.FILE_NAME).write_bytes(b"no database" * 100)
    assert plan(context, *tracks) == plan(context, *tracks) == expected
    decoded.clear()
    assert (plan(context, *tracks), decoded) == (expected, [])


@pytest.mark.parametrize("kept_bytes", [None, 10, 100_000])
def test_a_bad_file_costs_only_its_own_transitions(context, make, kept_bytes):
    a, bad, c, d = make([0] * 4), make([1] * 4), make([1, 1, 1, 1, 0, 1]), make([0] * 5)
    if kept_bytes:
        bad.path.write_bytes(bad.path.read_bytes()[:kept_bytes])
    else:
        bad.path.unlink()
    found = plan(context, a, bad, c, d)
    assert found[:2] == [default_overlap(a, bad), default_overlap(bad, c)]
    assert found[2].mix_out == 4 * PHRASE
    assert [error.path for error in context.events.failures] == [bad.path]


def test_the_table_of_dyads_gives_the_papers_roughness(make):
    a, b = listen(make([0, 0])), listen(make([1, 1]))
    (found,) = roughness_of(Pair(a, b), [Overlap(0, 0, 32)])
    one, other = (Partials(*(each[:128] for each in sound.partials)) for sound in (a, b))
    exact = [mutual_roughness(one, other.shifted(shift)).mean() for shift in SHIFTS]
    assert found.mean(axis=0) == pytest.approx(exact, rel=0.04, abs=0.002)


def test_the_clash_in_each_beat(make):
    a, b = Step(make([1, 1, 1, 1, 0, 0, 1, 1])), Step(make([0] * 6))
    roughness, _ = clash_by_beat(Pair(listen(a.track), listen(b.track)), Overlap(5 * PHRASE, 0, 64))
    assert len(roughness) == 64
    assert roughness[1:31].max() < roughness[33:].min()


def test_the_commands_and_the_api(context, make, tmp_path):
    a, b = make([1, 1, 1, 1, 1, 0, 1, 1]), make([2, 0, 2, 2, 2, 2, 2, 2])
    put(context.index, [a, b])
    given = a.path, b.path, "--first", a.path, "--transitions"
    for command in (["order"], ["export", "m3u8", "-o", tmp_path / "set.m3u8"]):
        done = run_tagger(*command, *given, "--json")
        opener, step = map(json.loads, done.stdout.splitlines())
        assert opener["mix_beats"] is None
        assert [step[f"mix_{n}"] for n in ("out", "in", "beats", "style")] == [40, 8, 32, "blend"]
    assert "1:36 when mixed as planned" in run_tagger("order", *given).stderr
    step = tagger.order([a.path, b.path], first=a.path, transitions=True)[1]
    assert (step.mix_out, step.mix_in, step.mix_beats) == (40, 8, 32)
    assert tagger.order([a.path, b.path])[1].mix_beats is None
    assert "not --for" in run_tagger("export", "m3u8", "--for", a.path, "--transitions").stderr


@pytest.mark.parametrize(
    ("setting", "any_tempo", "style"),
    [(6, False, "cut"), (8, False, "blend"), (6, True, "cut"), (8, True, "blend")],
)
def test_the_planner_blends_only_what_is_within_reach(context, make, setting, any_tempo, style):
    a, b = make([0] * 3), make([0] * 3, bpm=BPM / 1.07)
    context = replace(context, settings=Settings(tempo_reach_percent=setting))
    criteria = context.settings.criteria(any_tempo=any_tempo)
    _, step = planning.plan_steps(sets.plan_of([a, b], criteria).steps, context, criteria)
    assert step.overlap.style == style
    assert step.transition.in_reach == (any_tempo or style == "blend")
