"""What `match`, `mix` and `consonance` say, for people and for scripts."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from tagger.json_fields import track_json
from tagger.keys import NOTE_NAMES, Notation
from tagger.pair.options import Method
from tagger.text import faster_or_slower

if TYPE_CHECKING:
    from tagger.pair.consonance import Reading
    from tagger.pair.excerpts import Excerpt
    from tagger.pair.match import Match, Shift
    from tagger.pair.render import Version

READING_HEADER = f"{'Time':>9}  {'Pitch':<16}  Consonance"

_BEST_FEW = 3
_POINTS_PER_BAR_CELL = 2.5


def dial(semitones: float) -> str:
    """Write a shift as it is dialled: the nearest whole semitones, then the cents left over."""
    whole = int(math.copysign(math.ceil(abs(semitones) - 0.5), semitones))
    cents = round(100 * (semitones - whole), 1)
    parts = [f"{amount:+g} {unit}" for amount, unit in ((whole, "st"), (cents, "ct")) if amount]
    return " ".join(parts) or "0 st"


def stopwatch(seconds: float) -> str:
    """Write a time to a tenth of a second, as ``--at-a`` reads it: ``3:07.5``."""
    minutes, tenths = divmod(round(10 * seconds), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def excerpt_lines(match: "Match", notation: Notation) -> list[str]:
    """Return a line for each track: what it is, and which part of it is used."""

    def line(name: str, excerpt: "Excerpt") -> str:
        track = excerpt.track
        key = track.key.format(notation) if track.key else "no key"
        if track.key:
            key += f" {track.harmony.tuning_cents:+z.0f} ct"
        tempo = f"{track.bpm:.1f} BPM" if track.bpm else "no beat"
        if excerpt.stride != 1:
            tempo += f" counted as {excerpt.bpm:.1f}"
        span = f"{stopwatch(excerpt.start)} to {stopwatch(excerpt.end)}"
        return f"{name}  {track.name} ({key}, {tempo}): {excerpt.beats} beats, {span}"

    return [line("A", match.a), line("B", match.b)]


def labelled_shifts(match: "Match") -> "list[tuple[str, Shift]]":
    """Return the best few shifts, the other method's choice, key match and no shift."""
    few = match.candidates[:_BEST_FEW]
    rows = list(zip(("best", "second", "third"), few, strict=False))
    if match.options.method == Method.COMBINED:
        other = "least rough", min(match.candidates, key=lambda shift: shift.roughness)
    else:
        other = "best combined", max(match.candidates, key=lambda shift: shift.combined or 0)
    if other[1] not in few:
        rows.append(other)
    if match.key_match:
        rows.append(("key match", match.key_match))
    return [*rows, ("no shift", match.unshifted)]


def shift_table(match: "Match") -> tuple[list[str], list[list[str]]]:
    """Return the headers and rows of `labelled_shifts`."""
    headers = ["", "Shift B by", ">Semitones", ">Roughness", ">Commonality", ">Combined"]
    return headers, [
        [
            label,
            dial(shift.semitones),
            f"{shift.semitones:+z.3f}",
            f"{shift.roughness:.4f}",
            f"{shift.commonality:z.2f}",
            "" if shift.combined is None else f"{shift.combined:.2f}",
        ]
        for label, shift in labelled_shifts(match)
    ]


def verdict(match: "Match") -> str:
    """Say in one sentence how to play B."""
    semitones = match.best.semitones
    pitch = f"shift it by {dial(semitones)}" if semitones else "leave its pitch alone"
    if not (match.a.track.bpm and match.b.track.bpm):
        return f"Play B as it is, and {pitch}."
    bpm = match.a.bpm * match.b.stride
    change = faster_or_slower(match.speed) if round(match.speed - 1, 3) else "its own tempo"
    return f"Play B at {bpm:.1f} BPM ({change}) with key lock, and {pitch}."


def _pair_json(match: "Match") -> dict[str, object]:
    """Return the fields that `match` and `mix` share."""

    def excerpt_json(excerpt: "Excerpt") -> dict[str, object]:
        span = {"start": round(excerpt.start, 3), "end": round(excerpt.end, 3)}
        return track_json(excerpt.track) | span | {"on_beat": excerpt.on_beat}

    return {
        "shift_semitones": match.best.semitones,
        "a": excerpt_json(match.a),
        "b": excerpt_json(match.b),
        "beats": match.a.beats,
        "speed": round(match.speed, 5),
        "notes": match.notes,
    }


def match_json(match: "Match") -> dict[str, object]:
    """Return all that `match` found."""
    from tagger.pair.shifts import SHIFTS

    def shift_json(shift: "Shift") -> dict[str, object]:
        return {
            "shift_semitones": shift.semitones,
            "roughness": round(shift.roughness, 5),
            "commonality": round(shift.commonality, 3),
            "combined": shift.combined and round(shift.combined, 3),
        }

    return _pair_json(match) | {
        "method": str(match.options.method),
        "candidates": [shift_json(shift) for shift in match.candidates],
        "key_match": match.key_match and shift_json(match.key_match),
        "no_shift": shift_json(match.unshifted),
        "curve": {
            "shift_semitones": SHIFTS.tolist(),
            "roughness": match.curve.ranked.round(5).tolist(),
            "raw_roughness": match.curve.raw.round(5).tolist(),
        },
    }


def version_table(versions: "dict[str, Version]") -> tuple[list[str], list[list[str]]]:
    """Return the headers and rows that say when each version begins and how it is judged."""
    return [">Begins", "Version", "Shift of B", ">Consonance (higher is better)"], [
        [
            stopwatch(version.start),
            label,
            dial(version.semitones),
            "silent" if version.consonance is None else f"{version.consonance:.2f}",
        ]
        for label, version in versions.items()
    ]


def mix_json(match: "Match", output: Path, versions: "dict[str, Version]") -> dict[str, object]:
    """Return what `mix` wrote; ``shift_semitones`` is that of the last version."""
    listed = [
        {
            "name": label,
            "start": round(version.start, 3),
            "shift_semitones": version.semitones,
            "consonance": version.consonance and round(version.consonance, 2),
        }
        for label, version in versions.items()
    ]
    return _pair_json(match) | {
        "shift_semitones": listed[-1]["shift_semitones"],
        "output": str(output.absolute()),
        "versions": listed,
    }


def reading_line(reading: "Reading") -> str:
    """Return a row under `READING_HEADER`, with a bar."""
    time = f"{stopwatch(reading.start):>9}"
    if reading.consonance is None:
        return f"{time}  silence"
    pitch = "none"
    if reading.pitch_hertz:
        octave, note = divmod(round(12 * math.log2(reading.pitch_hertz / 440)) + 57, 12)
        pitch = f"{reading.pitch_hertz:.1f} Hz ({NOTE_NAMES[note]}{octave})"
    bar = "#" * round(reading.consonance / _POINTS_PER_BAR_CELL)
    return f"{time}  {pitch:<16}  {reading.consonance:5.1f} {bar}"


def reading_json(reading: "Reading") -> dict[str, object]:
    """Return one window of `consonance`."""
    return {
        "start": round(reading.start, 3),
        "end": round(reading.end, 3),
        "consonance": reading.consonance and round(reading.consonance, 2),
        "pitch_hz": reading.pitch_hertz and round(reading.pitch_hertz, 2),
    }
