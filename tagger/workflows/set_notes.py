"""Telling the DJ where a set falls short, and why."""

from collections.abc import Sequence

import numpy as np

from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.copies import share_artist
from tagger.library.catalog.passages import mix_tempos
from tagger.library.track.track import Track
from tagger.messages import Message, Remedy
from tagger.ranking.arc import Target, clock_times, playing_seconds
from tagger.ranking.jumps import are_jumps
from tagger.settings.criteria import Criteria
from tagger.settings.sets import Arc
from tagger.text import clock, counted
from tagger.workflows.context import Events

_UNNOTICED_SECONDS = 30
_MOST_JUMPS_NAMED = 10
_BRIDGE = Message("Add tracks with tempos in between, or try ", Remedy.ANY_TEMPO, ".")


def note_faults(tracks: Sequence[Track], arc: Arc, target: Target, events: Events) -> None:
    """Say if an artist plays twice in a row, or if the energy cannot follow the arc."""
    rows = rows_of(tracks)
    if repeats := int(share_artist(rows[:-1], rows[1:]).sum()):
        events.note(
            f"An artist plays twice in a row in {counted(repeats, 'transition')}: "
            "too few tracks by others fit."
        )
    if arc != Arc.STEADY and len(tracks) > 1 and min(target.levels) == max(target.levels):
        events.note(f"All tracks have energy level {target.levels[0]:g}, so the set cannot {arc}.")


def note_jumps(tracks: Sequence[Track], criteria: Criteria, events: Events) -> None:
    """Say where the tempo changes too much to mix."""
    tempos = np.fromiter(map(mix_tempos, tracks), [("bpm_in", "<f4"), ("bpm_out", "<f4")])
    places = np.flatnonzero(are_jumps(tempos[:-1], tempos[1:], criteria)).tolist()
    named = [
        f"from track {at + 1} to {at + 2} ({_change(tracks[at], tracks[at + 1])})"
        for at in places[:_MOST_JUMPS_NAMED]
    ]
    if len(places) > len(named):
        named.append(f"and in {counted(len(places) - len(named), 'more transition')}")
    if named:
        events.note(
            f"The tempo jumps by more than {criteria.tempo_reach_percent:g} % {', '.join(named)}. "
            "Cut or fade there, or add tracks with tempos in between."
        )


def note_length(
    tracks: Sequence[Track],
    candidates: Sequence[Track],
    ends: tuple[Track | None, Track | None],
    seconds: float,
    criteria: Criteria,
    events: Events,
) -> None:
    """Say why a set that was picked from ``candidates`` misses its length or its last track."""
    (opener, closer), rows = ends, rows_of(tracks)
    length, usual = clock_times(rows)[-1], np.median(playing_seconds(rows))
    if opener and closer and tracks[-1].path != closer.path:
        cause = f"Left out {closer.name}: no tracks lead to it from {opener.name} "
        events.note(
            Message(cause, f"without a jump in tempo ({_change(opener, closer)}). ", _BRIDGE)
        )
    elif opener and closer and len(tracks) > 2 and length > seconds + usual:
        events.note(
            f"The set lasts {clock(length)}, not the {clock(seconds)} asked for: it takes that "
            f"long to go from {_change(opener, closer)} without a jump in tempo."
        )
    if length >= seconds - _UNNOTICED_SECONDS:
        return
    if len(tracks) == len(candidates):
        events.note(
            f"There is only enough music for {clock(length)} of the {clock(seconds)} asked for, "
            "so all of it plays; add tracks for a longer set."
        )
    elif criteria.tempo_reach_percent is not None and (
        length < seconds - usual or clock_times(rows_of(candidates))[-1] <= seconds
    ):
        cause = (
            f"The set is shorter than asked, {clock(length)} of {clock(seconds)}: the other tracks "
            f"would make the tempo jump by more than {criteria.tempo_reach_percent:g} %. "
        )
        events.note(Message(cause, _BRIDGE))


def _change(outgoing: Track, incoming: Track) -> str:
    return f"{mix_tempos(outgoing)[1]:.0f} to {mix_tempos(incoming)[0]:.0f} BPM"
