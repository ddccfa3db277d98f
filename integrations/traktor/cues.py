"""The grid and the cues of an NML entry. Both are CUE_V2 elements, timed in milliseconds."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from integrations.common.cues.anchors import Anchor, anchors_of
from integrations.common.cues.marks import Mark
from integrations.common.cues.offers import Edit, Held
from integrations.common.xmltext import number
from integrations.traktor.entry import child
from tagger.analysis.rhythm.grid import Grid

VERSION_WITH_TEMPO_CHANGES = 20
_CUE, _GRID_MARKER = "0", "4"
_NO_PAD = -1
_OUR_MARKER = "tagger"
_MOST_MARKERS = 24  # Before that version a track has 32 places, of which the pads take 8.
_ONE_TEMPO_SHARE = 0.01


def one_tempo_anchors(grid: Grid, duration: float, offset: float) -> Sequence[Anchor]:
    """Return markers that all have the same tempo, if a few of those can follow the grid."""
    bpm = grid.part_at(duration / 2).bpm
    if any(abs(part.bpm - bpm) > _ONE_TEMPO_SHARE * bpm for part in grid.parts):
        return ()
    anchors = anchors_of(grid, duration, offset, lambda _: bpm)
    return anchors if len(anchors) <= _MOST_MARKERS else ()


def read(entry: Element) -> Held:
    """Return all cues but the grid's markers that are on no pad, and the grid."""
    tempo = number(entry.find("TEMPO"), "BPM")
    anchors = [
        Anchor(
            number(cue, "START") / 1000,
            number(cue.find("GRID"), "BPM", tempo),
            # A marker that the DJ has named or put on a pad must not compare as ours.
            beat=int((cue.get("NAME"), number(cue, "HOTCUE")) == (_OUR_MARKER, _NO_PAD)),
        )
        for cue in entry.iterfind("CUE_V2")
        if cue.get("TYPE") == _GRID_MARKER
    ]
    return Held([*_marks(entry).values()], anchors, tempo)


def apply(entry: Element, edit: Edit, version: int) -> None:
    """Change an entry of a file in this version of the format."""
    for cue, mark in _marks(entry).items():
        if mark in edit.removed and cue.get("TYPE") == _CUE:
            entry.remove(cue)
    if edit.anchors is not None:
        _set_grid(entry, edit.anchors, edit.tempo, version)
    for mark in edit.added:
        _add(entry, mark.name, _CUE, mark.start, mark.pad)


def lacks_gain(entry: Element) -> bool:
    """Say whether the lock on our grid keeps Traktor from measuring the track's Auto-Gain."""
    has_our_grid = entry.find(f"CUE_V2[@TYPE='{_GRID_MARKER}'][@NAME='{_OUR_MARKER}']") is not None
    return has_our_grid and entry.get("LOCK") == "1" and entry.find("LOUDNESS") is None


def _marks(entry: Element) -> dict[Element, Mark]:
    marks = {}
    for cue in entry.iterfind("CUE_V2"):
        pad = int(number(cue, "HOTCUE", _NO_PAD))
        if pad != _NO_PAD or cue.get("TYPE") != _GRID_MARKER:
            # We write plain cues with no colour, so anything else is not one of ours.
            color = None if cue.get("TYPE") == _CUE and not cue.get("COLOR") else 0
            start, length = number(cue, "START") / 1000, number(cue, "LEN") / 1000
            marks[cue] = Mark(start, cue.get("NAME", ""), color, pad, length)
    return marks


def _set_grid(entry: Element, anchors: Sequence[Anchor], bpm: float, version: int) -> None:
    for marker in entry.findall(f"CUE_V2[@TYPE='{_GRID_MARKER}']"):
        entry.remove(marker)
    for anchor in anchors:
        marker = _add(entry, _OUR_MARKER, _GRID_MARKER, anchor.start, None)
        if version >= VERSION_WITH_TEMPO_CHANGES:
            SubElement(marker, "GRID", BPM=f"{anchor.bpm:.6f}")
    tempo = child(entry, "TEMPO")
    if anchors:
        # Traktor's analysis replaces a grid that is not locked.
        entry.set("LOCK", "1")
        bpm = bpm if len({anchor.bpm for anchor in anchors}) > 1 else anchors[0].bpm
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
