"""Saying what a delivery of grids and cues did, in the same words for every DJ program."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from integrations.common.cues.points import MEMORY_CUE, SAME_TIME_SECONDS, CuePoint
from integrations.common.cues.report import CueChange, CueReport, GridOutcome
from tagger.messages import Message, Remedy
from tagger.text import clock, counted


def changes(report: CueReport) -> list[str]:
    """Return a line for each track that changes."""
    return [f"{each.path}: {'; '.join(_parts(each))}" for each in report.changes if each.writes]


def summary(report: CueReport, *, remove: bool) -> Iterator[str]:
    """Count the changes, and what stood in their way."""
    tracks = report.changes
    changed, total = sum(change.writes for change in tracks), len(tracks) + report.waiting
    yield f"Cues and grids: {changed:,} of {counted(total, 'track')} changed."
    counts = {
        "Added": _counts([m for each in tracks for m in each.added], tracks, GridOutcome.ADDED),
        "Removed": _counts([m for t in tracks for m in t.removed], tracks, GridOutcome.REMOVED),
    }
    yield from (f"{verb} {text}." for verb, text in counts.items() if text)
    if not remove and (kept := sum(each.grid == GridOutcome.THEIRS for each in tracks)):
        yield f"Kept the grid or tempo that {counted(kept, 'track')} already had; cues go by it."
    if without_pad := sum(change.without_pad for change in tracks):
        yield f"Left out {counted(without_pad, 'cue')} for want of a free pad."
    if not remove and (moved := sum(map(_replaces_mix_cues, tracks))):
        yield (
            f"Replaced the Mix in or Mix out of an earlier plan in {counted(moved, 'track')}: "
            "a track holds the points of one set. Export the other set again before you play it."
        )
    for reason, count in Counter(each.reason for each in tracks if each.reason).items():
        yield Message(counted(count, "track"), ": ", reason, ".")


def advice(report: CueReport, too_old: int) -> Iterator[str]:
    """Say what the user can do about the tracks that got nothing."""
    if report.waiting:
        yield Message(
            f"Mixxx is running and could overwrite the cues of {counted(report.waiting, 'track')}, "
            "so those were not changed: ",
            Remedy.QUIT_AND_TRY_AGAIN,
            ".",
        )
    if too_old:
        cause = f"An older tagger analysed {counted(too_old, 'track')}, and found no grids or cues"
        yield Message(cause, ": ", Remedy.RETAG_THEM, ".")


def _replaces_mix_cues(change: CueChange) -> bool:
    """A mix cue that only changes its pad is not replaced."""
    now = {point.name: point.start for point in change.added}
    return any(
        abs(now.get(old.name, math.inf) - old.start) > SAME_TIME_SECONDS
        for old in change.removed
        if old.is_mix_cue
    )


def _counts(points: Sequence[CuePoint], tracks: Sequence[CueChange], outcome: GridOutcome) -> str:
    counts = {
        "grid": sum(change.grid == outcome for change in tracks),
        "hot cue": sum(not point.length and point.pad != MEMORY_CUE for point in points),
        "memory cue": sum(point.pad == MEMORY_CUE for point in points),
        "intro or outro range": sum(bool(point.length) for point in points),
    }
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _parts(change: CueChange) -> Iterator[str]:
    sides = {
        "remove": (change.removed, GridOutcome.REMOVED),
        "add": (change.added, GridOutcome.ADDED),
    }
    for verb, (points, outcome) in sides.items():
        if things := ["grid"] * (change.grid == outcome) + [*map(_described, points)]:
            yield f"{verb} {', '.join(things)}"


def _described(point: CuePoint) -> str:
    end = f"-{clock(point.start + point.length)}" if point.length else ""
    pad = "" if point.pad is None else f" (pad {point.pad + 1})"
    pad = " (memory cue)" if point.pad == MEMORY_CUE else pad
    return f"{point.name} {clock(point.start)}{end}{pad}"
