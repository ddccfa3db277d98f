"""From a crate or a whole library to the few hundred tracks that a set is picked from."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

import numpy as np

from tagger.arrays import Indices
from tagger.errors import TaggerError, UsageError
from tagger.library.catalog.catalog import Rows, rows_of
from tagger.library.catalog.selection import Selection
from tagger.library.track.track import Track
from tagger.messages import Message, Remedy
from tagger.ranking import pick
from tagger.ranking.arc import Target, playing_seconds, target_for_picking
from tagger.ranking.order import between
from tagger.settings.criteria import Criteria
from tagger.settings.sets import Arc
from tagger.text import counted
from tagger.workflows.context import Context
from tagger.workflows.inputs.select import note_missing, note_no_energy

Playable = Callable[[Track], bool]

NO_ENERGY = Message(
    "these tracks have no energy level, since an earlier tagger analysed them; ", Remedy.RETAG_MUSIC
)
MOST_PICKED = 1000

_FEWEST, _MOST = 600, 2000
_CHOICES_PER_TRACK = 4
_BATCH = 200
_MANY_MISSING = _BATCH // 4


@dataclass(slots=True)
class _Candidates:
    """The tracks that are chosen so far, and those that were skipped."""

    tracks: list[Track] = field(default_factory=list)
    dropped: list[int] = field(default_factory=list)
    """Positions in the pool."""
    missing: list[Path] = field(default_factory=list)
    unplayable: int = 0
    copies: int = 0


def shortlist(
    selection: Selection,
    opener: Track | None,
    closer: Track | None,
    arc: Arc,
    seconds: float,
    criteria: Criteria,
    context: Context,
    playable: Playable,
) -> tuple[list[Track], Target]:
    """Return the candidates to play between the first and last track, and the arc for them.

    Every candidate's file exists, and no song occurs twice. The user is told what is left out.
    """
    ends = between(opener, (), closer)
    opener_level = (opener and opener.energy_level) or 0

    def candidates_in(pool: Selection, most_missing: float) -> _Candidates:
        if not len(pool):
            return _Candidates()
        target = target_for_picking(arc, pool.rows, opener_level)
        positions = pick.best_candidates(pool.rows, target, criteria, rows_of(ends))
        return _take_candidates(pool, positions, ends, seconds, playable, most_missing)

    pool = _suitable(selection, seconds, context)
    found = candidates_in(pool, _MANY_MISSING)
    if len(found.missing) >= _MANY_MISSING:
        # A drive is probably unplugged. Its tracks must not decide the arc or the tempo.
        missing = pool.missing()
        pool = pool.where(~np.isin(np.arange(len(pool)), list(missing)))
        found = candidates_in(pool, math.inf)
        found.missing += missing.values()
    note_missing(found.missing, context)
    if found.unplayable:
        context.events.note(
            f"Left out {counted(found.unplayable, 'track')} that the DJ program cannot be given."
        )
    if found.copies and len(pool) <= _FEWEST:
        context.events.note(f"Left out {counted(found.copies, 'file')}: a song plays once.")
    if not (found.tracks or ends):
        raise TaggerError("no track is left to build a set from")
    left = np.delete(pool.rows, found.dropped) if found.tracks else rows_of(ends)
    return found.tracks, target_for_picking(arc, left, opener_level)


def _suitable(selection: Selection, seconds: float, context: Context) -> Selection:
    """Return the tracks that have an energy level, and are neither samples nor mixes."""
    measured = selection.rows["energy_level"] > 0
    if not measured.any():
        raise TaggerError(NO_ENERGY)
    note_no_energy(int((~measured).sum()), "Left out", context)
    selection = selection.where(measured)
    usual = pick.of_usual_length(selection.rows, seconds)
    long = int((selection.rows["duration"] > pick.LONGEST_SECONDS).sum())
    kinds = {
        "too short to mix": int((~usual).sum()) - long,
        f"longer than {pick.LONGEST_SECONDS // 60} minutes": long,
    }
    if odd := [f"{counted(count, 'file')} {kind}" for kind, count in kinds.items() if count]:
        context.events.note(f"Left out {' and '.join(odd)}.")
    return selection.where(usual)


def _take_candidates(
    pool: Selection,
    positions: Indices,
    ends: list[Track],
    seconds: float,
    playable: Playable,
    most_missing: float,
) -> _Candidates:
    """Take tracks in the order of ``positions`` until there are enough, or too many are missing."""
    found, taken, size = _Candidates(), rows_of(ends), _size(pool.rows, seconds)
    end_paths = {track.path for track in ends}
    for start in range(0, len(positions), _BATCH):
        batch = {}
        for position in positions[start : start + _BATCH].tolist():
            track = pool.track(position)
            if track is None or track.path in end_paths:
                continue
            if not os.path.isfile(track.path):
                found.missing.append(track.path)
                found.dropped.append(position)
            elif not playable(track):
                found.unplayable += 1
                found.dropped.append(position)
            else:
                batch[position] = track
        rows = pool.rows[list(batch)]
        new = pick.new_songs(rows, taken)
        found.copies += int((~new).sum())
        found.tracks += compress(batch.values(), new)
        taken = np.concatenate([taken, rows[new]])
        enough = len(found.tracks) >= size and playing_seconds(taken).sum() > seconds
        if enough or len(found.missing) >= most_missing:
            break
    return found


def _size(rows: Rows, seconds: float) -> int:
    playing = playing_seconds(rows)
    count = min(seconds / max(playing.mean(), 1), len(rows))
    if count > MOST_PICKED:
        raise UsageError(f"{MOST_PICKED:,} tracks can be picked at most; ask for fewer minutes")
    return int(np.clip(_CHOICES_PER_TRACK * count, _FEWEST, _MOST))
