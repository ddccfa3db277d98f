"""Multidimensional scaling into the plane, in time and memory linear in the number of items.

A position is a complex number, x + iy. Distances need not obey the triangle inequality.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from tagger.arrays import Indices, Points, Real

Distance = Callable[[Indices, Indices], Real]
"""The distances between the items of two index arrays, which broadcast against each other."""

LANDMARKS = 200
_STEPS = 250
_LANDMARKS_PER_STEP = 8
_MOMENTUM = 0.85
# The weight of stress against the neighbour term. More separates neighbours, and less distorts the
# map.
_STRESS_WEIGHT = 250.0
# The mean distance, in widths of the Student kernel, divided by the square root of the number of
# items.
_SCALE = 0.2
_MESH_CELL = 0.7
_MESH_MAX_CELLS = 256
# Up to this many items are all in view at once, so only the stress counts.
_FEW = 50
_TINY = 1e-9


def landmark_distances(count: int, distance: Distance) -> tuple[Indices, Real]:
    """Choose landmarks; return them and their distances to all items, shape (landmarks, count)."""
    landmarks = np.random.default_rng(0).permutation(count)[:LANDMARKS]
    items = np.arange(count)
    rows = [distance(landmark, items).astype(np.float32) for landmark in landmarks[:, None]]
    return landmarks, np.stack(rows)


def classical(landmarks: Indices, distances: Real) -> Points:
    """Scale the landmarks classically, then triangulate every item from them."""
    between = np.square(distances[:, landmarks], dtype=float)
    means = between.mean(axis=0)
    values, vectors = np.linalg.eigh(-0.5 * (between - means - means[:, None] + means.mean()))
    positions = np.zeros(distances.shape[1], np.complex128)
    for unit, value, vector in zip((1, 1j), values[::-1], vectors.T[::-1], strict=False):
        if value > _TINY:
            projected = vector.astype(distances.dtype) @ np.square(distances) - vector @ means
            positions -= 0.5 * unit * projected / np.sqrt(value)
    return positions


def refine(start: Points, landmarks: Indices, distances: Real, nearest: Indices) -> Points:
    """Lower the stress against the landmarks while drawing each item's neighbours in.

    ``nearest``, shape (count, neighbours), lists each item's neighbours, closest first. Stress
    alone folds unrelated items on to each other, since a plane has too few dimensions. The
    neighbour term, that of t-SNE, sorts them out locally. The result has a scale of its own.
    """
    count = len(start)
    random = np.random.default_rng(0)
    size = _SCALE * np.sqrt(count)
    scale = float(size / max(distances.mean(), _TINY))
    positions = start * scale + 0.01 * np.exp(2j * np.pi * random.random(count))
    share = count / _STRESS_WEIGHT
    mesh = _Mesh(1.5 * size)
    velocity = np.zeros_like(positions)
    for cooling in np.linspace(1, 0.02, _STEPS):
        chosen = random.permutation(len(landmarks))[
            : _FEW if count <= _FEW else _LANDMARKS_PER_STEP
        ]
        force = _stress_force(positions, landmarks[chosen], distances[chosen] * scale)
        if count > _FEW:
            neighbourly = _attraction(positions, nearest) + mesh.repulsion(positions)
            # Limit the step to one stress move and to the map's size, or the layout would diverge.
            force = (force + share * neighbourly) / max(1, share / size)
        velocity = _MOMENTUM * velocity + cooling * force
        positions += velocity
        positions -= positions.mean()
    return np.asarray(positions)


def _stress_force(positions: Points, landmarks: Indices, wanted: Real) -> Points:
    """Return the mean move that would put each item at its wanted distance from a landmark."""
    single = positions.astype(np.complex64)
    offsets = single - single[landmarks, None]
    moves = offsets * (wanted / (np.abs(offsets) + _TINY) - 1)
    return np.asarray(moves.mean(axis=0), np.complex128)


def _attraction(positions: Points, nearest: Indices) -> Points:
    """Return the pull between items and their neighbours, strongest for the closest."""
    weights = 1 / (np.arange(nearest.shape[1], dtype=np.float32) + 3)
    single = positions.astype(np.complex64)
    offsets = single[nearest] - single[:, None]
    pulls = offsets * (weights / weights.sum() / (1 + offsets.real**2 + offsets.imag**2))
    x, y = (
        np.bincount(nearest.ravel(), part.ravel(), len(positions))
        for part in (pulls.real, pulls.imag)
    )
    return np.asarray((pulls.sum(axis=1) - x - 1j * y) / 2)


class _Mesh:
    """The push of all items on each other, as a convolution on a grid round the origin."""

    def __init__(self, reach: float) -> None:
        self.cells = min(fft.next_fast_len(int(2 * reach / _MESH_CELL) + 2), _MESH_MAX_CELLS)
        self.cell = 2 * reach / self.cells
        # Twice as wide as the grid, so that the convolution does not wrap round.
        steps = fft.fftfreq(2 * self.cells) * 2 * self.cells * self.cell
        offsets = (steps[:, None] + 1j * steps).astype(np.complex64)
        closeness = 1 / (1 + np.abs(offsets) ** 2)
        self.push = fft.fft2(offsets * closeness**2)
        self.closeness = fft.fft2(closeness).real

    def repulsion(self, positions: Points) -> Points:
        width = 2 * self.cells
        grid = np.stack([positions.real, positions.imag]) / self.cell + self.cells / 2
        (x, y), (column, row) = np.modf(np.clip(grid, 0, self.cells - 1.001))
        corners = (column * width + row).astype(np.intp) + np.array([[0, 1, width, width + 1]]).T
        shares = np.stack([(1 - x) * (1 - y), (1 - x) * y, x * (1 - y), x * y])
        counts = np.bincount(corners.ravel(), shares.ravel(), width**2)
        density = fft.fft2(counts.reshape(width, width).astype(np.float32))
        mean_closeness = (np.abs(density) ** 2 * self.closeness).mean() / len(positions)
        field = fft.ifft2(density * self.push).ravel()
        return np.asarray((field[corners] * shares).sum(axis=0) / mean_closeness)
