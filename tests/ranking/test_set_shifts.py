"""Sets in which tracks may be shifted by whole semitones."""

import json
import random
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import support
from app_support import serving
from tagger import api
from tagger.keys import ALL_KEYS, Notation, wheel_steps
from tagger.library.catalog.catalog import rows_of
from tagger.library.index.index import Index
from tagger.ranking.order import order_set, shifts_for, transitions
from tagger.ranking.reasons import reasons
from tagger.ranking.shifts import OFF_KEY_COST, SEMITONE_COST, SHIFT_COST
from tagger.settings.criteria import Criteria
from tagger.workflows.sets import plan_of

ONE = Criteria(max_shift=1)


@pytest.fixture
def served():
    with serving() as client:
        yield client


def in_keys(folder, keys, bpm=124.0):
    return [
        support.synthetic_track(
            folder / f"{n}.mp3", str(key), seed=n, **support.synthetic_rhythm(bpm, 200.0 + 5 * n)
        )
        for n, key in enumerate(keys)
    ]


def indexed(tracks):
    for track in tracks:
        track.path.touch()
    with Index() as index:
        support.put(index, tracks)
    return tracks


def cost(tracks, shifts, criteria=ONE):
    ways = transitions(tracks, criteria, shifts)
    mixes = sum((1 - way.score) ** 3 + OFF_KEY_COST * max(0.7 - way.fit, 0) for way in ways)
    return mixes + sum(SHIFT_COST + SEMITONE_COST * shift**2 for shift in shifts if shift)


def shifts_of(tracks, criteria=ONE):
    return shifts_for(rows_of(tracks), criteria).tolist()


@pytest.mark.parametrize(
    ("keys", "shifts"),
    [
        ("Am Em Bm D", [0, 0, 0, 0]),
        ("Am Bbm Am", [0, -1, 0]),
        ("Am Bbm", [0, -1]),
        ("G#m Am Am Am", [1, 0, 0, 0]),
        ("Am Am Am Bbm Bbm Am Am Am", [0, 0, 0, -1, -1, 0, 0, 0]),
        ("Am", [0]),
    ],
)
def test_as_few_tracks_are_shifted_as_will_do(tmp_path, keys, shifts):
    assert shifts_of(in_keys(tmp_path, keys.split())) == shifts


def test_order_and_shifts_are_the_cheapest_of_all(tmp_path):
    tracks = in_keys(tmp_path, random.Random(0).sample(ALL_KEYS, 4))
    least = min(cost(tracks, shifts) for shifts in product((-1, 0, 1), repeat=4))
    assert cost(tracks, shifts_of(tracks)) == pytest.approx(least)
    found = order_set(tracks, ONE)
    least = min(cost(order, shifts_of(order)) for order in permutations(tracks))
    assert cost(found, shifts_of(found)) == pytest.approx(least)


def test_scores_and_reasons_go_by_the_shifts_of_both_tracks(tmp_path):
    tracks = in_keys(tmp_path, ["Am", "Bbm", "Em"])
    into, out_of = transitions(tracks, ONE, [0, -1, 0])
    assert (into.grade, out_of.grade) == ("excellent", "good")
    assert [way.grade for way in transitions(tracks)] == ["poor", "poor"]
    words = reasons(*tracks[:2], into, ONE, Notation.CAMELOT)
    assert words[:2] == ["sounds as 8A: same key", "shift -1 st"]
    assert reasons(*tracks[1:], out_of, ONE, Notation.CAMELOT)[0] == "+1"


def test_without_keylock_a_shift_undoes_the_change_of_pitch(tmp_path):
    tracks = [in_keys(tmp_path, ["Am"], 127.0)[0], in_keys(tmp_path, ["Am", "Am"], 120.0)[1]]
    assert shifts_of(tracks) == [0, 0]
    step = plan_of(tracks, Criteria(max_shift=1, keylock=False)).steps[1]
    assert (step.shift_semitones, step.transition.grade) == (-1, "excellent")


@pytest.mark.parametrize("shape", [{}, {"arc": "steady"}, {"minutes": 17}])
def test_every_kind_of_set_is_shifted_into_key_and_keeps_its_ends(tmp_path, shape):
    tracks = indexed(in_keys(tmp_path, ["Am", "Bbm", "Am", "Am", "G#m", "Am", "Bbm", "G#m"]))
    steps = api.order(tmp_path, max_shift=1, first=tracks[0], last=tracks[1], **shape)
    heard = [step.track.key.transposed(step.shift_semitones) for step in steps]
    assert all(wheel_steps(*pair) <= 1 for pair in pairwise(heard))
    assert np.abs([step.shift_semitones for step in steps]).max() == 1
    assert (steps[0].track.path, steps[-1].track.path) == (tracks[0].path, tracks[1].path)


def test_the_command_gives_every_step_its_shift(tmp_path):
    tracks = indexed(in_keys(tmp_path, ["Bbm", "Am", "Am"]))
    command = "order", tmp_path, "--first", tracks[0].path
    for flags, shifts in (((), [0, 0, 0]), (("--max-shift", 1), [-1, 0, 0])):
        lines = support.run_tagger(*command, *flags, "--json").stdout.splitlines()
        assert [json.loads(line)["shift_semitones"] for line in lines] == shifts
    opener = support.run_tagger(*command, "--max-shift", 1).stdout.splitlines()[1]
    assert "Am (−1 st)" in opener


def test_the_app_chooses_shifts_and_scores_by_those_that_the_dj_sets(tmp_path, served):
    def shifts(answer):
        return [step["shift_semitones"] for step in answer["steps"]]

    indexed(in_keys(tmp_path, ["Am", "Bbm", "Am"]))
    assert shifts(served.put("/set", ids=[1, 2, 3])) == [0, 0, 0]
    shifted = served.put("/set", max_shift=1)
    assert (shifts(shifted), shifted["steps"][2]["grade"]) == ([0, -1, 0], "excellent")
    by_hand = served.patch("/set/step", id=2, shift_semitones=0)
    assert (shifts(by_hand), by_hand["steps"][2]["grade"]) == ([0, 0, 0], "poor")
    assert shifts(served.post("/set/build", ids=[1, 2, 3], first=2)) == [-1, 0, 0]
    assert shifts(served.put("/set", max_shift=0)) == [0, 0, 0]


def test_exports_list_what_to_dial(tmp_path, served):
    paths = [track.path for track in indexed(in_keys(tmp_path, ["Am", "Bbm", "Am"]))]
    line, output = "Play track 2, 1, 1 semitone down.", tmp_path / "set.m3u8"
    command = "export", "m3u8", *paths, "--keep-order", "--max-shift", 1, "-o", output
    assert line in support.run_tagger(*command).stdout
    lines = support.run_tagger(*command, "--json").stdout.splitlines()
    assert [json.loads(each)["shift_semitones"] for each in lines] == [0, -1, 0]

    steps = api.order(paths, max_shift=1, first=paths[1])
    assert api.export("m3u8", steps, output=output).shifts == [-1, 0, 0]
    assert api.export("m3u8", steps, output=output, max_shift=0).shifts == [0, 0, 0]

    served.put("/set", ids=[1, 2, 3], max_shift=1)
    assert line in served.post("/export", program="m3u8", folder=str(tmp_path))["summary"]
