"""Rekordbox XML: a collection of the list's tracks, and the playlist.

"Import To Collection" replaces a track's cues and grid by the file's. So a track that Rekordbox
has goes into the file with all of its own, and cues are not added to a copy that is out of date.
"""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from integrations import xmltext
from integrations.adapter import LIST_ONLY, CuesRefusedError, Delivery, Task, plain_text, title_of
from integrations.cues.offers import Offers
from integrations.cues.offsets import Decoder
from integrations.files import FileFormat
from integrations.rekordbox import collection, cues
from tagger.errors import FileError
from tagger.library.track import Track
from tagger.outputs import OutputKind
from tagger.text import counted

_LONGEST_PATH = 255
# Rekordbox writes to its library as it quits, so an export is always a little older.
_GRACE_SECONDS = 3600
_FORMAT = FileFormat(".xml", OutputKind(lambda content: b'<PRODUCT Name="tagger"' in content[:200]))
_HOW_TO_IMPORT = (
    "In Rekordbox: choose this file under Preferences > Advanced > Database > rekordbox xml, "
    'then right-click the playlist in the "rekordbox xml" tree > Import Playlist.'
)
_WARNING = (
    "Warning: this file has none of your own cues. For a track that Rekordbox already has, "
    '"Import To Collection", or agreeing to replace it, would erase your cues and grid. '
    f"To keep them, {collection.HOW_TO_EXPORT}."
)


@dataclass(frozen=True, slots=True)
class Rekordbox:
    """Writes an XML file to ``output``: a file, a folder, or None for the current folder."""

    output: Path | None = None
    exported: Path | None = None
    """The DJ's collection in XML."""
    task: Task = LIST_ONLY
    library: Sequence[Path] = field(
        default_factory=lambda: collection.library_files(sys.platform, Path.home(), os.environ)
    )

    def check_output(self) -> None:
        """Refuse an ``output`` that must not or cannot be written, and cues that endanger any."""
        _FORMAT.check(self.output)
        if not self.task.touches_cues or not (used := collection.last_changed(self.library)):
            return
        if self.exported is None:
            cause = "Rekordbox would replace your cues by this file's, and tagger cannot see yours"
        elif used > (collection.last_changed([self.exported]) or used) + _GRACE_SECONDS:
            cause = f"{self.exported} is older than Rekordbox's library, and may lack cues of yours"
        else:
            return
        raise CuesRefusedError(f"{cause}; {collection.HOW_TO_EXPORT}")

    def check(self, track: Track) -> None:
        """Refuse a path that Rekordbox would refuse."""
        if len(str(track.path)) > _LONGEST_PATH:
            cause = f"left out: Rekordbox takes no path over {_LONGEST_PATH} characters"
            raise FileError(track.path, cause, "shorten its name or its folders'")

    def write(self, name: str, tracks: Sequence[Track]) -> Delivery:
        """Write the file, with the collection's own entry for each track that it has."""
        target = _FORMAT.target(name, self.output)
        distinct = {track.path: track for track in tracks}
        known = collection.read_entries(self.exported, distinct) if self.exported else {}
        entries = {path: _entry(track, known.get(path)) for path, track in distinct.items()}
        playlists, report = {name: [track.path for track in tracks]}, None
        if self.task.touches_cues:
            offers = Offers(Decoder.REKORDBOX, self.task, cues.anchors, tracks)
            for path, entry in entries.items():
                held = cues.read(entry) if path in known else None
                cues.apply(entry, offers.plan(distinct[path], held))
            offers.save()
            report = offers.report
            if changed := [c.path for c in report.changes if c.writes and c.path in known]:
                playlists[f"{name} (changed cues)"] = changed
        if not self.task.dry_run:
            _FORMAT.kind.write(target, xmltext.document(_library(entries, playlists)))
        advice = list(self._advice(len(known), len(entries), playlists))
        return Delivery(name, [target], len(tracks), advice, cues=report)

    def _advice(self, known: int, total: int, playlists: Mapping[str, list[Path]]) -> Iterator[str]:
        if self.exported:
            when = datetime.fromtimestamp(collection.last_changed([self.exported]) or 0)
            yield (
                f"{known} of {total} entries were copied, cues and all, from {self.exported}. "
                f"Cues that you have set since {when:%Y-%m-%d %H:%M} are not in it."
            )
        yield _HOW_TO_IMPORT
        for name, paths in list(playlists.items())[1:]:
            yield (
                f"That leaves alone the {counted(len(paths), 'track')} that Rekordbox already has: "
                f'back up its library, select all in "{name}" and choose Import To Collection.'
            )
        if self.task.touches_cues and (not self.exported or not known):
            yield _WARNING


def _library(entries: Mapping[Path, Element], playlists: Mapping[str, Sequence[Path]]) -> Element:
    ids = {path: str(number) for number, path in enumerate(entries, 1)}
    root = Element("DJ_PLAYLISTS", Version="1.0.0")
    SubElement(root, "PRODUCT", Name="tagger", Version="1", Company="")
    SubElement(root, "COLLECTION", Entries=str(len(entries))).extend(entries.values())
    for path, entry in entries.items():
        entry.set("TrackID", ids[path])
    folder = SubElement(SubElement(root, "PLAYLISTS"), "NODE", Type="0", Name="ROOT")
    folder.set("Count", str(len(playlists)))
    for name, paths in playlists.items():
        node = SubElement(folder, "NODE", Type="1", Name=name, KeyType="0", Entries=str(len(paths)))
        node.extend(Element("TRACK", Key=ids[path]) for path in paths)
    return root


def _entry(track: Track, theirs: Element | None) -> Element:
    entry = _new_entry(track) if theirs is None else deepcopy(theirs)
    if track.key:
        entry.set("Tonality", str(track.key))
    return entry


def _new_entry(track: Track) -> Element:
    entry = Element(
        "TRACK",
        TrackID="",
        Name=title_of(track),
        Artist=plain_text(track.artist),
        TotalTime=str(round(track.analysis.duration)),
        Location=collection.location(track.path),
    )
    if track.bpm:
        entry.set("AverageBpm", f"{track.bpm:.2f}")
    return entry
