"""The grid and the cues of a TRACK: TEMPO and POSITION_MARK elements, timed in seconds."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from integrations.common.cues.file_cues import EntryCues, EntryEdit
from integrations.common.cues.grid_markers import GridMarker, markers_of
from integrations.common.cues.points import MEMORY_CUE, CuePoint
from integrations.common.xmltext import number
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid

_COLOR_SHIFTS = {"Red": 16, "Green": 8, "Blue": 0}


def markers(grid: Grid, duration: float, offset: float) -> Sequence[GridMarker]:
    """Return markers as Rekordbox has them: in hundredths of a BPM, and from the first beat on."""
    found = markers_of(grid, duration, offset, lambda bpm: round(bpm, 2))
    if found:
        start, bpm, _ = found[0]
        earlier, first = divmod(start, 60 / bpm)
        found[0] = GridMarker(first, bpm, -int(earlier) % BEATS_PER_BAR + 1)
    return [marker._replace(start=round(marker.start, 3)) for marker in found]


def read(entry: Element) -> EntryCues:
    """Return the hot cues, memory cues and loops, and the grid."""
    grid = [
        GridMarker(number(tempo, "Inizio"), number(tempo, "Bpm"), int(number(tempo, "Battito", 1)))
        for tempo in entry.iterfind("TEMPO")
    ]
    return EntryCues(
        [*map(point_of, entry.iterfind("POSITION_MARK"))], grid, number(entry, "AverageBpm")
    )


def apply(entry: Element, edit: EntryEdit) -> None:
    """Change an entry."""
    for cue in entry.findall("POSITION_MARK"):
        if point_of(cue) in edit.removed:
            entry.remove(cue)
    if edit.markers is not None:
        tempos = [
            Element(
                "TEMPO", Inizio=f"{start:.3f}", Bpm=f"{bpm:.2f}", Metro="4/4", Battito=str(beat)
            )
            for start, bpm, beat in edit.markers
        ]
        entry[:] = [*tempos, *(other for other in entry if other.tag != "TEMPO")]
        entry.set("AverageBpm", f"{edit.tempo:.2f}")
    for start, name, color, pad, _ in edit.added:
        cue = SubElement(entry, "POSITION_MARK", Name=name, Type="0", Start=f"{start:.3f}")
        cue.set("Num", str(pad))
        for part, shift in _COLOR_SHIFTS.items() if pad != MEMORY_CUE else ():
            cue.set(part, str((color or 0) >> shift & 0xFF))


def point_of(cue: Element) -> CuePoint:
    """Read a POSITION_MARK."""
    color = sum(int(number(cue, part)) << shift for part, shift in _COLOR_SHIFTS.items())
    start, pad = number(cue, "Start"), int(number(cue, "Num", MEMORY_CUE))
    return CuePoint(start, cue.get("Name", ""), color, pad, number(cue, "End", start) - start)
