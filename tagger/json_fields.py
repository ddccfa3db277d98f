"""The JSON of tracks, transitions and sets, which the commands and the app share."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from tagger.analysis.structure.result import Cue
from tagger.keys import NOTE_NAMES
from tagger.library.track.track import Track

if TYPE_CHECKING:
    from tagger.library.catalog.overlap import Overlap
    from tagger.ranking.compatibility import Step
    from tagger.workflows.sets import Plan

_UNPLANNED = {"mix_beats": None, "mix_style": None}


def track_json(track: Track) -> dict[str, object]:
    """Return the fields that every command prints for a track."""
    analysis, grid = track.harmony, track.grid
    return {
        "path": str(track.path),
        "key": track.key and str(track.key),
        "camelot": track.key and track.key.camelot,
        "confidence": round(track.confidence, 3),
        "root": None if analysis.root is None else NOTE_NAMES[analysis.root],
        "tuning_cents": round(analysis.tuning_cents, 1),
        "bpm": track.bpm and round(track.bpm, 2),
        "tiv": [[round(value.real, 4), round(value.imag, 4)] for value in analysis.tiv],
        # Enough digits that the last beat of a three-hour file is within 0.2 ms.
        "grid": grid and [{"start": round(p.start, 4), "bpm": round(p.bpm, 6)} for p in grid.parts],
        "grid_confidence": round(track.grid_confidence, 3),
        "cues": list(map(_cue_json, track.cues)),
        "energy_level": track.energy_level,
    }


def _cue_json(cue: Cue) -> dict[str, object]:
    named = {"name": cue.name} if cue.name else {}
    return {"start": round(cue.start, 4), "kind": cue.kind.value, **named}


def describe_json(track: Track) -> dict[str, object]:
    """Return `track_json` with the rest of what `analyze` shows."""
    analysis = track.harmony
    return track_json(track) | {
        "runner_up": analysis.runner_up and str(analysis.runner_up),
        "key_changes": [
            {"start": round(change.start, 1), "key": str(change.key)}
            for change in analysis.key_changes
        ],
        "sections": [
            {"start": round(section.start, 4), "energy_level": section.energy_level}
            for section in track.sections
        ],
        "duration": round(analysis.duration, 2),
        "loudness_db": round(analysis.loudness_db, 1),
        "onset_density": round(analysis.onset_density, 2),
        "bark_centroid": round(analysis.bark_centroid, 2),
    }


def step_json(step: "Step") -> dict[str, object]:
    """Return `track_json` with the transition into the track; a set's opener has nulls."""
    way = step.transition
    return track_json(step.track) | {
        "score": way and round(way.score, 4),
        "grade": way and way.grade,
        "key_affinity": round(way.key_affinity, 4) if way and way.keyed else None,
        "distance": round(way.distance, 5) if way and way.keyed else None,
        "detuning_cents": way and round(way.detuning_cents, 1) + 0.0,
        "tempo_change_percent": way and round(100 * (way.speed - 1), 2) + 0.0,
        "mix_out": way and round(way.mix_out, 4),
        "mix_in": way and round(way.mix_in, 4),
        "any_key_fits": way and (way.drum_outro or way.drum_intro),
    }


def suggestion_json(step: "Step") -> dict[str, object]:
    """Return `step_json` with the shift, and the roughness if it was measured."""
    return step_json(step) | {
        "shift_semitones": step.transition and round(step.transition.shift, 3) + 0.0,
        "roughness": step.roughness and round(step.roughness, 5),
    }


def plan_json(plan: "Plan") -> Iterator[dict[str, object]]:
    """Yield `step_json` with the running time and the arc's level."""
    for number, step in enumerate(plan.steps):
        target = round(plan.target_levels[number], 2) if plan.target else None
        timing = {"starts": round(plan.starts[number], 3), "target_energy": target}
        timing["shift_semitones"] = step.shift_semitones
        yield (
            step_json(step) | (overlap_json(step.overlap) if step.overlap else _UNPLANNED) | timing
        )


def overlap_json(overlap: "Overlap | None") -> dict[str, object]:
    """Return the planned transition into a track; a set's opener has nulls."""
    return {
        "mix_out": overlap and round(overlap.mix_out, 4),
        "mix_in": overlap and round(overlap.mix_in, 4),
        "mix_beats": overlap and overlap.beats,
        "mix_style": overlap and overlap.style.value,
    }
