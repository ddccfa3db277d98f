"""The cues that the DJ has set in their programs, for showing beside ours."""

from typing import NamedTuple

from integrations.common.cues.dj_cues import read_dj_cues
from integrations.registry import Program
from tagger.errors import TaggerError
from tagger.library.track.track import Track
from tagger.messages import Message
from tagger.workflows.context import Context

_SAME_SECONDS = 0.06  # More than two programs' decoders differ.


class ShownCue(NamedTuple):
    """A cue of the DJ's, ``start`` seconds into the track as we decode it."""

    start: float
    name: str
    programs: list[str]


def shown_cues(track: Track, context: Context) -> list[ShownCue]:
    """Return them in order. A cue that is in several programs is listed once."""

    def note(program: Program, error: TaggerError) -> None:
        context.events.note(Message(f"Your cues in {program.label} are not shown: ", error.message))

    shown: list[ShownCue] = []
    for cue in read_dj_cues([track], context.settings, note)[track.path]:
        if shown and cue.start - shown[-1].start < _SAME_SECONDS:
            start, name, programs = shown.pop()
            shown.append(ShownCue(start, name or cue.name, sorted({*programs, cue.program})))
        else:
            shown.append(ShownCue(cue.start, cue.name, [cue.program]))
    return shown
