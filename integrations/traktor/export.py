"""One playlist as an NML file."""

import hashlib
import os
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from html import unescape
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import platformdirs

from integrations.common import processes, xmltext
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
from integrations.common.cues.grid_markers import markers_of
from integrations.common.cues.points import SetMixPoints
from integrations.common.cues.report import CueReport
from integrations.common.entries import EntryStatus, moved_advice, refusal
from integrations.common.files import FileFormat
from integrations.common.origins import Contents, contents_of_files
from integrations.common.paths import PathMap
from integrations.registry import Program
from integrations.traktor import cues
from integrations.traktor.collection import (
    Collection,
    find_collection,
    location_of,
    read_collection,
)
from integrations.traktor.entry import child
from integrations.traktor.location import Location, boot_volume_name
from tagger.errors import UsageError
from tagger.keys import Key, Notation
from tagger.library.files.identity import Description
from tagger.library.files.other_files import refuse_foreign_content
from tagger.library.track.track import Track
from tagger.messages import Message, Remedy
from tagger.outputs import OutputKind
from tagger.text import counted

_OLDEST_VERSION_WRITTEN = 19
_UUID_PREFIX, _DIGITS = b"tagger".hex(), 20
_OUR_UUID = re.compile(f'(<PLAYLIST [^>]*UUID="{_UUID_PREFIX})([0-9a-f]{{{_DIGITS}}})'.encode())
_HOW_TO_IMPORT = "In Traktor: right-click Playlists > Import Playlist, and choose this file."
_RELOCATE = "in Traktor, relocate that track, or add this file if it is another one"
_RUNNING = (
    "Warning: Traktor is running, and may not have saved your latest cues, which this file would "
    "then lack. Quit it and export again before you import."
)
_NO_GAIN = (
    "Traktor has not measured the Auto-Gain of {}, and the Analysis Lock that protects tagger's "
    "grid prevents that. After the import, unlock the tracks, choose Analyze (Async) > Special "
    "with only Gain ticked, and lock them again."
)


def _with_checksum(content: bytes) -> bytes:
    """Set the playlist's UUID to a checksum of the file, so that we can detect later changes."""
    blank = _OUR_UUID.sub(rb"\g<1>" + b"0" * _DIGITS, content)
    return _OUR_UUID.sub(rb"\g<1>" + _digest(blank), content)


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:_DIGITS].encode()


def _is_ours(content: bytes) -> bool:
    """The UUID alone is not enough: Traktor may save it together with the DJ's newer cues."""
    if content.count(b"<PLAYLIST ") != 1 or not (found := _OUR_UUID.search(content)):
        return False
    return content == _with_checksum(content) or _is_from_first_release(content, found[2])


def _is_from_first_release(content: bytes, digits: bytes) -> bool:
    """Release 0.1 made the UUID from the name. Unlike Traktor, it indented the file."""
    name = re.search(rb'\n +<NODE TYPE="PLAYLIST" NAME="([^"]*)">\r?\n', content)
    text = unescape(name[1].decode(errors="replace")) if name else ""
    return bool(name) and digits == _digest(text.encode())


_FORMAT = FileFormat(".nml", OutputKind(_is_ours))


@dataclass(frozen=True, slots=True)
class Traktor:
    """Writes an NML file to ``output``: a file, a folder, or None for the current folder.

    ``collection`` and a Mac's ``boot_volume`` are looked up unless they are given.
    """

    output: Path | None = None
    collection: Path | None = None
    boot_volume: str | None = None
    notation: Notation = Notation.STANDARD
    task: ExportTask = LIST_ONLY

    def check_output(self) -> None:
        """Refuse an ``output`` that must not or cannot be written."""
        _FORMAT.check(self.output)
        if self.output:
            _refuse_collection(self.output, self._source())

    def check(self, track: Track) -> None:
        """Refuse a path that XML cannot hold."""
        xmltext.check_path_fits(track.path)

    def contents(self, name: str, tracks: Sequence[Track]) -> Contents:
        """Return what is now in the list's file."""
        return contents_of_files([_FORMAT.target(name, self.output)])

    def write(self, name: str, tracks: Sequence[Track], mix_points: SetMixPoints) -> Delivery:
        """Write the file, with the collection's own entry for each track that it has."""
        source = self._source()
        target = _FORMAT.target(name, self.output)
        _refuse_collection(target, source)
        boot_volume = boot_volume_name(self.boot_volume)
        files = list(map(Description.of, tracks))
        collection = read_collection(source, files, boot_volume) if source else Collection()
        known = {p: m for p, m in collection.matches.items() if m.status != EntryStatus.DOUBTFUL}
        doubts = {path: found for path, found in collection.matches.items() if path not in known}
        left_out = [refusal(path, found, "Traktor", _RELOCATE) for path, found in doubts.items()]
        if not (tracks := [track for track in tracks if track.path not in doubts]):
            raise NothingToExportError(left_out)
        distinct = {track.path: track for track in tracks}

        locations, entries, by_location = {}, {}, {}
        for path, track in distinct.items():
            found = known.get(path)
            entry = found.entry if found else _new_entry(track)
            if not found or found.status == EntryStatus.MOVED:
                _set_location(entry, path, boot_volume, collection)
            location = locations[path] = location_of(entry)
            by_location[location] = track
            if track.key:
                _set_key(entry, track.key, self.notation)
            entries[location] = entry
        version, report = max(collection.version, _OLDEST_VERSION_WRITTEN), None
        if self.task.touches_cues:
            if not collection.version and any(t.grid and t.grid.parts[1:] for t in tracks):
                version = cues.VERSION_WITH_TEMPO_CHANGES
            report = self._change_cues(by_location, entries, known, version, mix_points)
        root = _playlist(name, entries, [locations[track.path] for track in tracks], version)
        if not self.task.dry_run:
            _FORMAT.kind.write(
                target, _with_checksum(xmltext.document(root, short_empty_elements=False))
            )

        if source:
            origin = (
                f"{len(known)} of {len(distinct)} entries were copied, cues and all, from {source}."
            )
        else:
            lack = "none of your own cues" if self.task.cues else "no cues"
            origin = Message(
                f"No collection.nml was found, so these entries have {lack}. If Traktor knows "
                "the tracks, ",
                Remedy.EXPORT_WITH_COLLECTION,
                " before you import.",
            )
        unsaved = source is not None and any(processes.named(r"traktor( pro)?( \d+)?"))
        advice = [origin, *moved_advice(known.values(), "Traktor"), _HOW_TO_IMPORT]
        advice += [_RUNNING] * unsaved
        if without_gain := sum(map(cues.lacks_gain, entries.values())):
            advice.append(_NO_GAIN.format(counted(without_gain, "track")))
        return Delivery(name, [target], len(tracks), advice, left_out, cues=report)

    def _change_cues(
        self,
        tracks: dict[Location, Track],
        entries: dict[Location, Element],
        known: Container[Path],
        version: int,
        mix_points: SetMixPoints,
    ) -> CueReport:
        is_flexible = version >= cues.VERSION_WITH_TEMPO_CHANGES
        layout = markers_of if is_flexible else cues.one_tempo_markers
        planner = FileCues(
            Program.TRAKTOR, self.task, layout, list(tracks.values()), mix_points, colors=False
        )
        for location, entry in entries.items():
            current = cues.read(entry) if tracks[location].path in known else None
            edit = planner.plan(tracks[location], current, locked=entry.get("LOCK") == "1")
            cues.apply(entry, edit, version)
        planner.save()
        return planner.report

    def _source(self) -> Path | None:
        return self.collection or find_collection(platformdirs.user_documents_path())


def make_adapter(job: ExportJob) -> Traktor:
    """Return the adapter for an export."""
    settings = job.settings
    if collection := settings.traktor_collection:
        refuse_foreign_content(collection)
    return Traktor(
        job.output, collection, settings.traktor_boot_volume, settings.notation, job.task
    )


def _refuse_collection(target: Path, source: Path | None) -> None:
    """Protect the collection by its path too, because it may be empty, damaged or missing."""
    real = Path(os.path.realpath(target))
    in_its_place = real.name.lower() == "collection.nml" and real.parent.name.startswith("Traktor ")
    if in_its_place or (source and PathMap([(str(source), True)]).get(str(target))):
        raise UsageError(f"{target}: will not write over Traktor's collection; choose another file")


def _new_entry(track: Track) -> Element:
    """Return an entry with no tempo and no cues: those are for Traktor to find."""
    # Dated before any file, so that Traktor reads the tags, and cues kept in them, on loading.
    entry = Element("ENTRY", MODIFIED_DATE="1980/1/1", MODIFIED_TIME="0", TITLE=title_of(track))
    if artist := plain_text(track.artist):
        entry.set("ARTIST", artist)
    SubElement(entry, "MODIFICATION_INFO", AUTHOR_TYPE="user")
    seconds = track.analysis.duration
    SubElement(entry, "INFO", PLAYTIME=str(round(seconds)), PLAYTIME_FLOAT=f"{seconds:.6f}")
    return entry


def _set_location(entry: Element, path: Path, boot_volume: str, collection: Collection) -> None:
    location = Location.of(path, boot_volume)
    volume_id = collection.volume_ids.get(location.volume, location.volume)
    if volume_id.endswith(":"):  # A Windows drive goes by its serial number.
        volume_id = f"{path.stat().st_dev & 0xFFFFFFFF:08x}"
    child(entry, "LOCATION").attrib |= {
        "DIR": location.folder,
        "FILE": location.file,
        "VOLUME": location.volume,
        "VOLUMEID": volume_id,
    }


def _set_key(entry: Element, key: Key, notation: Notation) -> None:
    child(entry, "INFO").set("KEY", key.format(notation))
    child(entry, "MUSICAL_KEY").set("VALUE", str(key.index))


def _playlist(
    name: str, entries: dict[Location, Element], order: Sequence[Location], version: int
) -> Element:
    root = Element("NML", VERSION=str(version))
    SubElement(root, "HEAD", COMPANY="www.native-instruments.com", PROGRAM="Traktor")
    SubElement(root, "MUSICFOLDERS")
    SubElement(root, "COLLECTION", ENTRIES=str(len(entries))).extend(entries.values())
    SubElement(root, "SETS", ENTRIES="0")
    folder = SubElement(SubElement(root, "PLAYLISTS"), "NODE", TYPE="FOLDER", NAME="$ROOT")
    node = SubElement(SubElement(folder, "SUBNODES", COUNT="1"), "NODE", TYPE="PLAYLIST", NAME=name)
    uuid = _UUID_PREFIX + "0" * _DIGITS
    playlist = SubElement(node, "PLAYLIST", ENTRIES=str(len(order)), TYPE="LIST", UUID=uuid)
    for location in order:
        is_stem = entries[location].find("STEMS") is not None or location.file.lower().endswith(
            (".stem.mp4", ".stem.m4a")
        )
        kind = "STEM" if is_stem else "TRACK"
        SubElement(SubElement(playlist, "ENTRY"), "PRIMARYKEY", TYPE=kind, KEY=location.primary_key)
    return root
