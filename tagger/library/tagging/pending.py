"""Edits that are only in the index: made in the app, or typed into a file that we never tagged.

An untagged file has no undo note, which is how we normally notice a correction. So the index stores
the key and tempo that it last saw in the file.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from tagger.library.index.index import Index
from tagger.library.track.track import Track
from tagger.library.track.values import track_of
from tagger.tags.policy.key_text import key_in
from tagger.tags.record.edits import TrackEdit, merged
from tagger.tags.record.moved_audio import has_moved, without_times

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.tags.file_tags import FileTags


class _Seen(NamedTuple):
    key_text: str
    bpm: float | None
    marks: list[str]
    """The marks of other programs' analysis data in the file."""
    track_bpm: float | None
    duration: float
    exact_bpm: float | None = None
    """The DJ's exact tempo, where the file holds it rounded."""


def seen_in(tags: "FileTags", track: Track) -> str:
    """Return the key and tempo that the index should remember; "" if the file has an undo note."""
    marks = sorted(trace.mark for trace in tags.traces)
    seen = _Seen(tags.key_text, tags.bpm, marks, track.bpm, track.analysis.duration)
    return "" if tags.tagged else json.dumps(seen)


def seen_by_restore(before: "FileTags", after: "FileTags") -> str:
    """Return what the index must remember so that corrections still count after `restore`."""
    has_key = before.correction is not None and before.correction == key_in(after.key_text)
    has_bpm = before.bpm_corrected and before.bpm == after.bpm
    if not (before.record and (has_key or has_bpm)):
        return ""
    others = "" if has_key else after.key_text, None if has_bpm else after.bpm
    marks = sorted(trace.mark for trace in after.traces)
    exact = track_of(before, before.record.analysis).bpm if has_bpm else None
    return json.dumps(_Seen(*others, marks, None, before.record.analysis.duration, exact))


def with_pending_edits(tags: "FileTags", index: Index) -> "FileTags":
    """Return a file's tags, together with the edits that only the index knows."""
    edits, seen = index.edits_of(tags.path, tags.fingerprint)
    typed: list[TrackEdit] = []
    if seen and not tags.tagged:
        with suppress(ValueError, TypeError):
            typed += _typed(tags, _Seen(*json.loads(seen)))
    elif not tags.tagged and (track := index.get(tags.path)):
        edits = (*_lost_with_our_tags(tags, track), *edits)
    moment = max([tags.stamp.mtime_ns // 1_000_000, 0, *(edit.time + 1 for edit in edits)])
    timed = (replace(edit, time=moment + n, pending=True) for n, edit in enumerate(typed))
    return tags.with_pending([*edits, *timed])


def with_pending_for(tags: "FileTags", analysis: "Analysis", earlier: "Analysis") -> "FileTags":
    """Return the tags without pending grid and cue edits, if the audio has shifted in time."""
    if not (tags.pending_edits and has_moved(earlier, analysis)):
        return tags
    return tags.with_pending(filter(None, map(without_times, tags.pending_edits)))


def _lost_with_our_tags(tags: "FileTags", indexed: Track) -> list[TrackEdit]:
    """Return the DJ's corrections and edits of a file that was tagged, and no longer is.

    A tag editor may have dropped our fields, or `restore` has run on another computer. A key or
    tempo that the file now contradicts is not brought back.
    """
    from tagger.tags.policy.policy import stands_for

    if indexed.fingerprint != tags.fingerprint:
        return []
    written = merged(edit for edit in indexed.edits if not edit.pending)
    waiting = merged(edit for edit in indexed.edits if edit.pending)
    key, bpm, measured = indexed.key, indexed.bpm, indexed.analysis.bpm
    if waiting.key or not (indexed.key_confirmed and key_in(tags.key_text) in (key, None)):
        key = None
    is_typed = bpm and measured and tags.bpm and bpm not in (measured / 2, measured, measured * 2)
    is_contradicted = bpm and tags.bpm and not stands_for(tags.bpm, bpm)
    if waiting.tempo or is_contradicted or not (bpm == written.bpm or is_typed):
        bpm = None
    edit = replace(written, duration=indexed.analysis.duration, key=key, bpm=bpm, pending=True)
    if not (key or bpm or edit.grid or edit.energy_level or edit.cues is not None):
        return []
    return [replace(edit, time=written.time or tags.stamp.mtime_ns // 1_000_000)]


def _typed(tags: "FileTags", seen: _Seen) -> Iterator[TrackEdit]:
    """Yield the key and tempo that the DJ has typed since, by the rules for a tagged file."""
    from tagger.tags.policy import policy
    from tagger.tags.record.undo import History

    arrived = [trace for trace in tags.traces if trace.mark not in seen.marks]
    key = key_in(policy.key_change(tags.key_text, History(seen.key_text), arrived).correction)
    if key and key != key_in(seen.key_text):
        yield TrackEdit(duration=seen.duration, key=key)
    if tags.bpm and policy.is_bpm_correction(tags.bpm, History(foreign=str(seen.bpm)), arrived):
        is_rounded = seen.track_bpm and round(seen.track_bpm) == tags.bpm
        if not is_rounded:  # Otherwise a program has only saved our tempo, rounded.
            is_exact = policy.stands_for(tags.bpm, seen.exact_bpm or 0)
            exact = seen.exact_bpm if is_exact else tags.bpm
            yield TrackEdit(duration=seen.duration, bpm=exact)
