"""What `show` prints for one file."""

from tagger.analysis.version import ANALYSER_VERSION
from tagger.cli.describe import describe
from tagger.json_fields import describe_json
from tagger.keys import Notation
from tagger.library.track.track import Track
from tagger.library.track.values import track_of
from tagger.tags.file_tags import FileTags
from tagger.tags.replacement.replace import UnwritableError
from tagger.tags.store import check_writable

_NO_ANALYSIS: dict[str, object] = {
    **dict.fromkeys(("key", "camelot", "confidence", "root", "tuning_cents", "bpm", "tiv")),
    "grid": None,
    "grid_confidence": None,
    "cues": [],
    "energy_level": None,
}


def tags_lines(
    tags: FileTags, notation: Notation, *, keep_key: bool = False, indexed: Track | None = None
) -> list[str]:
    """Return the path, then one fact a line. ``indexed`` is what the index holds for the file."""
    track = _track(tags, keep_key, indexed)
    lines = describe(track, notation) if track else [str(tags.path)]
    shown = tags.key_text or "empty"
    undo = "leaves the later edit" if tags.key_edited else "puts it back"
    before = f" (was {tags.previous_key}; `tagger restore` {undo})"
    whose = "your correction" if tags.bpm_corrected else "not written by tagger"
    above = {"Track": " - ".join(filter(None, (tags.artist, tags.title)))}
    below = {
        "Key field": shown + (before if tags.previous_key else ""),
        "Tempo field": f"{tags.bpm:g} BPM, {whose}" if tags.bpm else "",
    }
    notes = [line for note in _notes(tags, track) for line in _facts({"Note": note})]
    return [lines[0], *_facts(above), *lines[1:], *_facts(below), *notes]


def tags_json(
    tags: FileTags, *, keep_key: bool = False, indexed: Track | None = None
) -> dict[str, object]:
    """Return `describe_json`, or nulls where there is no analysis, and the other fields."""
    track = _track(tags, keep_key, indexed)
    fields = describe_json(track) if track else {"path": str(tags.path), **_NO_ANALYSIS}
    return fields | {
        "tagged": tags.analysis is not None,
        "artist": tags.artist or None,
        "title": tags.title or None,
        "key_field": tags.key_text or None,
        "replaced_key": tags.previous_key or None,
        "note": "; ".join(_notes(tags, track)) or None,
    }


def _track(tags: FileTags, keep_key: bool, indexed: Track | None) -> Track | None:
    """Prefer the index's analysis to that in the tags, as rankings and exports do."""
    if indexed:
        return track_of(tags, indexed.analysis, keep_key=keep_key or indexed.key_kept)
    return track_of(tags, tags.analysis, keep_key=keep_key) if tags.analysis else None


def _notes(tags: FileTags, track: Track | None) -> list[str]:
    only_indexed = track is not None and track.analysis != tags.analysis and not tags.newer
    remark = _why_only_indexed(tags) if only_indexed else _remark(tags)
    return [*filter(None, [remark]), *(note.text for note in (track.notes if track else ()))]


def _why_only_indexed(tags: FileTags) -> str:
    remark = "this analysis is only in tagger's index, not in the file"
    try:
        check_writable(tags)
    except UnwritableError as error:
        return f"{remark}: {error.cause}"
    return remark


def _facts(facts: dict[str, str]) -> list[str]:
    return [f"  {name:<12} {fact}" for name, fact in facts.items() if fact]


def _remark(tags: FileTags) -> str:
    if tags.newer or (tags.analysis and tags.analysis.version > ANALYSER_VERSION):
        return "written by a newer tagger; update tagger to read all of it"
    if tags.analysis:
        older = tags.analysis.version < ANALYSER_VERSION
        return "analysed by an older tagger; `tagger retag` refreshes it" if older else ""
    if tags.record:
        return "the audio has changed since it was analysed; run `tagger retag`"
    if tags.tagged:
        return "the stored analysis is damaged; run `tagger retag`"
    return "not tagged yet; run `tagger retag`"
