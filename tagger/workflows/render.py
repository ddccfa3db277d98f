"""Making a set into one recording, with a cue sheet and chapters."""

import math
import os
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from tagger.arrays import Floats
from tagger.audio import decode, encode, stretch
from tagger.audio.chapters import Chapter
from tagger.errors import TaggerError, UsageError
from tagger.library.files.scan import walk
from tagger.ranking.compatibility import Step
from tagger.recording import cue_sheet
from tagger.recording.cue_sheet import CUE_SHEET
from tagger.recording.schedule import Entry, Play, length_of
from tagger.recording.stream import arrange, blocks
from tagger.settings.criteria import Criteria
from tagger.settings.sets import Shape
from tagger.workflows import saved_sets, sets
from tagger.workflows.context import Context, Events
from tagger.workflows.inputs.select import gather_tracks
from tagger.workflows.inputs.sources import Sources, open_lists

RECORDING = "Seconds recorded"
"""The label of the progress of the last and longest step."""

_RATES = (44100, 48000)
_LONGEST_TITLE = 200


@dataclass(frozen=True, slots=True)
class Recording:
    """A set that was written as one audio file."""

    steps: list[Step]
    starts: list[float]
    """The second of the recording at which each step's track comes in."""
    seconds: float
    cue_sheet: Path


def plan_for(
    paths: Sources,
    output: Path,
    context: Context,
    criteria: Criteria,
    first: str | None = None,
    last: str | None = None,
    shape: Shape | None = None,
    *,
    keep_order: bool = False,
    shifts: Mapping[Path, int] | None = None,
) -> sets.Plan:
    """Order or pick a set as `sets.order` does, and plan its transitions.

    A wrong ``output`` is refused first, and an earlier mix of that name is not taken for a track.
    With ``keep_order``, any ``shifts`` are played in place of those that would be chosen.
    """
    if keep_order and (first or last or shape):
        raise UsageError("--keep-order cannot be used with --first, --last, --minutes or --arc")
    if keep_order and not paths:
        raise UsageError("--keep-order needs files, folders or playlists")
    check_output(output, [path for path in paths if isinstance(path, Path)])
    if paths and not (paths := _without_earlier_mix(paths, output)):
        raise TaggerError(sets.NO_TRACK)
    if not keep_order:
        return sets.order(paths, context, criteria, first, last, shape, planned=True)
    paths = open_lists(paths, context.settings, context.events)
    if not (tracks := gather_tracks(paths, context, sets.LARGEST_SET)):
        raise TaggerError(sets.NO_TRACK)
    return saved_sets.planned(saved_sets.only_set(paths), tracks, context, criteria, shifts=shifts)


def render(plan: sets.Plan, output: Path, events: Events, *, keylock: bool) -> sets.Plan:
    """`record` a set whose transitions are planned, and return it with the recording's times."""
    plays = record(entries_of(plan.steps), output, events, keylock=keylock)
    return replace(plan, starts=[play.start for play in plays], seconds=length_of(plays))


def entries_of(steps: Sequence[Step]) -> list[Entry]:
    """Return what the renderer needs to know of steps whose transitions are planned."""
    return [Entry(step.track, step.overlap, step.shift_semitones) for step in steps]


def check_output(output: Path, inputs: Sequence[Path] = ()) -> None:
    """Raise UsageError or FileError unless a recording and its cue sheet can be written there."""
    encode.rates_of(output)
    encode.MIX.check(output, inputs)
    if not cue_sheet.can_name(output.name):
        raise UsageError(
            f"{output}: a cue sheet cannot name a file with a double quote or a line break; "
            "choose another name"
        )
    CUE_SHEET.check(cue_sheet_of(output), inputs)


def cue_sheet_of(output: Path) -> Path:
    """Return where a recording's cue sheet goes."""
    return output.with_suffix(cue_sheet.SUFFIX)


def record(
    entries: Sequence[Entry], output: Path, events: Events, *, keylock: bool = True
) -> list[Play]:
    """Write the recording and its cue sheet, and return when each track plays.

    Progress is reported for each second of audio. To cancel, raise from there. After any
    exception, both files are as they were before.
    """
    files = [entry.track.path for entry in entries]
    check_output(output, files)
    rate = _commonest_rate(output, files)
    with events.progress("Matching beats", len(entries) - 1) as advance:
        plays = arrange(entries, keylock=keylock, advance=advance)
    seconds = length_of(plays)
    for note in _notes(plays):
        events.note(note)

    with (
        CUE_SHEET.writing(cue_sheet_of(output)) as sheet,
        events.progress(RECORDING, math.ceil(seconds)) as advance,
        closing(blocks(plays, rate)) as samples,
    ):

        def counted() -> Iterator[Floats]:
            for block in samples:
                yield block
                advance(1)
            CUE_SHEET.check(cue_sheet_of(output))  # While the mix can still be called off.

        sheet.write_bytes(cue_sheet.cue_sheet(output.name, plays))
        encode.write_blocks(output, counted(), rate, seconds, _chapters(plays))
    return plays


def _without_earlier_mix(paths: Sources, output: Path) -> Sources:
    """Spell out a folder that holds the mix to be replaced, so that the mix is not a track."""
    if not encode.MIX.made(output):
        return paths
    real, kept = Path(os.path.realpath(output)), list(paths[:0])
    for path in paths:
        if isinstance(path, Path) and path.resolve() in real.parents:
            kept += [each.path for each in walk([path]) if each.path.resolve() != real]
        else:
            kept.append(path)
    return kept


def _commonest_rate(output: Path, files: Sequence[Path]) -> int:
    """Return the rate at which the fewest tracks need resampling. This opens every file."""
    votes = Counter(_RATES[decode.sample_rate(file) % _RATES[1] == 0] for file in files)
    return max(encode.rates_of(output), key=lambda rate: votes[rate])


def _chapters(plays: Sequence[Play]) -> list[Chapter]:
    ends = [*(play.start for play in plays[1:]), length_of(plays)]
    return [
        Chapter(cue_sheet.one_line(play.track.name)[:_LONGEST_TITLE], play.start, end)
        for play, end in zip(plays, ends, strict=True)
    ]


def _notes(plays: Sequence[Play]) -> Iterator[str]:
    stretches = (p.semitones or (p.keylock and p.own_tempo_from > p.start) for p in plays)
    if any(stretches) and not stretch.has_rubberband():
        yield stretch.rubberband_advice(sys.platform)
    if len(plays) > cue_sheet.MOST_TRACKS_ON_A_CD:
        yield (
            f"The cue sheet lists all {len(plays)} tracks, but some players read only the first "
            f"{cue_sheet.MOST_TRACKS_ON_A_CD}."
        )
