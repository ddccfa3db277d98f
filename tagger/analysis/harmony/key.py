"""From harmony to the probability of each key, by any method, and to changes of key."""

from itertools import groupby, pairwise

import numpy as np

from tagger.analysis.harmony.key_model import KeyModel, from_each_tonic
from tagger.analysis.harmony.profile import SLICE_SECONDS, Harmony
from tagger.analysis.result import MAX_KEY_CHANGES, KeyChange
from tagger.arrays import Real
from tagger.keys import ALL_KEYS, Key, fifths_apart
from tagger.models import profiles
from tagger.settings.analysis import KeyMethod

_WINDOW_SLICES = 7  # About 20 s, enough for a whole chord sequence.
_WINDOWS_AT_ONCE = 256  # Bounds the memory for a long DJ set.
_SHORTEST_SECONDS = 40.0  # Less cannot hold two windows in different keys.
_CHANGE_COST = 12.0  # In log odds, summed over slices.


def key_scores(harmony: Harmony, method: KeyMethod, model: KeyModel) -> Real:
    """Return how well each key fits, by `Key.index`; higher is better."""
    match method:
        case KeyMethod.FITTED:
            return model.network.scores(from_each_tonic(harmony.features()))
        case KeyMethod.KRUMHANSL:
            return profiles.correlations(harmony.tally, profiles.KRUMHANSL)
        case KeyMethod.BINARY:
            return profiles.correlations(harmony.tally, profiles.BINARY)
        case KeyMethod.TIV:
            return -profiles.key_distances(harmony.tiv, mode_bias=model.tiv_mode_bias)


def key_probabilities(harmony: Harmony, method: KeyMethod, model: KeyModel) -> Real:
    """Return the calibrated probability of each key, by `Key.index`."""
    return profiles.softmax(model.sharpness[method] * key_scores(harmony, method, model))


def _emission(section: Key, passage: Key) -> float:
    """Return how likely a passage is to sound in one key while its section is in another."""
    steps = fifths_apart(section, passage)
    if steps == 0:
        return 1.0 if section == passage else 0.8
    if steps == 1 or section.tonic == passage.tonic:
        return 0.5
    return 0.02


_EMISSIONS = np.array(
    [[_emission(section, passage) for section in ALL_KEYS] for passage in ALL_KEYS]
)


def key_changes(harmony: Harmony, method: KeyMethod, model: KeyModel) -> tuple[KeyChange, ...]:
    """Return the key of each section, or nothing if one key explains the whole track.

    A chord sequence that wanders to the relative key or a neighbour is no change.
    """
    count = len(harmony.slice_weights)
    if count * SLICE_SECONDS < _SHORTEST_SECONDS:
        return ()
    batches = np.array_split(harmony.moving_features(_WINDOW_SLICES), count // _WINDOWS_AT_ONCE + 1)
    scores = np.concatenate([model.network.scores(from_each_tonic(batch)) for batch in batches])
    local = profiles.softmax(model.sharpness[KeyMethod.FITTED] * scores)
    weights = harmony.slice_weights / harmony.slice_weights.max()
    support = weights[:, None] * np.log(local @ _EMISSIONS)
    cost = _CHANGE_COST
    while len(starts := _section_starts(support, cost)) > MAX_KEY_CHANGES:
        cost *= 1.5
    sections = [
        KeyChange(
            float(harmony.slice_starts[start]),
            Key.from_index(int(key_scores(harmony.part(start, end), method, model).argmax())),
        )
        for start, end in pairwise([*starts, count])
    ]
    changes = tuple(next(run) for _, run in groupby(sections, key=lambda part: part.key.fifths))
    return changes if len(changes) > 1 else ()


def _section_starts(support: Real, cost: float) -> list[int]:
    """Return where the best run of keys changes (Viterbi), given support of shape (slices, 24)."""
    totals = np.zeros(24)
    leaders, stays = [], []
    for row in support:
        leaders.append(int(totals.argmax()))
        after_change = totals[leaders[-1]] - cost
        stays.append(totals >= after_change)
        totals = np.maximum(totals, after_change) + row
    key, starts = int(totals.argmax()), []
    for position in reversed(range(len(support))):
        if not stays[position][key]:
            starts.append(position)
            key = leaders[position]
    return [0, *reversed(starts)]
