"""Showing what to play next as it changes."""

import shutil
import sys

from rich.cells import cell_len
from rich.console import Console

from tagger.cli import ranking_tables
from tagger.cli.output import message, print_failure, print_json, result
from tagger.cli.tables import print_fitted, print_wrapped
from tagger.errors import FileError
from tagger.json_fields import suggestion_json, track_json
from tagger.keys import Notation
from tagger.ranking.compatibility import Step
from tagger.settings.criteria import Criteria
from tagger.settings.sets import EnergyChange
from tagger.workflows.follow import Event, PlayNext, Ready, Trouble


class FollowDisplay:
    """Redraws the terminal for each new track. In a file or a pipe, it appends lines."""

    def __init__(
        self,
        criteria: Criteria,
        notation: Notation,
        *,
        as_json: bool,
        energy: EnergyChange | None = None,
    ) -> None:
        self._criteria = criteria
        self._notation = notation
        self._as_json = as_json
        self._redraws = sys.stdout.isatty() and not as_json
        self._status = ""
        self._wanted = f"unplayed track with {energy.words}" if energy else "unplayed track"

    def show(self, event: Event) -> None:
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
            suggestions = [suggestion_json(each) for each in event.choices]
            print_json(track_json(event.playing) | {"suggestions": suggestions})
        else:
            self._show_table(event)

    def _show_table(self, answer: PlayNext[Step]) -> None:
        self._clear()
        heading = f"After {ranking_tables.summary(answer.playing, self._notation)}:"
        print_wrapped(heading, indent=0)
        if answer.choices:
            table = ranking_tables.step_table(
                answer.choices, self._criteria, self._notation, after=answer.playing
            )
            # The best tracks must not scroll off the screen. The cursor takes a line too.
            width = shutil.get_terminal_size().columns
            texts = (heading, "", self._status, "")
            print_fitted(*table, spare_lines=sum(1 + cell_len(text) // width for text in texts))
        elif self._criteria.tempo_reach_percent is None:
            result(f"No {self._wanted} is left.")
        else:
            result(f"No {self._wanted} is near this tempo; try --any-tempo.")
        result("")
        if self._redraws:
            result(self._status)

    def _clear(self) -> None:
        if self._redraws:
            Console().clear()
