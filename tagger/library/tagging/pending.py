"""The edits that wait in the index: the app's, and what the DJ types into an untagged file.

Such a file has no undo note to tell a correction by, so the index notes what it last saw there.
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
from tagger.tags.record.edits import TrackEdit
from tagger.tags.record.moved_audio import has_moved, without_times

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.tags.file_tags import FileTags


class _Seen(NamedTuple):
    key_text: str
    bpm: float | None
    marks: list[str]
    """Of other programs' analysis data."""
    track_bpm: float | None
    duration: float
    exact_bpm: float | None = None
    """A correction, which the file holds rounded."""


def seen_in(tags: "FileTags", track: Track) -> str:
    """Return what the index is to note of a file; nothing if it has its own note."""
    marks = sorted(trace.mark for trace in tags.traces)
    seen = _Seen(tags.key_text, tags.bpm, marks, track.bpm, track.analysis.duration)
    return "" if tags.tagged else json.dumps(seen)


def seen_by_restore(before: "FileTags", after: "FileTags") -> str:
    """Return a note by which the corrections that outlast `restore` count as typed, if any do."""
    has_key = before.correction is not None and before.correction == key_in(after.key_text)
    has_bpm = before.bpm_corrected and before.bpm == after.bpm
    if not (before.record and (has_key or has_bpm)):
        return ""
    others = "" if has_key else after.key_text, None if has_bpm else after.bpm
    marks = sorted(trace.mark for trace in after.traces)
    exact = track_of(before, before.record.analysis).bpm if has_bpm else None
    return json.dumps(_Seen(*others, marks, None, before.record.analysis.duration, exact))


def with_pending_edits(tags: "FileTags", index: Index) -> "FileTags":
    """Return a file's tags with the edits that are not in them as such."""
    edits, seen = index.edits_of(tags.path, tags.fingerprint)
    typed: list[TrackEdit] = []
    if seen and not tags.tagged:
        with suppress(ValueError, TypeError):
            typed += _typed(tags, _Seen(*json.loads(seen)))
    moment = max([tags.stamp.mtime_ns // 1_000_000, 0, *(edit.time + 1 for edit in edits)])
    timed = (replace(edit, time=moment + n, pending=True) for n, edit in enumerate(typed))
    return tags.with_pending([*edits, *timed])


def with_pending_for(tags: "FileTags", analysis: "Analysis", earlier: "Analysis") -> "FileTags":
    """Return the tags without the index's grids and cues, if the music has moved since those."""
    if not (tags.pending_edits and has_moved(earlier, analysis)):
        return tags
    return tags.with_pending(filter(None, map(without_times, tags.pending_edits)))


def _typed(tags: "FileTags", seen: _Seen) -> Iterator[TrackEdit]:
    """Judge the two fields by the rules for a tagged file."""
    from tagger.tags.policy import policy
    from tagger.tags.record.undo import History

    arrived = [trace for trace in tags.traces if trace.mark not in seen.marks]
    key = key_in(policy.key_edit(tags.key_text, History(seen.key_text), arrived).correction)
    if key and key != key_in(seen.key_text):
        yield TrackEdit(duration=seen.duration, key=key)
    if tags.bpm and policy.is_bpm_correction(tags.bpm, History(foreign=str(seen.bpm)), arrived):
        is_rounded = seen.track_bpm and round(seen.track_bpm) == tags.bpm
        if not is_rounded:  # A program has only saved the tempo that we go by already.
            is_exact = policy.stands_for(tags.bpm, seen.exact_bpm or 0)
            exact = seen.exact_bpm if is_exact else tags.bpm
            yield TrackEdit(duration=seen.duration, bpm=exact)
