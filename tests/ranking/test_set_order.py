from dataclasses import replace
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest

from support import synthetic_track as track
from tagger.errors import UsageError
from tagger.keys import ALL_KEYS
from tagger.library.catalog.catalog import rows_of
from tagger.ranking import order
from tagger.ranking.compatibility import compare
from tagger.ranking.order import order_set, transition_costs, transitions
from tagger.ranking.tour import shorten
from tagger.settings.criteria import Criteria, Window


def mixed_tracks(count, seed=0):
    random = np.random.default_rng(seed)
    return [
        track(f"{n}", str(random.choice(ALL_KEYS)), seed=n, bpm=random.uniform(115, 135))
        for n in range(count)
    ]


def names(tracks):
    return [each.name for each in tracks]


@pytest.mark.parametrize("seed", range(10))
def test_round_trips_through_random_asymmetric_costs_are_optimal(seed):
    costs = np.random.default_rng(seed).random((8, 8))
    tour = shorten(costs, range(8), kicks=200)
    trips = np.array([(0, *rest, 0) for rest in permutations(range(1, 8))])
    assert sorted(tour) == list(range(8))
    least = costs[trips[:, :-1], trips[:, 1:]].sum(axis=1).min()
    assert costs[tour, np.roll(tour, -1)].sum() == pytest.approx(least)


@pytest.mark.parametrize("keep_first", [False, True])
@pytest.mark.parametrize("keep_last", [False, True])
@pytest.mark.parametrize("size", [2, 3, 4, 7])
def test_small_sets_are_optimal_between_their_fixed_ends(size, keep_first, keep_last):
    rows = rows_of(mixed_tracks(size, seed=size))
    criteria = Criteria(window=Window.OUTRO_INTRO, keylock=False)
    costs = transition_costs(rows, rows, criteria)
    allowed = {
        path: sum(costs[step] for step in pairwise(path))
        for path in permutations(range(size))
        if (path[0] == 0 or not keep_first) and (path[-1] == size - 1 or not keep_last)
    }
    found = order.order_rows(rows, criteria, keep_first=keep_first, keep_last=keep_last)
    assert allowed[tuple(found)] == pytest.approx(min(allowed.values()))


def test_shuffled_fifths_go_round_the_circle():
    tracks = [track(f"{n}", f"{n}A", seed=n) for n in (5, 9, 1, 12, 3, 7, 2, 11, 4, 8, 6, 10)]
    found = order_set(tracks, first=tracks[2], last=tracks[3])
    assert names(found) == [str(n) for n in range(1, 13)]


def test_tempo_climbs_in_steps_within_reach():
    tracks = [track(f"{bpm}", seed=bpm, bpm=float(bpm)) for bpm in (120, 105, 130, 110, 125, 115)]
    assert names(order_set(tracks, first=tracks[1])) == sorted(names(tracks))


def test_the_worst_transition_is_better_than_with_the_best_mean(monkeypatch):
    def worst():
        sets = (order_set(mixed_tracks(30, seed)) for seed in range(4))
        return np.mean([min(step.score for step in transitions(each)) for each in sets])

    ours = worst()
    monkeypatch.setattr(order, "COST_EXPONENT", 1)
    assert ours > worst()


def test_each_path_plays_once_and_fixed_tracks_join():
    *tracks, extra = mixed_tracks(4)
    found = order_set(tracks * 2, last=extra)
    assert (sorted(names(found)), found[-1]) == (["0", "1", "2", "3"], extra)
    assert order_set([]) == transitions([]) == []
    assert order_set([], first=extra) == [extra]
    with pytest.raises(UsageError, match="both first and last"):
        order_set(tracks, first=extra, last=extra)


def test_copies_are_kept_apart():
    original = track("original")
    tracks = [original, replace(original, path=Path("copy")), track("between", "Em", seed=1)]
    assert names(order_set(tracks))[1] == "between"


def test_transitions_across_blocks_are_those_of_each_pair():
    tracks = mixed_tracks(66)
    scores = compare(rows_of(tracks), rows_of(tracks), Criteria())["score"].diagonal(1)
    assert [step.score for step in transitions(tracks)] == pytest.approx(scores)


@pytest.mark.parametrize("size", [251, 499, 700])
def test_large_sets_need_no_full_matrix_and_have_no_poor_transition(size, monkeypatch):
    sizes = []

    def recording(outgoing, incoming, *how):
        sizes.append(len(outgoing) * len(incoming))
        return compare(outgoing, incoming, *how)

    monkeypatch.setattr(order, "compare", recording)
    tracks = mixed_tracks(size)
    found = order_set(tracks, first=tracks[5], last=tracks[6])
    assert sorted(names(found)) == sorted(names(tracks))
    assert (found[0], found[-1]) == (tracks[5], tracks[6])
    assert max(sizes) <= 250**2
    assert "poor" not in {step.grade for step in transitions(found)}


def test_tracks_without_key_or_beat_are_kept():
    tracks = [*mixed_tracks(5), track("drums", None), track("silence", None, bpm=None)]
    assert sorted(names(order_set(tracks))) == sorted(names(tracks))
