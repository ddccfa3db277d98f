"""Rekordbox XML: a collection of the list's tracks, and one playlist."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement

from integrations import xmltext
from integrations.adapter import Delivery, plain_text, title_of
from integrations.files import FileFormat
from integrations.paths import split_drive
from tagger.errors import FileError
from tagger.library.track import Track
from tagger.outputs import OutputKind

_LONGEST_PATH = 255
_FORMAT = FileFormat(".xml", OutputKind(lambda content: b'<PRODUCT Name="tagger"' in content[:200]))
_ADVICE = (
    "In Rekordbox: choose this file under Preferences > Advanced > Database > rekordbox xml, "
    'then right-click the playlist in the "rekordbox xml" tree > Import Playlist.'
)


@dataclass(frozen=True, slots=True)
class Rekordbox:
    """Writes an XML file to ``output``: a file, a folder, or None for the current folder."""

    output: Path | None = None

    def check_output(self) -> None:
        """Refuse an ``output`` that must not or cannot be written."""
        _FORMAT.check(self.output)

    def check(self, track: Track) -> None:
        """Refuse a path that Rekordbox would refuse."""
        if len(str(track.path)) > _LONGEST_PATH:
            cause = f"left out: Rekordbox takes no path over {_LONGEST_PATH} characters"
            raise FileError(track.path, cause, "shorten its name or its folders'")

    def write(self, name: str, tracks: Sequence[Track]) -> Delivery:
        """Write the file."""
        target = _FORMAT.target(name, self.output)
        _FORMAT.kind.write(target, xmltext.document(_library(name, tracks)))
        return Delivery(name, [target], len(tracks), [_ADVICE])


def location(path: PurePath) -> str:
    """Return an absolute path as Rekordbox spells it: ``file://localhost/C:/a%20b.mp3``."""
    root, names = split_drive(path)
    escaped = quote(root.joinpath(*names).as_posix().removeprefix("/"), safe="/:(),")
    return "file://localhost/" + re.sub("%..", lambda found: found[0].lower(), escaped)


def _library(name: str, tracks: Sequence[Track]) -> Element:
    distinct = {track.path: track for track in tracks}
    ids = {path: str(number) for number, path in enumerate(distinct, 1)}
    root = Element("DJ_PLAYLISTS", Version="1.0.0")
    SubElement(root, "PRODUCT", Name="tagger", Version="1", Company="")
    collection = SubElement(root, "COLLECTION", Entries=str(len(distinct)))
    collection.extend(_entry(track, ids[path]) for path, track in distinct.items())
    folder = SubElement(SubElement(root, "PLAYLISTS"), "NODE", Type="0", Name="ROOT", Count="1")
    playlist = SubElement(
        folder, "NODE", Type="1", Name=name, KeyType="0", Entries=str(len(tracks))
    )
    playlist.extend(Element("TRACK", Key=ids[track.path]) for track in tracks)
    return root


def _entry(track: Track, track_id: str) -> Element:
    entry = Element(
        "TRACK",
        TrackID=track_id,
        Name=title_of(track),
        Artist=plain_text(track.artist),
        TotalTime=str(round(track.analysis.duration)),
        Location=location(track.path),
    )
    if track.bpm:
        entry.set("AverageBpm", f"{track.bpm:.2f}")
    if track.key:
        entry.set("Tonality", str(track.key))
    return entry
