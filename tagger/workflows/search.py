"""Listing and searching the library, and reading the details that its index lacks."""

import os
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import numpy as np

from tagger.library.index.details import Unread
from tagger.library.query.listing import Listing
from tagger.library.query.query import FILTERS, matching, terms_of
from tagger.library.tagging.details import read_details
from tagger.tags.fields import Details
from tagger.text import fold
from tagger.workflows import tracks
from tagger.workflows.context import Context

# Each write makes an open app load its table again, so they get rarer.
_FIRST_WRITE_SECONDS = 2.0
_RAREST_WRITE_SECONDS = 20.0


def listing(context: Context) -> Listing:
    """Return the library as the index has it, without opening any music file."""
    listed, rows = tracks.listing(context)
    details, unread = context.index.all_details(), Details()
    return Listing(listed, rows, [details.get(each.id, unread) for each in listed])


def complete(context: Context, stopped: Callable[[], bool] = lambda: False) -> None:
    """Read the details that the index lacks from the files' tags.

    A file that cannot be read now, as on an unplugged drive, is tried again the next time.
    """
    files = [file for file in context.index.without_details() if os.path.isfile(file.path)]
    if not files:
        return
    waiting: list[tuple[Unread, Details]] = []
    pause, written = _FIRST_WRITE_SECONDS, time.monotonic()
    with context.events.progress("Reading tags", len(files)) as advance:
        for batch in read_details(files):
            for file, details in batch:
                advance(1)
                waiting += [(file, details)] if details else []
            if stopped():
                break
            if time.monotonic() - written > pause:
                context.index.store_details(waiting)
                waiting, written = [], time.monotonic()
                pause = min(2 * pause, _RAREST_WRITE_SECONDS)
    context.index.store_details(waiting)


def details_json(details: Details) -> dict[str, object]:
    """Return the fields that `tagger list` and the app's list add to those of every track."""
    added = details.added and datetime.fromtimestamp(int(details.added), UTC).isoformat()
    return details._asdict() | {"rating": details.rating or None, "added": added or None}


def shortest_first(query: str, library: Listing) -> list[int]:
    """Return the positions that match, shortest names first; with no query, by id."""
    positions: list[int] = np.flatnonzero(matching(query, library)).tolist()
    if query.strip():
        names = library.names
        positions.sort(key=lambda position: len(names[position]))
    return positions


def by_artist(arguments: Sequence[str], library: Listing) -> list[int]:
    """Return the positions that match a command's arguments, by artist and title.

    A shell takes the quotes off ``genre:"deep house"``, so they are put back. If nothing matches
    then, the argument is taken as a query of several words.
    """
    passed = matching(" ".join(map(_requoted, arguments)), library)
    if not passed.any():
        passed = matching(" ".join(arguments), library)

    def order(position: int) -> tuple[bool, str, str, str]:
        each = library.listed[position]
        return not each.artist, fold(each.artist), fold(each.title), fold(each.path)

    return sorted(np.flatnonzero(passed).tolist(), key=order)


def _requoted(argument: str) -> str:
    terms = list(terms_of(argument))
    has_text = len(terms) > 1 and terms[0].name in FILTERS and not FILTERS[terms[0].name].examples
    if not has_text or any(term.quoted for term in terms) or any(term.name for term in terms[1:]):
        return argument
    name, _, value = argument.partition(":")
    return f'{name}:"{value}"'
