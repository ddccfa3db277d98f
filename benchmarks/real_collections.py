"""Do real Traktor and Rekordbox collections come through reading and a cue export unchanged?

Each entry gets an empty file, at its own path below a temporary folder, and a synthetic
analysis of the entry's length. All are exported with cues three times: in place, after the
drive was renamed, and after each file was moved to a folder of its own. Exits with 1 if an
entry changed in anything but its key, its place and what tagger may add.
"""

import argparse
import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/common"))

import support
from integrations.common.adapter import Adapter, ExportTask, deliver
from integrations.common.libraries import read_library
from integrations.common.playlist import ListKind, is_stream
from integrations.rekordbox import collection as rekordbox
from integrations.rekordbox.export import Rekordbox
from integrations.traktor.collection import location_of
from integrations.traktor.entry import child, describe
from integrations.traktor.export import Traktor
from integrations.traktor.location import Location, find_boot_volume
from tagger.audio.lead_in import Header, LeadIn
from tagger.library.track.track import Track
from tagger.settings.values import Settings

BOOT_VOLUME = find_boot_volume() if sys.platform == "darwin" else ""
CUES = ("CUE_V2", "POSITION_MARK")
GRID_MARKER = "4"


def path_in(entry: Element) -> str:
    """Return the path that an entry of either program has."""
    if entry.tag == "TRACK":
        return rekordbox.path_of(entry.get("Location", ""))
    return str(location_of(entry).path(BOOT_VOLUME))


def give_stand_ins(root: Element, drive: Path) -> dict[Path, Element]:
    """Point the entries at files below ``drive``. Of two for one file, the first counts."""
    entries: dict[Path, Element] = {}
    for entry in root.iterfind("COLLECTION/*"):
        if not (stored := path_in(entry)) or is_stream(stored):
            continue
        names = stored.replace("\\", "/").replace(":", "").split("/")
        path = drive.joinpath(*(name for name in names if name.strip(".")))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        except OSError:
            continue
        if entry.tag == "TRACK":
            entry.set("Location", rekordbox.location(path))
        else:
            place = Location.of(path, BOOT_VOLUME)
            attributes = {"VOLUME": place.volume, "DIR": place.folder, "FILE": place.file}
            child(entry, "LOCATION").attrib |= attributes
        entries.setdefault(path, entry)
    return entries


def track_for(path: Path, entry: Element, seed: int) -> Track:
    """Return a track with the entry's length, artist and title, and with a grid and cues."""
    if entry.tag == "TRACK":
        said = rekordbox.describe(entry.attrib)
    else:
        info = entry.find("INFO")
        said = describe(entry.attrib, {} if info is None else info.attrib)
    rhythm = support.synthetic_rhythm(124.0, said.seconds or 180.0)
    track: Track = support.synthetic_track(
        path, seed=seed, artist=said.artist, title=said.title, **rhythm
    )
    return track


def facts(entry: Element) -> Counter[object]:
    """Return all that must stay: each cue whole, and each attribute but the key and the place."""
    may_change = {"TrackID", "Tonality", "Location", "KEY"}
    if not (entry.findall("TEMPO[@Inizio]") or entry.findall(f"CUE_V2[@TYPE='{GRID_MARKER}']")):
        may_change |= {"AverageBpm", "BPM", "LOCK"}  # An entry with no grid may get ours.
    found: Counter[object] = Counter()
    for element in entry.iter():
        if element.tag in CUES or "Inizio" in element.attrib:
            found[element.tag, *sorted(element.attrib.items())] += 1
        elif element.tag not in ("LOCATION", "MUSICAL_KEY"):
            found.update(
                (element.tag, *item) for item in element.items() if item[0] not in may_change
            )
    return found


def changes(before: Element, after: Element) -> Iterator[str]:
    """Yield what the DJ would lose."""
    for fact in facts(before) - facts(after):
        yield f"lost {fact}"
    old, new = (
        Counter(cue.get("HOTCUE", cue.get("Num")) for cue in entry if cue.tag in CUES)
        for entry in (before, after)
    )
    yield from (f"a second cue on pad {pad}" for pad in old if pad != "-1" and new[pad] > old[pad])
    for markers in ("TEMPO[@Inizio]", f"CUE_V2[@TYPE='{GRID_MARKER}']"):
        if 0 < len(before.findall(markers)) < len(after.findall(markers)):
            yield "a marker was added to the grid"


def export(label: str, source: Path, entries: Mapping[Path, Element], tracks: list[Track]) -> int:
    """Export with cues, print a line, and return the number of changed entries."""
    output, task = source.with_stem(label.replace(" ", "-")), ExportTask(cues=True)
    adapter: Adapter = Rekordbox(output, source, task)
    if source.suffix == ".nml":
        adapter = Traktor(output, source, BOOT_VOLUME, task=task)
    start = time.perf_counter()
    lead_in = LeadIn(Header.OTHER, 44100)
    with mock.patch("integrations.common.cues.file_cues.read_lead_in", return_value=lead_in):
        delivery = deliver(adapter, "check", tracks)  # The stand-ins have no audio to read.
    seconds = time.perf_counter() - start
    written = {Path(path_in(e)): e for e in ElementTree.parse(output).iterfind("COLLECTION/*")}
    changed = 0
    for track in delivery.tracks:
        if problems := list(changes(entries[track.path], written[track.path])):
            changed += 1
            print(f"    {track.path}: {problems[0]:.200}")
    cued = sum(change.writes for change in delivery.cues.changes) if delivery.cues else 0
    print(
        f"  {label}: {len(delivery.tracks):,} exported, {cued:,} given cues, "
        f"{len(delivery.left_out):,} left out, {changed:,} changed ({seconds:.1f} s)"
    )
    return changed


def check(file: Path, folder: Path) -> int:
    """Return the number of faults in one collection."""
    os.environ["TAGGER_HOME"] = str(folder / "tagger")
    library, tree = read_library(file, Settings()), ElementTree.parse(file)
    read = sum(len(each.members()) for each in library.playlists if each.kind != ListKind.SMART)
    listed = len(tree.findall("PLAYLISTS//PRIMARYKEY") + tree.findall("PLAYLISTS//TRACK"))
    entries = give_stand_ins(tree.getroot(), folder / "drive")
    cues = sum(cue.tag in CUES for entry in entries.values() for cue in entry)
    print(
        f"{file.name}: {len(entries):,} files of {len(tree.findall('COLLECTION/*')):,} entries, "
        f"{cues:,} cues; read {read:,} of {listed:,} places in lists"
    )
    source = folder / ("collection.nml" if tree.getroot().tag == "NML" else "collection.xml")
    tree.write(source, "utf-8")
    tracks = [track_for(path, entry, seed) for seed, (path, entry) in enumerate(entries.items())]
    faults = int(0 < listed != read) + export("in place", source, entries, tracks)

    def moved_to(places: list[Path]) -> tuple[dict[Path, Element], list[Track]]:
        moved = [replace(track, path=place) for track, place in zip(tracks, places, strict=True)]
        return dict(zip(places, entries.values(), strict=True)), moved

    renamed = (folder / "drive").rename(folder / "drive 1")
    places = [renamed / path.relative_to(folder / "drive") for path in entries]
    faults += export("drive renamed", source, *moved_to(places))
    sorted_places = [folder / "sorted" / f"#{n}" / path.name for n, path in enumerate(places)]
    for old, new in zip(places, sorted_places, strict=True):
        os.renames(old, new)
    return faults + export("files moved", source, *moved_to(sorted_places))


def main() -> None:
    """Check each collection that is named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collections", nargs="+", type=Path, help="NML or Rekordbox XML files")
    faults = 0
    for file in parser.parse_args().collections:
        with tempfile.TemporaryDirectory() as folder:
            faults += check(file, Path(folder).resolve())
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
