"""Matching two tracks, and rendering their mix."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from tagger.audio import encode, stretch
from tagger.errors import FileError
from tagger.library.tagging.load import load_tracks
from tagger.pair.match import Match, match_tracks
from tagger.pair.options import MatchOptions, Style
from tagger.pair.render import Version, render
from tagger.workflows.context import Context
from tagger.workflows.inputs.select import find_track


@dataclass(frozen=True, slots=True)
class Mix:
    """What was rendered."""

    match: Match
    versions: dict[str, Version]
    seconds: float


def find_files(a: str, b: str, context: Context) -> list[Path]:
    """Return the files that paths or words name, without analysing them."""
    return [Path(t) if os.path.isfile(t) else find_track(t, context).path for t in (a, b)]


def match(files: list[Path], context: Context, options: MatchOptions) -> Match:
    """Match the second file to the first."""
    tracks = []
    for outcome in load_tracks(files, context.settings, context.index):
        if isinstance(outcome, FileError):
            raise outcome
        tracks.append(outcome)
    found = match_tracks(tracks[0], tracks[-1], options)  # A file named twice is loaded once.
    for note in found.notes:
        context.events.note(note)
    return found


def mix(
    files: list[Path],
    output: Path,
    context: Context,
    options: MatchOptions,
    *,
    style: Style,
    compare: bool = False,
    shift: float | None = None,
) -> Mix:
    """Write the mix at ``shift``, or at the best shift.

    With ``compare``, the mix first plays with no shift, then with the shift that matches the keys.
    """
    encode.MIX.check(output, files)
    rate = encode.mix_rate(output, *files)
    found = match(files, context, options)
    shifts = {"no shift": 0.0} if compare else {}
    if compare and found.key_match:
        shifts["key match"] = found.key_match.semitones
    elif compare:
        context.events.note("There is no key-matched version, because a track has no key.")
    shifts |= {"best": found.shift_semitones} if shift is None else {"your shift": shift}
    if not stretch.has_rubberband():
        context.events.note(stretch.rubberband_advice(sys.platform))
    samples, versions = render(found.a, found.b, list(shifts.values()), style, rate)
    encode.write_audio(output, samples, rate)
    return Mix(found, dict(zip(shifts, versions, strict=True)), samples.shape[1] / rate)
