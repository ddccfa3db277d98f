"""Music near a quarter tone has two names: D flat minor +46 cents is also D minor -54 cents.

The analysis takes the nearer name. These functions give it the one that the DJ uses.
"""

from dataclasses import replace

import numpy as np

from tagger.analysis.result import Analysis
from tagger.keys import ALL_KEYS, Key
from tagger.models import tiv

NEAR_QUARTER_TONE_CENTS = 25.0
"""From here on, a tuning is nearer to the quarter tone than to the semitone."""


def semitones_to(analysis: Analysis, key: Key | None) -> int:
    """Return 1 or -1 if ``key`` names what we heard from the other side of a quarter tone, else 0.

    Where the music is in tune, or off the other way, a key a semitone from ours says that we
    misheard the key. The measured pitches then stand, as they do for any other correction.
    """
    if not (key and analysis.key) or abs(analysis.tuning_cents) < NEAR_QUARTER_TONE_CENTS:
        return 0
    heard = [analysis.key, *(change.key for change in analysis.key_changes)]
    if key.tonic == analysis.key.tonic or any(key.fifths == each.fifths for each in heard):
        return 0
    semitones = 1 if analysis.tuning_cents > 0 else -1
    ours = key.transposed(-semitones)
    has_same_notes = any(ours.fifths == each.fifths for each in heard)
    is_other_name = has_same_notes or ours.tonic == analysis.key.tonic or ours == analysis.runner_up
    return semitones if is_other_name else 0


def tuning_in(analysis: Analysis, key: Key | None) -> float:
    """Return the cents from A4 = 440 Hz of a track that goes by ``key``, -75 to 75."""
    return analysis.tuning_cents - 100 * semitones_to(analysis, key)


def named_for(analysis: Analysis, key: Key | None) -> Analysis:
    """Return the analysis of the same sound, with its notes named as ``key`` names them.

    It is not for storing: a record holds the analysis as it was made.
    """
    if not (semitones := semitones_to(analysis, key)):
        return analysis
    chances, timeline = analysis.key_probabilities, analysis.timeline
    return replace(
        analysis,
        key=analysis.key and analysis.key.transposed(semitones),
        runner_up=analysis.runner_up and analysis.runner_up.transposed(semitones),
        key_probabilities=tuple(chances[each.transposed(-semitones).index] for each in ALL_KEYS),
        key_changes=tuple(
            replace(change, key=change.key.transposed(semitones)) for change in analysis.key_changes
        ),
        root=None if analysis.root is None else (analysis.root + semitones) % 12,
        tuning_cents=tuning_in(analysis, key),
        tiv=tuple(tiv.transpose(np.array(analysis.tiv), semitones).tolist()),
        timeline=replace(
            timeline, tivs=tiv.transpose(timeline.tivs, semitones).astype(np.complex64)
        ),
    )
