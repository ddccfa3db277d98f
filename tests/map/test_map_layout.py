"""Scaling, spacing and the layout built from them."""

import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

from support import synthetic_track
from tagger.keys import ALL_KEYS, camelot_hour
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.passages import Part
from tagger.map import mds, spacing
from tagger.map.data import page_data
from tagger.map.layout import lay_out, scale
from tagger.models import tiv
from tagger.settings.values import Settings


def library(count, keyless=0):
    keys = [None] * keyless + [str(ALL_KEYS[n * 7 % 24]) for n in range(count - keyless)]
    return rows_of(synthetic_track(f"/m/{n}.mp3", key, seed=n) for n, key in enumerate(keys))


def varied_tivs(count):
    random = np.random.default_rng(0)
    minor = np.array([1, 0.3, 0.45, 0.6, 0.3, 0.5, 0.3, 0.8, 0.45, 0.3, 0.5, 0.3])
    chroma = minor**2 * np.exp(0.35 * random.standard_normal((count, 12)))
    return tiv.transpose(tiv.from_chroma(chroma), random.integers(12, size=count))


def gaps(positions):
    return pdist(np.column_stack([positions.real, positions.imag]))


def test_landmark_scaling_recovers_points_of_a_plane():
    points = np.random.default_rng(0).normal(size=(600, 2)) @ [3, 1j]
    landmarks, distances = mds.landmark_distances(600, lambda a, b: np.abs(points[a] - points[b]))
    assert distances.shape == (mds.LANDMARKS, 600)
    assert np.abs(gaps(mds.classical(landmarks, distances)) - gaps(points)).max() <= 1e-3


@pytest.mark.parametrize("count", [16, 51, 400])
def test_distance_follows_h(count):
    rows = library(count)
    tivs = rows["tivs"][:, Part.WHOLE]
    first, second = np.triu_indices(count, 1)
    h = tiv.compatibility(tivs[first], tivs[second])
    assert spearmanr(h, gaps(lay_out(rows).tracks)).statistic > 0.85


def test_refining_keeps_far_more_best_matches_near_than_classical_scaling():
    tivs = varied_tivs(3000)
    best = tiv.compatibility(tivs[:100, None], tivs).argsort()[:, 1:11]

    def kept(positions):
        nearest = np.abs(positions[:100, None] - positions).argsort()[:, 1:51]
        return (best[:, :, None] == nearest[:, None]).sum() / 100

    def h(first, second):
        return tiv.compatibility(tivs[first], tivs[second])

    assert kept(scale(tivs)) > kept(mds.classical(*mds.landmark_distances(3000, h))) + 1.5


def test_no_all_pairs_matrix_is_built():
    tivs = varied_tivs(8000)
    tracemalloc.start()
    scale(tivs)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < len(tivs) ** 2  # Under one byte a pair.


def test_key_centres_sit_amid_their_tracks_and_go_round_like_the_wheel():
    rows = library(480)
    layout = lay_out(rows)
    for key in ALL_KEYS:
        centre = layout.centres[key]
        assert abs(centre - layout.tracks[rows["key"] == key.index].mean()) < 2
        hours_off = np.angle(1j * centre / np.exp(2j * np.pi * camelot_hour(key) / 12)) * 6 / np.pi
        assert abs(hours_off) < 1.5


def test_keyless_tracks_form_an_island():
    layout = lay_out(library(200, keyless=30))
    assert np.abs(layout.tracks[:30]).min() > np.abs(layout.tracks[30:]).max() + 1


@pytest.mark.parametrize(
    "rows",
    [
        *(library(count) for count in (1, 2, 3, 300)),
        library(5, keyless=5),
        library(2, keyless=1),
        np.repeat(library(1), 400),
        np.repeat(library(2), 200),
        np.append(np.repeat(library(1), 300), library(30)),
    ],
    ids=len,
)
def test_nothing_overlaps_and_a_second_run_is_the_same(rows):
    layout = lay_out(rows)
    assert gaps(np.append(layout.tracks, list(layout.centres.values()))).min() > 0.7
    assert np.array_equal(layout.tracks, lay_out(rows).tracks)


def test_separating_leaves_free_positions_alone():
    positions = spacing.separate(np.array([0, 0.2, 5, 5j]))
    assert abs(positions[0] - positions[1]) >= 0.9
    assert positions[2:] == pytest.approx([5, 5j], abs=0.01)


def test_sides_follow_onsets_and_redness_the_spectrum():
    tracks = [
        synthetic_track(f"/m/{n}.mp3", onset_density=density, bark_centroid=9.0 - n)
        for n, density in enumerate([0.5, 1, 2, 50])
    ]
    shapes = page_data(tracks, Settings())["tracks"]
    assert [shape["sides"] for shape in shapes] == [3, 4, 5, 6]
    assert [shape["redness"] for shape in shapes] == pytest.approx([1, 2 / 3, 1 / 3, 0], abs=0.02)
