"""Reading tracks' cues from Traktor's collection."""

from collections.abc import Sequence
from pathlib import Path

import platformdirs

from integrations.common.cues.dj_cues import FADE_TYPES, StoredCue, is_among
from integrations.common.cues.file_cues import exported_cues
from integrations.common.entries import EntryStatus
from integrations.registry import Program
from integrations.traktor.collection import find_collection, read_collection
from integrations.traktor.cues import GRID_MARKER, points_of
from integrations.traktor.location import boot_volume_name
from tagger.library.files.identity import Description
from tagger.library.track.track import Track
from tagger.settings.values import Settings


def stored_cues(tracks: Sequence[Track], settings: Settings) -> dict[Path, list[StoredCue]]:
    """Leave out grid markers: Traktor puts one on a pad by itself."""
    source = settings.traktor_collection or find_collection(platformdirs.user_documents_path())
    if source is None:
        return {}
    file = source / "collection.nml" if source.is_dir() else source
    files, boot_volume = map(Description.of, tracks), boot_volume_name(settings.traktor_boot_volume)
    ours = exported_cues(Program.TRAKTOR, tracks)
    return {
        path: [
            StoredCue(point, is_among(point, ours[path]), FADE_TYPES.get(cue.get("TYPE", "")))
            for cue, point in points_of(found.entry).items()
            if cue.get("TYPE") != GRID_MARKER
        ]
        for path, found in read_collection(file, list(files), boot_volume).matches.items()
        if found.status != EntryStatus.DOUBTFUL
    }
