"""Turning the DJ's actions on a track into edits. Pure functions; times are in seconds."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise

from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid, GridPart
from tagger.analysis.structure.result import (
    HIGHEST_ENERGY_LEVEL,
    LOWEST_ENERGY_LEVEL,
    MAX_CUES,
    Cue,
    CueKind,
)
from tagger.errors import UsageError
from tagger.keys import Key
from tagger.library.track.regrid import ON_GRID_SECONDS, TIME_DECIMALS, in_order, retimed
from tagger.library.track.track import Track
from tagger.messages import Message
from tagger.settings.values import FASTEST_BPM, SLOWEST_BPM
from tagger.tags.record.edits import LONGEST_CUE_NAME, TrackEdit, is_cue_name

LONGEST_NUDGE = 0.5
_RECURRING = (CueKind.DROP, CueKind.BREAKDOWN)


def set_key(track: Track, key: Key) -> TrackEdit:
    """Confirm the key, or correct it."""
    return TrackEdit(key=key)


def set_energy(track: Track, level: int) -> TrackEdit:
    """Correct the whole track's energy level. Its sections keep theirs."""
    if not LOWEST_ENERGY_LEVEL <= level <= HIGHEST_ENERGY_LEVEL:
        levels = f"from {LOWEST_ENERGY_LEVEL} to {HIGHEST_ENERGY_LEVEL}"
        raise UsageError(f"an energy level is {levels}, not {level}")
    return TrackEdit(energy_level=level)


def set_tempo(track: Track, bpm: float) -> TrackEdit:
    """Set the tempo. Grid and cues follow it, as described in `rhythm_at`.

    A whole number in a tag may be a rounded tempo. Here the DJ means it exactly, so the edit
    includes a grid at exactly that tempo.
    """
    _check_tempo(bpm)
    if bpm in (round(track.bpm or 0), round(track.analysis.bpm or 0)):
        grid, cues, _ = replace(track, bpm=bpm).rhythm
        if grid and len(grid.parts) == 1 and grid.parts[0].bpm != bpm:
            grid, cues, _ = retimed(grid, cues, bpm, track.analysis.duration)
            return TrackEdit(bpm=bpm, grid=grid, grid_bpm=bpm, cues=cues)
    return TrackEdit(bpm=bpm)


def scale_tempo(track: Track, factor: float) -> TrackEdit:
    """Halve or double the tempo."""
    if factor not in (0.5, 2):
        raise UsageError("a tempo can be halved or doubled; the factor is 0.5 or 2")
    bpm, grid = _tempo_of(track), track.grid
    if grid and len(grid.parts) == 1 and bpm == round(bpm):
        bpm = grid.parts[0].bpm  # The whole number may be the grid's tempo, rounded.
    _check_tempo(bpm := bpm * factor)
    return TrackEdit(bpm=bpm)


def move_downbeat(track: Track, time: float) -> TrackEdit:
    """Make the beat nearest to ``time`` a downbeat. With no grid, start one at ``time``."""
    _check_within(track, time)
    if (grid := track.grid) is None:
        return _with_grid(track, [GridPart(time, _tempo_of(track))], None)
    beat = grid.nearest_beat(time)
    here = grid.part_at(beat)
    beats = (round((beat - here.start) / here.beat_seconds) + 1) % BEATS_PER_BAR - 1
    run = next(run for run in _runs_of_whole_bars(grid) if here in run)

    def moved(time: float) -> float:
        part = grid.part_at(time)
        return time + beats * part.beat_seconds * (part in run)

    return _with_moved_grid(track, grid, moved, grid.nearest_downbeat)


def move_half_beat(track: Track, *, later: bool = True) -> TrackEdit:
    """Move a grid that lies on the off-beats. Each part moves by half of its own beat."""
    if (grid := track.grid) is None:
        raise UsageError("this track has no grid to move; set its downbeat first")

    def moved(time: float) -> float:
        return time + (0.5 if later else -0.5) * grid.part_at(time + ON_GRID_SECONDS).beat_seconds

    return _with_moved_grid(track, grid, moved, grid.nearest_beat)


def nudge(track: Track, seconds: float) -> TrackEdit:
    """Move the whole grid later, or earlier."""
    if (grid := track.grid) is None:
        raise UsageError("this track has no grid to nudge; set its downbeat first")
    if not abs(seconds) <= LONGEST_NUDGE:
        raise UsageError(f"a nudge is at most {LONGEST_NUDGE:g} s either way")
    first = grid.parts[0]
    before_zero = first.start % first.beat_seconds - first.beat_seconds

    def moved(time: float) -> float:
        if abs(grid.nearest_beat(time) - time) < ON_GRID_SECONDS:
            return time + seconds
        # An earlier nudge may have clipped a cue to 0. It still belongs to the beat just before 0.
        return (
            before_zero + seconds if time == 0 and -before_zero < first.beat_seconds / 4 else time
        )

    cues = [replace(cue, start=moved(cue.start)) for cue in track.cues]
    return _with_grid(track, [replace(p, start=p.start + seconds) for p in grid.parts], cues)


def add_cue(track: Track, kind: CueKind, time: float, *, snap: bool = True) -> TrackEdit:
    """Add a cue, with ``snap`` on the nearest beat."""
    if len(track.cues) >= MAX_CUES:
        raise UsageError(f"a track has {MAX_CUES} cues at most; delete one first")
    return _with_cue(track, list(track.cues), Cue(time, kind), snap)


def move_cue(track: Track, index: int, time: float, *, snap: bool = True) -> TrackEdit:
    """Move the cue at a position in `Track.cues`."""
    others = _without_cue(track, index)
    return _with_cue(track, others, replace(track.cues[index], start=time), snap)


def change_cue(track: Track, index: int, kind: CueKind | None, name: str | None) -> TrackEdit:
    """Give a cue another kind or name. An empty name brings back the name of its kind."""
    others, cue = _without_cue(track, index), track.cues[index]
    if kind is None and name is None:
        raise UsageError("give the cue a name or a kind")
    name = cue.name if name is None else " ".join(name.split())
    if not is_cue_name(name):
        raise UsageError(f"a cue's name is plain text of at most {LONGEST_CUE_NAME} characters")
    cue = replace(cue, kind=kind or cue.kind, name=name)
    _check_kind_is_free(cue.kind, others, "change or delete that one first")
    return _with_cues(track, [*others, cue])


def delete_cue(track: Track, index: int) -> TrackEdit:
    """Remove the cue at a position in `Track.cues`."""
    return _with_cues(track, _without_cue(track, index))


def _check_tempo(bpm: float) -> None:
    if not SLOWEST_BPM <= bpm <= FASTEST_BPM:
        raise UsageError(f"a tempo is from {SLOWEST_BPM:g} to {FASTEST_BPM:g} BPM, not {bpm:g}")


def _tempo_of(track: Track) -> float:
    if not track.bpm:
        raise UsageError("this track has no tempo; type one first")
    return track.bpm


def _check_within(track: Track, time: float) -> None:
    if not 0 <= time < track.analysis.duration:
        raise UsageError(f"{time:g} s is not within the track; choose a time in it")


def _runs_of_whole_bars(grid: Grid) -> list[list[GridPart]]:
    """Split the grid's parts into runs. A new run starts after each incomplete bar."""
    runs = [[grid.parts[0]]]
    for part, following in pairwise(grid.parts):
        if round((following.start - part.start) / part.beat_seconds) % BEATS_PER_BAR:
            runs.append([])
        runs[-1].append(following)
    return runs


def _with_moved_grid(
    track: Track, grid: Grid, moved: Callable[[float], float], nearest: Callable[[float], float]
) -> TrackEdit:
    """Move the grid, and the cues on its ``nearest`` lines. A cue before 0 goes a bar later."""
    cues = [
        replace(cue, start=moved(cue.start))
        if abs(nearest(cue.start) - cue.start) < ON_GRID_SECONDS
        else cue
        for cue in track.cues
    ]
    bar = BEATS_PER_BAR * grid.parts[0].beat_seconds
    cues = [replace(cue, start=cue.start + bar * (cue.start < 0)) for cue in cues]
    return _with_grid(track, [replace(p, start=moved(p.start)) for p in grid.parts], cues)


def _with_grid(track: Track, parts: list[GridPart], cues: Iterable[Cue] | None) -> TrackEdit:
    """Return an edit with these grid parts, kept in order and within the track."""
    while len(parts) > 1 and parts[1].start <= 0:
        del parts[0]
    if parts[0].start < 0:
        bar = BEATS_PER_BAR * parts[0].beat_seconds
        parts[0] = replace(parts[0], start=parts[0].start % bar)
    kept: list[GridPart] = []
    for part in parts:
        start = round(part.start, TIME_DECIMALS)
        if 0 <= start <= track.analysis.duration:
            kept = [*(each for each in kept if each.start < start), replace(part, start=start)]
    if not kept:
        raise UsageError("that would move the first downbeat out of the track")
    placed = None if cues is None else in_order(cues, track.analysis.duration)
    return TrackEdit(grid=Grid(tuple(kept), 1.0), grid_bpm=track.bpm, cues=placed)


def _without_cue(track: Track, index: int) -> list[Cue]:
    if index not in range(len(track.cues)):
        raise UsageError("the track has no such cue; select it again")
    return [cue for place, cue in enumerate(track.cues) if place != index]


def _with_cue(track: Track, others: list[Cue], cue: Cue, snap: bool) -> TrackEdit:
    _check_within(track, cue.start)
    if snap and (grid := track.grid):
        cue = replace(cue, start=grid.nearest_beat(cue.start))
    if any(abs(other.start - cue.start) < ON_GRID_SECONDS for other in others):
        raise UsageError("another cue is there already; move or delete that one first")
    _check_kind_is_free(cue.kind, others, "move that one")
    return _with_cues(track, [*others, cue])


def _check_kind_is_free(kind: CueKind, others: Iterable[Cue], remedy: str) -> None:
    if kind not in _RECURRING and any(other.kind == kind for other in others):
        raise UsageError(Message(f"the track has its {kind.replace('_', ' ')} cue; ", remedy))


def _with_cues(track: Track, cues: Iterable[Cue]) -> TrackEdit:
    """Return an edit with these cues. A retimed grid is stored too, or they would move twice."""
    if track.rhythm.retimed and (grid := track.grid):
        return _with_grid(track, list(grid.parts), cues)
    return TrackEdit(cues=in_order(cues, track.analysis.duration))
