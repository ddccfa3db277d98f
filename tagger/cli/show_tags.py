"""What `show` prints for one file."""

from tagger.analysis.options import ANALYSER_VERSION
from tagger.cli.describe import describe, describe_json
from tagger.keys import Notation
from tagger.library.load import track_of
from tagger.tags.store import FileTags

_NO_ANALYSIS = ("key", "camelot", "confidence", "root", "tuning_cents", "bpm", "tiv")


def tags_lines(tags: FileTags, notation: Notation) -> list[str]:
    """Return the path, then one fact a line."""
    lines = describe(track_of(tags, tags.analysis), notation) if tags.analysis else [str(tags.path)]
    shown = tags.key_text or "empty"
    undo = "leaves your edit" if tags.key_edited else "puts it back"
    before = f" (was {tags.previous_key}; `tagger restore` {undo})"
    above = {"Track": " - ".join(filter(None, (tags.artist, tags.title)))}
    below = {
        "Key field": shown + (before if tags.previous_key else ""),
        "Tempo field": f"{tags.bpm:g} BPM, not written by tagger" if tags.bpm else "",
        "Note": _remark(tags),
    }
    return [lines[0], *_facts(above), *lines[1:], *_facts(below)]


def tags_json(tags: FileTags) -> dict[str, object]:
    """Return `describe_json`, or nulls where there is no analysis, and the other fields."""
    fields = (
        describe_json(track_of(tags, tags.analysis))
        if tags.analysis
        else {"path": str(tags.path), **dict.fromkeys(_NO_ANALYSIS)}
    )
    return fields | {
        "tagged": tags.analysis is not None,
        "artist": tags.artist or None,
        "title": tags.title or None,
        "key_field": tags.key_text or None,
        "replaced_key": tags.previous_key or None,
        "note": _remark(tags) or None,
    }


def _facts(facts: dict[str, str]) -> list[str]:
    return [f"  {name:<12} {fact}" for name, fact in facts.items() if fact]


def _remark(tags: FileTags) -> str:
    if tags.newer or (tags.analysis and tags.analysis.version > ANALYSER_VERSION):
        return "written by a newer tagger; upgrade to use all of it"
    if tags.analysis:
        older = tags.analysis.version < ANALYSER_VERSION
        return "analysed by an older tagger; `tagger retag` refreshes it" if older else ""
    if tags.record:
        return "the audio has changed since it was analysed; run `tagger retag`"
    if tags.tagged:
        return "the stored analysis is damaged; run `tagger retag`"
    return "not tagged yet; run `tagger retag`"
