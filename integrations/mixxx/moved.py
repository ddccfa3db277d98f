"""Giving Mixxx the new places of all the library's moved files."""

from pathlib import Path

from integrations.mixxx.database import Database
from integrations.mixxx.tracks import KnownTracks, Moves
from tagger.library.files.identity import Description
from tagger.library.index.index import Index


def relink_moved(database: Database, index: Index) -> Moves:
    """Relink the rows that surely belong to a file of the index, and return what was found."""
    known = KnownTracks(database)
    unknown = [row.id for row in index.listing() if not known.has(Path(row.path))]
    moves = known.moves([Description.of(track) for track in index.by_ids(unknown)])
    known.relink(moves.rows)
    return moves
