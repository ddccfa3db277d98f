"""Reading Serato's hot cues from tracks' tags."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from integrations.common.cues.dj_cues import StoredCue
from integrations.serato.markers import cues_in
from tagger.errors import FileError
from tagger.library.track.track import Track
from tagger.settings.values import Settings
from tagger.tags import store


def stored_cues(tracks: Sequence[Track], settings: Settings) -> dict[Path, list[StoredCue]]:
    """A file whose tags cannot be read has none."""
    found = {}
    for track in tracks:
        with suppress(FileError):
            markers, are_ours = store.read_markers(track.path)
            found[track.path] = [StoredCue(point, are_ours) for point in cues_in(markers.cues)]
    return found
