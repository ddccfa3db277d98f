"""Reading tracks' cues from Traktor's collection."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import platformdirs

from integrations.common.cues.dj_cues import FADE_TYPES, StoredCue, is_among
from integrations.common.cues.file_cues import exported_cues
from integrations.common.cues.remembered import RememberedLibrary
from integrations.registry import Program
from integrations.traktor.collection import Collection, described_entries, find_collection
from integrations.traktor.cues import GRID_MARKER, points_of
from integrations.traktor.location import boot_volume_name
from tagger.library.files.identity import Description
from tagger.library.track.track import Track
from tagger.settings.values import Settings

_COLLECTION: RememberedLibrary[list[StoredCue]] = RememberedLibrary()


def stored_cues(tracks: Sequence[Track], settings: Settings) -> dict[Path, list[StoredCue]]:
    """Leave out grid markers: Traktor puts one on a pad by itself."""
    source = settings.traktor_collection or find_collection(platformdirs.user_documents_path())
    if source is None:
        return {}
    file = source / "collection.nml" if source.is_dir() else source
    files, boot_volume = map(Description.of, tracks), boot_volume_name(settings.traktor_boot_volume)
    found = _COLLECTION.find(list(files), file, partial(_entries, file, boot_volume), boot_volume)
    ours = exported_cues(Program.TRAKTOR, tracks)
    return {
        path: [cue._replace(is_ours=is_among(cue.point, ours[path])) for cue in entries[0]]
        for path, entries in found.items()
    }


def _entries(file: Path, boot_volume: str) -> Iterator[tuple[Description, list[StoredCue]]]:
    for description, entry in described_entries(file, boot_volume, Collection()):
        cues = [
            StoredCue(point, role=FADE_TYPES.get(cue.get("TYPE", "")))
            for cue, point in points_of(entry).items()
            if cue.get("TYPE") != GRID_MARKER
        ]
        yield description, cues
