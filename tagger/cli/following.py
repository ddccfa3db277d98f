"""Joins Mixxx's history to the ranking, and shows the outcome as it changes."""

import shutil
import signal
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console

from integrations.mixxx.follow import Follower, NowPlaying, PlayNext, Ready, Trouble
from tagger.cli import ranking_tables
from tagger.cli.fitted_table import print_fitted
from tagger.cli.output import message, print_failure, print_json, result, track_json
from tagger.errors import FileError
from tagger.keys import Notation
from tagger.library.index import Index
from tagger.library.load import load_track
from tagger.ranking.suggest import Suggestion, suggest
from tagger.settings.criteria import Criteria
from tagger.settings.values import Settings


class Display:
    """Redraws a terminal for each track; anywhere else, adds lines."""

    def __init__(self, criteria: Criteria, notation: Notation, *, as_json: bool) -> None:
        self._criteria = criteria
        self._notation = notation
        self._as_json = as_json
        self._redraws = sys.stdout.isatty() and not as_json
        self._status = ""

    def show(self, event: Ready | PlayNext[Suggestion] | FileError | Trouble) -> None:
        """Show what has just happened."""
        if isinstance(event, Ready):
            self._status = f'In Mixxx, click "{event.name}" to see the latest list. Ctrl-C stops.'
            if event.needs_restart:
                self._status = f"Restart Mixxx once to see the new list. {self._status}"
            message(f"Waiting for a track to play. {self._status}")
        elif isinstance(event, Trouble):
            message(f"{event.error}. Trying again.")
        elif isinstance(event, FileError):
            self._clear()
            print_failure(event, as_json=self._as_json)
            message("The list stays empty until the next track.")
        elif self._as_json:
            suggestions = [ranking_tables.suggestion_json(each) for each in event.choices]
            print_json(track_json(event.playing) | {"suggestions": suggestions})
        else:
            self._show_table(event)

    def _show_table(self, answer: PlayNext[Suggestion]) -> None:
        self._clear()
        heading = f"After {ranking_tables.summary(answer.playing, self._notation)}:"
        result(heading)
        if answer.choices:
            table = ranking_tables.suggestion_table(
                answer.playing, answer.choices, self._criteria, self._notation
            )
            # The best tracks must not scroll off the screen. The cursor takes a line too.
            width = shutil.get_terminal_size().columns
            texts = (heading, "", self._status, "")
            print_fitted(*table, spare_lines=sum(1 + cell_len(text) // width for text in texts))
        elif self._criteria.tempo_reach_percent is None:
            result("No unplayed track is left.")
        else:
            result("No unplayed track is near this tempo; --any-tempo would lift that.")
        result("")
        if self._redraws:
            result(self._status)

    def _clear(self) -> None:
        if self._redraws:
            Console().clear()


def follow_until_stopped(
    database: Path,
    index: Index,
    settings: Settings,
    criteria: Criteria,
    limit: int,
    display: Display,
) -> None:
    """Follow a set until Ctrl-C or SIGTERM, which roll back any write under way."""

    def answer(question: NowPlaying) -> PlayNext[Suggestion]:
        playing = load_track(question.playing, settings, index)
        if question.users_key:
            playing = replace(playing, key=question.users_key, key_kept=False)
        suggestions = suggest(
            playing, index, criteria, limit, question.played, allowed=question.is_allowed
        )
        return PlayNext(playing, suggestions.found)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        for event in Follower(database, answer).events():
            display.show(event)
