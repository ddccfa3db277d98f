"""Where tracks and key centres lie on the map (Bernardes et al. 2018, section 5).

Positions are complex, x + iy with y downwards, and one unit is the least gap between two tracks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from tagger.arrays import Indices, Points, Real
from tagger.keys import ALL_KEYS, Key, camelot_hour
from tagger.library.catalog.catalog import NONE, Rows
from tagger.library.catalog.passages import Part
from tagger.map import mds, spacing
from tagger.models import tiv
from tagger.models.tiv import Tiv

_NEIGHBOURS = 15
_CANDIDATES = 30
# The least gap, as a share of the map's RMS radius over the square root of the number of tracks.
_GAP = 1.3
_CANDIDATES_AT_ONCE = 4096


@dataclass(frozen=True, slots=True, eq=False)
class Layout:
    """A position for each track, and for each key in use. None marks the tracks with no key."""

    tracks: Points
    centres: dict[Key | None, complex]


def lay_out(rows: Rows) -> Layout:
    """Place catalog rows so that distance shows small-scale compatibility, H.

    A track with no key has a flat TIV, which H finds close to everything. Such tracks would crowd
    the middle. So they form an island beside the map, with the slowest at its centre.
    """
    keyed = rows["key"] != NONE
    keys = rows["key"][keyed]
    places = spacing.separate(_as_camelot_wheel(scale(rows["tivs"][keyed, Part.WHOLE]), keys))
    in_use = np.unique(keys)
    centroids = [places[keys == index].mean() for index in in_use]
    # Make room for the key centres too, or a centre would hide its key's only track.
    places = spacing.separate(np.append(places, centroids))
    centres: dict[Key | None, complex] = {
        ALL_KEYS[index]: complex(place)
        for index, place in zip(in_use, places[len(keys) :], strict=True)
    }
    tracks = np.zeros(len(rows), np.complex128)
    tracks[keyed] = places[: len(keys)]
    if not keyed.all():
        by_tempo = np.flatnonzero(~keyed)[np.argsort(rows["bpm"][~keyed], kind="stable")]
        tracks[by_tempo], centres[None] = _island(len(by_tempo), places)
    return Layout(tracks, centres)


def scale(tivs: Tiv) -> Points:
    """Return the multidimensional scaling of H for TIVs of shape (tracks, 6)."""
    count = len(tivs)
    if count < 2:
        return np.zeros(count, np.complex128)

    def distance(first: Indices, second: Indices) -> Real:
        return tiv.compatibility(tivs[first], tivs[second])

    landmarks, distances = mds.landmark_distances(count, distance)
    start = mds.classical(landmarks, distances)
    if not start.any():
        return start
    positions = mds.refine(start, landmarks, distances, _nearest(tivs))
    return positions * float(np.sqrt(count) / (_GAP * positions.std()))


def _nearest(tivs: Tiv) -> Indices:
    """Return each track's best partners by H. They are among the closest by R, a true metric."""
    points = np.hstack([tivs.real, tivs.imag])
    # A tree cannot split identical points, and would compare every copy with every other.
    points = points + np.random.default_rng(0).normal(0, 1e-4, points.shape)
    tree = KDTree(points)
    ranks = range(2, min(_CANDIDATES + 1, len(tivs)) + 1)
    blocks = []
    for start in range(0, len(tivs), _CANDIDATES_AT_ONCE):
        block = slice(start, start + _CANDIDATES_AT_ONCE)
        _, candidates = tree.query(points[block], ranks, eps=1)
        best = tiv.compatibility(tivs[block, None], tivs[candidates]).argsort()[:, :_NEIGHBOURS]
        blocks.append(np.take_along_axis(candidates, best, axis=1))
    return np.concatenate(blocks)


def _as_camelot_wheel(positions: Points, keys: Indices) -> Points:
    """Turn and mirror the map to look most like the wheel: clockwise, with 12 at the top."""
    hours = np.array([camelot_hour(key) for key in ALL_KEYS])[keys]
    dial = -1j * np.exp(2j * np.pi * hours / 12)
    best = max(positions, positions.conj(), key=lambda option: abs(np.vdot(option, dial)))
    return np.asarray(best * np.exp(1j * np.angle(np.vdot(best, dial))))


def _island(count: int, mainland: Points) -> tuple[Points, complex]:
    """Return places for an island at the lower right of the map, and for its caption below."""
    disc = spacing.spiral(count)
    radius = float(np.abs(disc).max())
    coast = float(np.abs(mainland).max(initial=0))
    strait = 1 + 0.07 * max(coast, radius)
    middle = (coast + strait + radius) * np.exp(0.2j * np.pi)
    return middle + disc, complex(middle + 1j * (radius + 0.7 * strait))
