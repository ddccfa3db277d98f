"""One track's analysis in full, for people and for scripts."""

from collections.abc import Sequence
from itertools import groupby

from tagger.analysis.structure.result import HIGHEST_ENERGY_LEVEL
from tagger.cli.tables import comma_lines
from tagger.keys import NOTE_NAMES, Key, Notation
from tagger.library.track.track import Track
from tagger.tags.record.edits import merged
from tagger.text import clock

_MOST_PARTS_LISTED = 4
INDENT = 15
"""The column in which each fact begins."""
_WIDTH = 80


def describe(track: Track, notation: Notation) -> list[str]:
    """Return the lines that show a track: its path, then one fact a line."""
    analysis = track.harmony

    def spelled(key: Key | None) -> str:
        if key is None:
            return "no key"
        other = Notation.CAMELOT if notation == Notation.STANDARD else Notation.STANDARD
        return f"{key.format(notation)} ({key.format(other)})"

    facts, heard = {}, spelled(track.analysis.key)
    if analysis.key != track.analysis.key:
        heard += f" {track.analysis.tuning_cents:+.0f} cents"
    elif track.key == analysis.key:
        heard = "the same"
    if track.corrected:
        facts["Key"] = f"{spelled(track.key)}, your correction; tagger heard {heard}"
    elif track.key_confirmed:
        facts["Key"] = f"{spelled(track.key)}, confirmed by you"
    elif track.key_kept:
        facts["Key"] = f"{spelled(track.key)}, kept from the file; tagger heard {heard}"
    elif track.key is None:
        facts["Key"] = "none: it is silent, has no notes, or is too short"
    else:
        facts["Key"] = f"{spelled(track.key)}, {analysis.confidence:.0%} sure"
    if analysis.runner_up:
        chance = analysis.key_probabilities[analysis.runner_up.index]
        facts["Runner-up"] = f"{spelled(analysis.runner_up)}, {chance:.0%}"
    if analysis.key_changes:
        facts["Key changes"] = ", ".join(
            f"{clock(change.start)} {change.key.format(notation)}"
            for change in analysis.key_changes
        )
    if analysis.root is not None:
        facts["Root note"] = NOTE_NAMES[analysis.root]
        hertz = 440 * 2 ** (analysis.tuning_cents / 1200)
        facts["Tuning"] = f"{analysis.tuning_cents:+z.1f} cents (A4 = {hertz:.1f} Hz)"
    facts["Tempo"] = f"{track.bpm:.2f} BPM" if track.bpm else "no steady beat"
    if track.bpm != analysis.bpm:
        measured = f"measured {analysis.bpm:.2f}" if analysis.bpm else "found no steady beat"
        basis = (
            "as you set it"
            if track.bpm == merged(track.edits).tempo
            else "going by the file's tags"
        )
        facts["Tempo"] += f", {basis}; tagger {measured}"
    if track.energy_level is not None:  # Release 0.1.0 found no grid, cues or energy.
        facts |= {"Grid": _grid(track), "Cues": _cues(track), "Energy": _energy(track)}
    facts["Sound"] = (
        f"{clock(analysis.duration)} long, loudness {analysis.loudness_db:.1f} dB, "
        f"{analysis.onset_density:.1f} onsets a second, Bark centroid {analysis.bark_centroid:.1f}"
    )
    lines = [
        f"  {'' if number else name:<12} {line}"
        for name, fact in facts.items()
        for number, line in enumerate(fact.splitlines())
    ]
    return [str(track.path), *lines]


def _grid(track: Track) -> str:
    grid = track.grid
    if grid is None:
        overruled = track.analysis.grid is not None
        return f"none: {'it would not fit your tempo' if overruled else 'the beat is unclear'}"
    parts = grid.parts
    is_theirs = track.rhythm.retimed or merged(track.edits).grid
    sure = "set by you" if is_theirs else f"{grid.confidence:.0%} sure"
    first = f"first downbeat at {parts[0].start:.3f} s"
    if len(parts) == 1:
        return f"steady, {first}, {sure}"
    if len(parts) > _MOST_PARTS_LISTED:
        tempos = [part.bpm for part in parts]
        return f"{len(parts)} parts, {min(tempos):.1f} to {max(tempos):.1f} BPM, {first}, {sure}"
    listed = _listed([f"{clock(part.start)} {part.bpm:.2f} BPM" for part in parts])
    return f"{len(parts)} parts, {first}, {sure}\n{listed}"


def _cues(track: Track) -> str:
    named = [f"{clock(c.start)} {c.name or c.kind.replace('_', ' ')}" for c in track.cues]
    return _listed(named) or "none"


def _energy(track: Track) -> str:
    whole = f"{track.energy_level} of {HIGHEST_ENERGY_LEVEL}"
    if track.energy_level != track.analysis.energy_level:
        whole += ", as you set it"
    runs = groupby(track.sections, lambda section: section.energy_level)
    changes = [f"{level} from {clock(next(run).start)}" for level, run in runs]
    return f"{whole}\n{_listed(changes)}" if len(changes) > 1 else whole


def _listed(items: Sequence[str]) -> str:
    """Join items with commas, on as many lines as a narrow terminal needs."""
    return "\n".join(comma_lines(items, "", _WIDTH - INDENT))
