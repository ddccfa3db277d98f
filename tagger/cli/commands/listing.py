"""``tagger list``."""

import shutil
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from tagger.cli import options
from tagger.cli.options import Output, command
from tagger.cli.output import message, print_json
from tagger.cli.tables import print_table
from tagger.json_fields import track_json
from tagger.keys import Key, Notation
from tagger.text import clock, counted, printable
from tagger.workflows.context import open_context

if TYPE_CHECKING:
    from tagger.library.query.listing import Listing

commands = typer.Typer()

_HEADERS = ("Track", "Key", ">BPM", ">Energy", ">Time", "Genre", "Rating")
_WIDEST_TABLE = 100
_WIDEST_GENRE = 16
_NARROWEST_NAME = 20
_OTHER_COLUMNS = 38  # The short columns, and the gaps between all columns.


@command(commands, "list")
def list_tracks(
    settings: options.ShownSettings,
    out: Output,
    query: Annotated[
        list[str] | None,
        typer.Argument(metavar="QUERY", help="Words and terms; a track must match them all."),
    ] = None,
) -> None:
    """List the library's tracks, or those that match a query.

    A word is looked for in artist, title, file name, genre, album and comment. It can also be a
    tempo or a key, such as 128 or 8A. Terms look like genre:house, bpm:120-125, key:8A,
    energy:7-10, rating:4+, added:30d, folder:DnB, artist:NAME, title:NAME, album:NAME and
    comment:WORD.
    """
    from tagger.map.data import names_of
    from tagger.workflows import search

    with open_context(settings, out, create=False) as context:
        search.complete(context)
        library = search.listing(context)
        positions = search.by_artist(query or (), library)
        if out.as_json:
            details = {int(library.ids[n]): library.details[n] for n in positions}
            for number, track in context.index.numbered(details):
                title, artist = names_of(str(track.path), track.artist, track.title)
                duration = round(track.analysis.duration, 3)
                names = {"title": title, "artist": artist, "duration": duration}
                print_json(track_json(track) | names | search.details_json(details[number]))
    if not len(library):
        message("The library is empty. Add music with `tagger retag FOLDER`.")
    elif not positions:
        message(f"No match among {counted(len(library), 'track')}. Try fewer words.")
    elif not out.as_json:
        print_table(_HEADERS, _rows(library, positions, settings.notation))
        message(f"{len(positions):,} of {counted(len(library), 'track')}")


def _rows(library: "Listing", positions: Sequence[int], notation: Notation) -> list[list[str]]:
    from tagger.map.data import names_of

    width = min(shutil.get_terminal_size((_WIDEST_TABLE, 0)).columns, _WIDEST_TABLE)
    name_width = max(width - _OTHER_COLUMNS - _WIDEST_GENRE - 1, _NARROWEST_NAME)
    numbers = library.rows[["key", "bpm", "energy_level", "duration"]][positions].tolist()
    rows = []
    for position, (key, bpm, energy, seconds) in zip(positions, numbers, strict=True):
        each, details = library.listed[position], library.details[position]
        title, artist = names_of(each.path, each.artist, each.title)
        rows.append(
            [
                _cut(f"{artist} - {title}" if artist else title, name_width),
                Key.from_index(key).format(notation) if key >= 0 else "-",
                f"{bpm:.1f}" if bpm else "-",
                str(energy or "-"),
                clock(seconds),
                _cut(details.genre, _WIDEST_GENRE),
                "*" * details.rating,
            ]
        )
    return rows


def _cut(text: str, width: int) -> str:
    from rich.cells import cell_len, set_cell_size

    text = printable(text)
    return text if cell_len(text) <= width else f"{set_cell_size(text, width - 3).rstrip()}..."
