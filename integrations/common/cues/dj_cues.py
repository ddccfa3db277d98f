"""The DJ's own cues in all their programs, on our clock. Nothing here writes."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NamedTuple, Protocol, cast

from integrations.common.cues.offsets import offset
from integrations.common.cues.points import CuePoint, cue_points
from integrations.registry import RECORDS, Program
from tagger.audio.lead_in import read_lead_in
from tagger.errors import FileError, TaggerError
from tagger.library.track.dj_cues import CueRole, DjCue
from tagger.library.track.track import Track
from tagger.settings.values import Settings

_SAME_SECONDS = 0.06  # More than two programs' decoders differ.
_NAMES = {
    CueRole.MIX_IN: re.compile(r"((mix|fade|cue)\W*)?in|intro|start"),
    CueRole.MIX_OUT: re.compile(r"((mix|fade|cue)\W*)?out|outro"),
}
FADE_TYPES = {"1": CueRole.MIX_IN, "2": CueRole.MIX_OUT, "3": CueRole.MIX_IN}
"""Traktor and Rekordbox give the same numbers to fade-in, fade-out and load cues."""


class StoredCue(NamedTuple):
    """A cue as a program has it."""

    point: CuePoint
    is_ours: bool = False
    role: CueRole | None = None
    """If the program has a type of cue that says so."""


class CueReaderModule(Protocol):
    """The module that a record's ``cue_reader`` names."""

    def stored_cues(
        self, tracks: Sequence[Track], settings: Settings
    ) -> Mapping[Path, Sequence[StoredCue]]:
        """Return the tracks' cues; nothing if the program has no library on this computer."""


def read_dj_cues(
    tracks: Sequence[Track], settings: Settings, on_error: Callable[[Program, TaggerError], object]
) -> dict[Path, list[DjCue]]:
    """Return each track's cues in order of time, without those that we gave it.

    A library that cannot be read is given to ``on_error``, and the others are still read.
    """
    stored: defaultdict[Path, dict[Program, Sequence[StoredCue]]] = defaultdict(dict)
    for program, record in RECORDS.items():
        if not record.cue_reader:
            continue
        reader = cast(CueReaderModule, import_module(record.cue_reader))
        try:
            for path, cues in reader.stored_cues(tracks, settings).items():
                stored[path][program] = cues
        except TaggerError as error:
            on_error(program, error)
    return {track.path: _theirs(track, stored[track.path]) for track in tracks}


def is_among(point: CuePoint, written: Iterable[CuePoint], seconds: float = 0.002) -> bool:
    """Whether we wrote a cue of this name at this place. Its pad and colour may have changed."""
    return any(point.name == w.name and abs(point.start - w.start) < seconds for w in written)


def _theirs(track: Track, stored: Mapping[Program, Sequence[StoredCue]]) -> list[DjCue]:
    """Programs copy cues from each other, so what is ours in one of them is ours in all."""
    if not any(stored.values()):
        return []
    try:
        lead_in = read_lead_in(track.path)
    except FileError:  # Whoever plays the file reports that.
        return []
    found = [
        (program, cue, cue.point._replace(start=cue.point.start - offset(program, lead_in)))
        for program, cues in stored.items()
        for cue in cues
    ]
    unnamed = [replace(cue, name="") for cue in track.cues]  # As delivered before a new name.
    ours = [*cue_points(track.cues, 0), *cue_points(unnamed, 0)]
    ours += (point for _, cue, point in found if cue.is_ours)
    return sorted(
        DjCue(max(point.start, 0.0), cue.role or _role_of(point.name), point.name, program.value)
        for program, cue, point in found
        if -_SAME_SECONDS < point.start < track.analysis.duration
        and not is_among(point, ours, _SAME_SECONDS)
    )


def _role_of(name: str) -> CueRole:
    words = name.strip().lower()
    return next((role for role, names in _NAMES.items() if names.fullmatch(words)), CueRole.PLACE)
