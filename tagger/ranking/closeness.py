"""Small-scale compatibility: how near two passages are in the Tonal Interval Space."""

import numpy as np

from tagger.arrays import Indices, Real
from tagger.library.catalog.catalog import Rows
from tagger.library.catalog.passages import Part
from tagger.models import tiv
from tagger.settings.criteria import Metric

SCALES = {
    Metric.H: (0.108, 0.035),
    Metric.EUCLIDEAN: (7.0, 2.1),
    Metric.COSINE: (1.2, 0.45),
    Metric.ENTROPY: (1.3, 0.19),
}
"""The middle and the width of the logistic curve in `nearness`."""

_DIATONIC_ENTROPY = float(tiv.entropy(tiv.from_chroma([1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1])))
_TINY = 1e-30


def small_scale(
    outgoing: Rows, incoming: Rows, parts: tuple[Part, Part], raised: Indices, metric: Metric
) -> tuple[Real, Real]:
    """Return the metric's value, and a closeness from 0 to 1, for m and n catalog rows.

    The incoming passage is ``raised`` by 0 to 11 semitones. That array and the results have shape
    (m, n, options). A flat TIV is near every other TIV. So the closeness divides H and R by the
    worst value that two TIVs of the same lengths can have, which gives 0 for a flat TIV.
    """
    # Lowering the few outgoing TIVs is the same as raising the many incoming ones.
    lowered = tiv.transpose(outgoing["tivs"][:, None, parts[0]], -np.arange(12))
    second = incoming["tivs"][:, parts[1]].astype(np.complex128)
    if metric == Metric.ENTROPY:
        first = lowered[np.arange(len(outgoing))[:, None, None], raised]
        energies = (
            outgoing["energies"][:, None, None, parts[0]],
            incoming["energies"][:, None, parts[1]],
        )
        entropy = tiv.entropy(tiv.mix(first, second[:, None], *energies))
        return entropy, np.clip((np.log(6) - entropy) / (np.log(6) - _DIATONIC_ENTROPY), 0, 1)

    # The other measures follow from lengths and inner products, which are quick for all shifts.
    products = second.view(np.float64) @ lowered.view(np.float64).transpose(0, 2, 1)
    inner = np.take_along_axis(products, raised, -1)
    one, other = tiv.length(lowered[:, :1, None]), tiv.length(second[:, None])
    if metric == Metric.COSINE:
        angle = tiv.angle_from(inner, one * other)
        return angle, 1 - angle / np.pi
    squares = one**2 + other**2
    distance: Real = np.sqrt(np.maximum(squares - 2 * inner, 0))
    worst: Real = one + other
    if metric == Metric.H:
        distance = tiv.compatibility_from(distance, np.sqrt(np.maximum(squares + 2 * inner, 0)))
        worst = tiv.compatibility_from(worst, np.abs(one - other))
    return distance, np.clip((worst - distance) / np.maximum(worst, _TINY), 0, 1)


def nearness(distance: Real, metric: Metric) -> Real:
    """Turn a metric's values into scores from 0 to 1, in the metric's own order.

    Two electronic tracks in one key typically get 0.8, and 0.5 two moves apart on the wheel.
    """
    middle, width = SCALES[metric]
    return np.asarray(1 / (1 + np.exp((distance - middle) / width)))
