"""The grid and the cues of a TRACK: TEMPO and POSITION_MARK elements, timed in seconds."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from integrations.common.cues.anchors import Anchor, anchors_of
from integrations.common.cues.marks import Mark
from integrations.common.cues.offers import Edit, Held
from integrations.common.xmltext import number
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid

_COLOR_SHIFTS = {"Red": 16, "Green": 8, "Blue": 0}
_MEMORY_CUE = -1


def anchors(grid: Grid, duration: float, offset: float) -> Sequence[Anchor]:
    """Return markers as Rekordbox has them: in hundredths of a BPM, and from the first beat on."""
    found = anchors_of(grid, duration, offset, lambda bpm: round(bpm, 2))
    if found:
        start, bpm, _ = found[0]
        earlier, first = divmod(start, 60 / bpm)
        found[0] = Anchor(first, bpm, -int(earlier) % BEATS_PER_BAR + 1)
    return [anchor._replace(start=round(anchor.start, 3)) for anchor in found]


def read(entry: Element) -> Held:
    """Return the hot cues, memory cues and loops, and the grid."""
    grid = [
        Anchor(number(tempo, "Inizio"), number(tempo, "Bpm"), int(number(tempo, "Battito", 1)))
        for tempo in entry.iterfind("TEMPO")
    ]
    return Held([*map(_mark, entry.iterfind("POSITION_MARK"))], grid, number(entry, "AverageBpm"))


def apply(entry: Element, edit: Edit) -> None:
    """Change an entry."""
    for cue in entry.findall("POSITION_MARK"):
        if _mark(cue) in edit.removed:
            entry.remove(cue)
    if edit.anchors is not None:
        tempos = [
            Element(
                "TEMPO", Inizio=f"{start:.3f}", Bpm=f"{bpm:.2f}", Metro="4/4", Battito=str(beat)
            )
            for start, bpm, beat in edit.anchors
        ]
        entry[:] = [*tempos, *(other for other in entry if other.tag != "TEMPO")]
        entry.set("AverageBpm", f"{edit.tempo:.2f}")
    for start, name, color, pad, _ in edit.added:
        cue = SubElement(entry, "POSITION_MARK", Name=name, Type="0", Start=f"{start:.3f}")
        cue.set("Num", str(pad))
        for part, shift in _COLOR_SHIFTS.items():
            cue.set(part, str((color or 0) >> shift & 0xFF))


def _mark(cue: Element) -> Mark:
    color = sum(int(number(cue, part)) << shift for part, shift in _COLOR_SHIFTS.items())
    start, pad = number(cue, "Start"), int(number(cue, "Num", _MEMORY_CUE))
    return Mark(start, cue.get("Name", ""), color, pad, number(cue, "End", start) - start)
