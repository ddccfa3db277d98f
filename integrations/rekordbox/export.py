"""Rekordbox XML: a collection of the list's tracks, and the playlist.

"Import To Collection" replaces a track's cues and grid by the file's. So a track that Rekordbox
has goes into the file with all of its own, and cues are not added to a copy that is out of date.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from integrations.common import xmltext
from integrations.common.adapter import (
    LIST_ONLY,
    Delivery,
    ExportJob,
    ExportTask,
    NothingToExportError,
    plain_text,
    title_of,
)
from integrations.common.cues.file_cues import FileCues
from integrations.common.cues.points import SetMixPoints
from integrations.common.cues.report import CueChange, CueReport
from integrations.common.entries import EntryMatch, EntryStatus, moved_advice, refusal
from integrations.common.files import FileFormat
from integrations.common.origins import Contents, contents_of_files
from integrations.registry import Program
from integrations.rekordbox import collection, cues
from integrations.rekordbox.library import at_risk, changed_at, find_library, last_changes
from tagger.errors import FileError
from tagger.keys import Key, Notation
from tagger.library.files.identity import Description
from tagger.library.files.other_files import refuse_foreign_content
from tagger.library.track.track import Track
from tagger.messages import Message
from tagger.outputs import OutputKind
from tagger.text import counted

_LONGEST_PATH = 255
_FORMAT = FileFormat(".xml", OutputKind(lambda content: b'<PRODUCT Name="tagger"' in content[:200]))
_HOW_TO_IMPORT = (
    "In Rekordbox: choose this file under Preferences > Advanced > Database > rekordbox xml, "
    'then right-click the playlist in the "rekordbox xml" tree > Import Playlist.'
)
_UNSEEN = Message(
    "left as they are, because Rekordbox may have cues of yours that an import would erase; ",
    collection.HOW_TO_EXPORT,
)
_RELOCATE = (
    "in Rekordbox, relocate that track (File > Display All Missing Files), "
    "or add this file if it is another one"
)
_DECLINE = (
    "If Rekordbox offers to replace tracks that it already has, decline: "
    "this file has none of your cues or grids."
)
_WARNING = Message(
    "Warning: this file has none of your own cues. For a track that Rekordbox already has, "
    '"Import To Collection", or agreeing to replace it, would erase your cues and grid. '
    "To keep them, ",
    collection.HOW_TO_EXPORT,
    ".",
)


@dataclass(frozen=True, slots=True)
class Rekordbox:
    """Writes an XML file to ``output``: a file, a folder, or None for the current folder."""

    output: Path | None = None
    exported: Path | None = None
    """The DJ's collection in XML."""
    task: ExportTask = LIST_ONLY
    library: Path | None = None
    """Rekordbox's database, if it is on this computer."""
    notation: Notation = Notation.STANDARD

    def check_output(self) -> None:
        """Refuse an ``output`` that must not or cannot be written."""
        _FORMAT.check(self.output)

    def check(self, track: Track) -> None:
        """Refuse a path that Rekordbox would refuse."""
        if len(str(track.path)) > _LONGEST_PATH:
            cause = f"left out: Rekordbox takes no path over {_LONGEST_PATH} characters"
            raise FileError(track.path, cause, "shorten its name or its folders'")

    def contents(self, name: str, tracks: Sequence[Track]) -> Contents:
        """Return what is now in the list's file."""
        return contents_of_files([_FORMAT.target(name, self.output)])

    def write(self, name: str, tracks: Sequence[Track], mix_points: SetMixPoints) -> Delivery:
        """Write the file, with the collection's own entry for each track that it has."""
        target = _FORMAT.target(name, self.output)
        files = list(map(Description.of, tracks))
        exported = collection.read_entries(self.exported, files) if self.exported else {}
        changes = last_changes(self.library, files) if self.library else None
        left_out = _possible_duplicates(exported, changes or {})
        if not (tracks := [track for track in tracks if track.path not in left_out]):
            raise NothingToExportError(list(left_out.values()))
        distinct = {track.path: track for track in tracks}
        known = {
            path: found
            for path, found in exported.items()
            if path in distinct and found.status != EntryStatus.DOUBTFUL
        }
        entries = {
            path: _entry(track, known.get(path), self.notation) for path, track in distinct.items()
        }
        playlists, report = {name: [track.path for track in tracks]}, None
        # A file of ours lacks whatever the DJ has set since, however new it is.
        theirs = None if self.exported and _FORMAT.kind.made(self.exported) else self.exported
        if self.task.touches_cues:
            unseen = at_risk(changes, self.library, theirs, known) if self.library else set()
            report = self._change_cues(distinct, entries, known, unseen, mix_points)
            if changed := [c.path for c in report.changes if c.writes and c.path in known]:
                playlists[f"{name} (changed cues)"] = changed
        if not self.task.dry_run:
            _FORMAT.kind.write(target, xmltext.document(_library(entries, playlists)))
        advice = list(self._advice(theirs, len(known), len(entries), playlists))
        advice += moved_advice(known.values(), "Rekordbox")
        return Delivery(name, [target], len(tracks), advice, list(left_out.values()), cues=report)

    def _change_cues(
        self,
        tracks: Mapping[Path, Track],
        entries: Mapping[Path, Element],
        known: Container[Path],
        unseen: Container[Path],
        mix_points: SetMixPoints,
    ) -> CueReport:
        planner = FileCues(
            Program.REKORDBOX,
            self.task,
            cues.markers,
            list(tracks.values()),
            mix_points,
            memory_cues=True,
        )
        for path, entry in entries.items():
            if path in unseen:
                planner.report.changes.append(CueChange(path, reason=_UNSEEN))
            else:
                current = cues.read(entry) if path in known else None
                cues.apply(entry, planner.plan(tracks[path], current))
        planner.save()
        return planner.report

    def _advice(
        self, theirs: Path | None, known: int, total: int, playlists: Mapping[str, list[Path]]
    ) -> Iterator[str]:
        if theirs:
            when = datetime.fromtimestamp(changed_at(theirs))
            yield (
                f"{known} of {total} entries were copied, cues and all, from {theirs}. "
                f"Cues that you have set since {when:%Y-%m-%d %H:%M} are not in it."
            )
        elif self.exported:
            yield f"{self.exported} is a file that tagger wrote, not Rekordbox's collection."
        yield _HOW_TO_IMPORT
        for name, paths in list(playlists.items())[1:]:
            yield (
                f"That leaves alone the {counted(len(paths), 'track')} that Rekordbox already has: "
                f'back up its library, select all in "{name}" and choose Import To Collection.'
            )
        if self.task.touches_cues and not (theirs and known):
            yield _WARNING
        elif not theirs:
            yield _DECLINE


def make_adapter(job: ExportJob) -> Rekordbox:
    """Return the adapter for an export."""
    if exported := job.settings.rekordbox_collection:
        refuse_foreign_content(exported)
    library = find_library(job.settings.rekordbox_library)
    return Rekordbox(job.output, exported, job.task, library, job.settings.notation)


def _possible_duplicates(
    exported: Mapping[Path, EntryMatch[Element]], in_library: Mapping[Path, EntryMatch[float]]
) -> dict[Path, FileError]:
    """Return the files that an import could add a second time, without the DJ's cues."""
    errors = {}
    for path in dict.fromkeys([*exported, *in_library]):
        copy, own = exported.get(path), in_library.get(path)
        if own and own.status == EntryStatus.IN_PLACE:
            continue
        if own and (own.status == EntryStatus.DOUBTFUL or not copy):
            errors[path] = refusal(path, own, "Rekordbox", _RELOCATE)
        elif copy and copy.status == EntryStatus.DOUBTFUL:
            errors[path] = refusal(path, copy, "Rekordbox", _RELOCATE)
    return errors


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


def _entry(track: Track, theirs: EntryMatch[Element] | None, notation: Notation) -> Element:
    entry = _new_entry(track) if theirs is None else deepcopy(theirs.entry)
    if theirs and theirs.status == EntryStatus.MOVED:
        entry.set("Location", collection.location(track.path))
    # Rekordbox shows this text as it is. The default notation is no reason to respell their key.
    agrees = Key.parse(entry.get("Tonality", "")) == track.key
    if track.key and not (agrees and notation == Notation.STANDARD):
        entry.set("Tonality", track.key.format(notation))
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
