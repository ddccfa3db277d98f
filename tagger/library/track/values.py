"""Choosing a track's key and tempo where its tags and its analysis differ."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from tagger.keys import Key
from tagger.library.track.notes import NoteKind, TagNote
from tagger.library.track.track import Track
from tagger.messages import Message, Remedy
from tagger.settings.analysis import AnalysisOptions
from tagger.tags.policy.genres import counted_bpm
from tagger.tags.policy.key_text import key_in
from tagger.tags.record.edits import TrackEdit, merged
from tagger.tags.record.moved_audio import has_moved, without_times

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.tags.file_tags import FileTags

_SAME_TEMPO_BPM = 1.0  # Most tags hold a whole number, rounded or cut off.
_SAME_OCTAVE = 0.04  # The usual tolerance of tempo evaluations.
_LONGEST_QUOTE = 60


def track_of(tags: "FileTags", analysis: "Analysis", *, keep_key: bool = False) -> Track:
    """Build a track from tags and analysis. A file that was tagged with ``keep_key`` keeps it."""
    from tagger.tags.policy.policy import effective_key  # It loads numpy and mutagen.

    keep_key = keep_key or tags.key_kept
    edits = tuple(edit for edit in tags.edits if edit.fits(analysis.duration))
    if edits and tags.record and not tags.analysis and has_moved(tags.record.analysis, analysis):
        # The edits in the tags were made for the old audio, so their times are wrong. Pending edits
        # are checked by `with_pending_for`.
        edits = tuple(filter(None, (e if e.pending else without_times(e) for e in edits)))
    # Only a pending key counts here. A written one is in the key field, where the user may have
    # changed it again.
    waiting = merged(edit for edit in edits if edit.pending).key
    correction = waiting or tags.correction
    key = waiting or effective_key(tags.key_text, correction, analysis.key, keep_key=keep_key)
    confirmed = bool(key) and key == correction
    is_files_own = keep_key and bool(key) and key == tags.own_key
    kept = not confirmed and (is_files_own or key != analysis.key)
    edited = _edited_tempo(tags, edits)
    bpm = edited or _tempo(tags, analysis)
    notes = (*_key_notes(tags, key, keep_key), *_tempo_notes(tags, bpm, edited=bool(edited)))
    facts = tags.artist, tags.title, tags.fingerprint
    return Track(tags.path, analysis, key, bpm, *facts, kept, notes, confirmed, edits)


def in_octave_of(tagged: float, measured: float) -> float:
    """Return the ``measured`` tempo, halved or doubled if that brings it near the ``tagged``."""
    from tagger.tempos import nearest_octave

    bpm = measured * float(nearest_octave(measured, tagged, most=1))
    return bpm if abs(tagged / bpm - 1) <= _SAME_OCTAVE else measured


def _edited_tempo(tags: "FileTags", edits: Sequence[TrackEdit]) -> float | None:
    """Return the tempo of the DJ's edits, unless they have typed another into the tags since."""
    from tagger.tags.policy.policy import stands_for  # It loads numpy and mutagen.

    bpm = merged(edits).tempo
    if bpm and tags.typed_bpm and not stands_for(tags.typed_bpm, bpm):
        return bpm if any(edit.pending and edit.bpm for edit in edits) else None
    return bpm


def _tempo(tags: "FileTags", analysis: "Analysis") -> float | None:
    """Return the track's tempo.

    Half or double time is decided by the first of: a correction, the user's tempo range, the BPM
    tag, and the genre.
    """
    measured = counted_bpm(analysis, tags.genre)
    if tags.typed_bpm and tags.typed_bpm != round(measured or 0):
        return tags.typed_bpm
    if measured is None or tags.bpm is None:
        return measured or tags.bpm
    bpm = in_octave_of(tags.bpm, measured)
    return bpm if tags.bpm_corrected or _is_in_users_range(bpm, analysis) else measured


def _is_in_users_range(bpm: float, analysis: "Analysis") -> bool:
    """Whether a tempo fits the user's range. Any fits the default range, or analysis version 1."""
    from tagger.tempos import fold_into_range

    tempos = analysis.options.bpm_range
    is_default = analysis.version == 1 or tempos == AnalysisOptions().bpm_range
    return is_default or fold_into_range(bpm, tempos) == bpm


def _key_notes(tags: "FileTags", key: Key | None, keep_key: bool) -> Iterator[TagNote]:
    text, shown = _quoted(tags.key_text), key_in(tags.key_text)
    if tags.key_analyser and key and shown != key:
        whose = "your correction" if tags.correction else "our key"
        cause = f"{tags.key_analyser} wrote {text} over {whose}; rankings and exports use {key}, "
        yield TagNote(NoteKind.KEY_OVERWRITTEN, Message(cause, Remedy.RECLAIM_THAT_KEY))
    elif tags.key_text and not shown and (tags.key_edited or keep_key):
        used = f"use {key}" if key else "have no key"
        yield TagNote(
            NoteKind.KEY_UNREADABLE,
            f"its key field says {text}, which cannot be read as one key, so rankings and "
            f"exports {used}; write it like Am, 8A or 1m",
        )


def _tempo_notes(tags: "FileTags", bpm: float | None, *, edited: bool) -> Iterator[TagNote]:
    if tags.bpm and bpm and abs(tags.bpm - bpm) >= _SAME_TEMPO_BPM:
        yield TagNote(
            NoteKind.TEMPO_DISAGREES,
            f"its BPM tag says {tags.bpm:g}, but {'you set' if edited else 'we measured'} "
            f"{bpm:.2f}, which rankings and exports use",
        )
    elif tags.unread_bpm and not tags.bpm:
        yield TagNote(
            NoteKind.TEMPO_UNREADABLE,
            f"its BPM tag says {_quoted(tags.unread_bpm)}, which cannot be read as one tempo, so "
            "rankings and exports ignore it; write it like 124",
        )


def _quoted(text: str) -> str:
    return f'"{text[:_LONGEST_QUOTE]}{"..." * (len(text) > _LONGEST_QUOTE)}"'
