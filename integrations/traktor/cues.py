"""The grid and the cues of an NML entry. Both are CUE_V2 elements, timed in milliseconds."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from integrations.common.cues.file_cues import EntryCues, EntryEdit
from integrations.common.cues.grid_markers import GridMarker, markers_of
from integrations.common.cues.points import CuePoint
from integrations.common.xmltext import number
from integrations.traktor.entry import child
from tagger.analysis.rhythm.grid import Grid

VERSION_WITH_TEMPO_CHANGES = 20
_CUE, GRID_MARKER = "0", "4"
_NO_PAD = -1
_OUR_MARKER = "tagger"
_MOST_MARKERS = 24  # Before that version a track has 32 places, of which the pads take 8.
_ONE_TEMPO_SHARE = 0.01


def one_tempo_markers(grid: Grid, duration: float, offset: float) -> Sequence[GridMarker]:
    """Return markers that all have the same tempo, if a few of those can follow the grid."""
    bpm = grid.part_at(duration / 2).bpm
    if any(abs(part.bpm - bpm) > _ONE_TEMPO_SHARE * bpm for part in grid.parts):
        return ()
    markers = markers_of(grid, duration, offset, lambda _: bpm)
    return markers if len(markers) <= _MOST_MARKERS else ()


def read(entry: Element) -> EntryCues:
    """Return the cues and the grid. A grid marker on a pad also counts as a cue."""
    tempo = number(entry.find("TEMPO"), "BPM")
    markers = [
        GridMarker(
            number(cue, "START") / 1000,
            number(cue.find("GRID"), "BPM", tempo),
            # A marker that the DJ has named or put on a pad must not compare as ours.
            beat=int((cue.get("NAME"), number(cue, "HOTCUE")) == (_OUR_MARKER, _NO_PAD)),
        )
        for cue in entry.iterfind("CUE_V2")
        if cue.get("TYPE") == GRID_MARKER
    ]
    return EntryCues([*points_of(entry).values()], markers, tempo)


def apply(entry: Element, edit: EntryEdit, version: int) -> None:
    """Change an entry of a file in this version of the format."""
    for cue, point in points_of(entry).items():
        if point in edit.removed and cue.get("TYPE") == _CUE:
            entry.remove(cue)
    if edit.markers is not None:
        _set_grid(entry, edit.markers, edit.tempo, version)
    for point in edit.added:
        _add(entry, point.name, _CUE, point.start, point.pad)


def lacks_gain(entry: Element) -> bool:
    """Say whether the lock on our grid keeps Traktor from measuring the track's Auto-Gain."""
    has_our_grid = entry.find(f"CUE_V2[@TYPE='{GRID_MARKER}'][@NAME='{_OUR_MARKER}']") is not None
    return has_our_grid and entry.get("LOCK") == "1" and entry.find("LOUDNESS") is None


def points_of(entry: Element) -> dict[Element, CuePoint]:
    """Return an entry's cues, without the grid markers that are on no pad."""
    points = {}
    for cue in entry.iterfind("CUE_V2"):
        pad = int(number(cue, "HOTCUE", _NO_PAD))
        if pad != _NO_PAD or cue.get("TYPE") != GRID_MARKER:
            # We write plain cues with no colour, so anything else is not one of ours.
            color = None if cue.get("TYPE") == _CUE and not cue.get("COLOR") else 0
            start, length = number(cue, "START") / 1000, number(cue, "LEN") / 1000
            points[cue] = CuePoint(start, cue.get("NAME", ""), color, pad, length)
    return points


def _set_grid(entry: Element, markers: Sequence[GridMarker], bpm: float, version: int) -> None:
    for cue in entry.findall(f"CUE_V2[@TYPE='{GRID_MARKER}']"):
        entry.remove(cue)
    for marker in markers:
        cue = _add(entry, _OUR_MARKER, GRID_MARKER, marker.start, None)
        if version >= VERSION_WITH_TEMPO_CHANGES:
            SubElement(cue, "GRID", BPM=f"{marker.bpm:.6f}")
    tempo = child(entry, "TEMPO")
    if markers:
        # Traktor's analysis replaces a grid that is not locked.
        entry.set("LOCK", "1")
        bpm = bpm if len({marker.bpm for marker in markers}) > 1 else markers[0].bpm
    else:
        entry.attrib.pop("LOCK", None)
    if bpm:
        tempo.attrib = {"BPM_QUALITY": "100.000000"} | tempo.attrib | {"BPM": f"{bpm:.6f}"}
    else:
        entry.remove(tempo)


def _add(entry: Element, name: str, kind: str, start: float, pad: int | None) -> Element:
    cue = Element("CUE_V2", NAME=name, DISPL_ORDER="0", TYPE=kind, START=f"{1000 * start:.6f}")
    cue.attrib |= {
        "LEN": "0.000000",
        "REPEATS": "-1",
        "HOTCUE": str(_NO_PAD if pad is None else pad),
    }
    entry.insert(sum(other.tag != "STEMS" for other in entry), cue)
    return cue
