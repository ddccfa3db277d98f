"""Keeping Mixxx's list of what to play next filled while a set is played."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from integrations.mixxx.follow import Follower, NowPlaying, PlayNext, Ready, Trouble
from integrations.mixxx.locate import find_database
from tagger.errors import FileError
from tagger.library.tagging.load import load_track
from tagger.ranking.compatibility import Step
from tagger.ranking.suggest import suggest
from tagger.settings.criteria import Criteria
from tagger.settings.sets import EnergyChange
from tagger.workflows.context import Context
from tagger.workflows.inputs.select import require_library
from tagger.workflows.inputs.sources import Sources
from tagger.workflows.rank import pool_of

__all__ = ["Event", "PlayNext", "Ready", "Trouble", "follow"]

Event = Ready | PlayNext[Step] | FileError | Trouble


def follow(
    context: Context,
    criteria: Criteria,
    limit: int,
    *,
    within: Sources = (),
    energy: EnergyChange | None = None,
    stopped: Callable[[], bool] = lambda: False,
) -> Iterator[Event]:
    """Yield `Follower.events`, until ``stopped``. An interruption rolls back a write under way.

    The folders and playlists ``within`` are read once, and the library for each track.
    """

    def play_next(now: NowPlaying) -> PlayNext[Step]:
        playing = load_track(now.playing, context.settings, context.index)
        if now.users_key:
            playing = replace(playing, key=now.users_key, key_kept=False, key_confirmed=True)
        ranked = suggest(
            playing,
            context.index,
            criteria,
            limit,
            now.played,
            allowed=now.is_allowed,
            among=pool,
            energy=energy,
        )
        return PlayNext(playing, ranked.found)

    database = find_database(context.settings.mixxx_dir)
    if not within:
        require_library(context)
    pool = pool_of(within, context, energy) if within else None
    return Follower(database, play_next).events(stopped)
