"""A set with planned transitions as it is played: its times, its sound and its recording."""

import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import count, pairwise
from pathlib import Path

from integrations.common.files import file_stem
from tagger.arrays import Floats
from tagger.audio import playback
from tagger.errors import FileError
from tagger.library.files import scan
from tagger.recording.listen import listen, width_db
from tagger.recording.schedule import Entry, Heard, Play, length_of, schedule
from tagger.recording.stream import blocks
from tagger.workflows import render, sets

_REMEMBERED_BLENDS = 500


def timed(plan: sets.Plan, *, keylock: bool) -> sets.Plan:
    """Return a planned set with the times of its recording, in which blends change the speed."""
    plays = schedule(render.entries_of(plan.steps), keylock=keylock)
    return replace(plan, starts=[play.start for play in plays], seconds=length_of(plays))


def blends_heard(plan: sets.Plan) -> Iterator[Heard | None]:
    """Listen to each transition in turn. This is remembered, so `plays_of` is then quick."""
    for outgoing, incoming in pairwise(plan.steps):
        heard = None
        with suppress(FileError):  # It is reported when the set is played.
            _width_db(incoming.track)
            heard = _listen(Entry(outgoing.track), Entry(incoming.track, incoming.overlap))
        yield heard


def plays_of(plan: sets.Plan, *, keylock: bool) -> list[Play]:
    """Return the plays of the set's recording."""
    plays = schedule(render.entries_of(plan.steps), keylock=keylock, heard=list(blends_heard(plan)))
    for number, play in enumerate(plays):
        with suppress(FileError):
            plays[number] = replace(play, width_db=_width_db(play.track))
    return plays


def audio_size(plays: Sequence[Play]) -> int:
    """Return the bytes in a set's WAV; raise FileError if a track's file is not there."""
    for play in plays:
        scan.look_at(play.track.path)
    return playback.wav_size(length_of(plays))


def audio(plays: Sequence[Play], start: int, stop: int) -> Iterator[bytes]:
    """Yield part of a set's WAV. It is mixed only as fast as it is taken."""

    def mixed(begin: float, end: float) -> Generator[Floats]:
        return blocks(plays, playback.RATE, begin, end)

    return playback.streamed_wav_bytes(mixed, length_of(plays), start, stop)


def free_output(folder: Path, name: str, suffix: str) -> Path:
    """Return a file for a recording of this name. Neither it nor its cue sheet replaces a file."""
    stem = file_stem(name)
    outputs = (folder / f"{stem}{f' {n}' if n > 1 else ''}{suffix}" for n in count(1))
    return next(
        output
        for output in outputs
        if not (os.path.lexists(output) or os.path.lexists(render.cue_sheet_of(output)))
    )


_listen = lru_cache(maxsize=_REMEMBERED_BLENDS)(listen)
_width_db = lru_cache(maxsize=_REMEMBERED_BLENDS)(width_db)
