"""One track's analysis in full, for people and for scripts."""

from tagger.cli.output import track_json
from tagger.keys import NOTE_NAMES, Key, Notation
from tagger.library.track import Track
from tagger.text import clock


def describe(track: Track, notation: Notation) -> list[str]:
    """Return the lines that show a track: its path, then one fact a line."""
    analysis = track.analysis

    def spelled(key: Key | None) -> str:
        if key is None:
            return "no key"
        other = Notation.CAMELOT if notation == Notation.STANDARD else Notation.STANDARD
        return f"{key.format(notation)} ({key.format(other)})"

    facts = {}
    if track.corrected:
        facts["Key"] = f"{spelled(track.key)}, your correction; we heard {spelled(analysis.key)}"
    elif track.key_kept:
        facts["Key"] = f"{spelled(track.key)}, kept from the file; we heard {spelled(analysis.key)}"
    elif track.key is None:
        facts["Key"] = "none: silent, unpitched or too short to judge"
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
        facts["Tempo"] += f", going by the file's tag; we {measured}"
    facts["Sound"] = (
        f"{clock(analysis.duration)} long, loudness {analysis.loudness_db:.1f} dB, "
        f"{analysis.onset_density:.1f} onsets a second, Bark centroid {analysis.bark_centroid:.1f}"
    )
    return [str(track.path), *(f"  {name:<12} {fact}" for name, fact in facts.items())]


def describe_json(track: Track) -> dict[str, object]:
    """Return `track_json` with the rest of what `describe` shows."""
    analysis = track.analysis
    return track_json(track) | {
        "runner_up": analysis.runner_up and str(analysis.runner_up),
        "key_changes": [
            {"start": round(change.start, 1), "key": str(change.key)}
            for change in analysis.key_changes
        ],
        "duration": round(analysis.duration, 2),
        "loudness_db": round(analysis.loudness_db, 1),
        "onset_density": round(analysis.onset_density, 2),
        "bark_centroid": round(analysis.bark_centroid, 2),
    }
