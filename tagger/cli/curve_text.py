"""The roughness curve drawn in characters."""

import numpy as np

from tagger.pair.match import Match
from tagger.pair.options import WIDEST_SHIFT
from tagger.pair.shifts import SHIFTS, STEPS_PER_SEMITONE

_ROWS = 8
_MARGIN = 7
_BLOCKS = " ▁▂▃▄▅▆▇█"
_ASCII_BLOCKS = " ...:::##"


def curve_lines(match: Match, width: int, encoding: str) -> list[str]:
    """Return a bar chart that fits ``width`` columns, in ASCII if ``encoding`` has no blocks."""
    blocks = _BLOCKS if _BLOCKS.encode(encoding, "replace").count(b"?") == 0 else _ASCII_BLOCKS
    per_semitone = min(max((width - _MARGIN - 2) // (2 * WIDEST_SHIFT), 2), STEPS_PER_SEMITONE)
    columns = 2 * WIDEST_SHIFT * per_semitone + 1

    def column(semitones: float) -> int:
        return round((semitones + WIDEST_SHIFT) * per_semitone)

    # Where steps share a column, the lower one is shown: the dips are what matters.
    values = np.full(columns, np.inf)
    np.minimum.at(values, [column(shift) for shift in SHIFTS], match.curve.ranked)
    low, high = values.min(), values.max()
    eighths = 1 + np.rint((values - low) / max(high - low, 1e-9) * (8 * _ROWS - 1)).astype(int)
    scale = {_ROWS - 1: f"{high:.3f}", 0: f"{low:.3f}"}
    lines = [
        scale.get(row, "").ljust(_MARGIN)
        + "".join(blocks[height] for height in np.clip(eighths - 8 * row, 0, 8))
        for row in reversed(range(_ROWS))
    ]

    def labelled(labels: dict[float, str]) -> str:
        cells = [" "] * (_MARGIN + columns)
        for semitones, label in labels.items():
            end = _MARGIN + column(semitones) + 1
            cells[end - len(label) : end] = label
        return "".join(cells)

    marks = {match.key_match.semitones: "k"} if match.key_match else {}
    ticks = range(-WIDEST_SHIFT, WIDEST_SHIFT + 1, 1 if per_semitone > 2 else 2)
    lines += [
        labelled(marks | {match.best.semitones: "^"}),
        labelled({tick: f"{tick:+}" if tick else "0" for tick in ticks}),
    ]
    title = f"Roughness by semitones of shift (^ best{', k key match' if marks else ''})"
    return [title, *(line.rstrip() for line in lines)]
