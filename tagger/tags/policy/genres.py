"""The usual tempos of genres, which decide between half and double time in a close case."""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis

_CLOSE_CALL = 0.1
"""A genre may choose half or double time only if that has at least this probability."""

# Left out are genres that DJs count either way, such as trap, and words with several meanings.
_TEMPOS = {
    r"drum ?(and|n)? ?bass|d ?n? ?b|jungle|neurofunk|liquid funk|jump ?up|breakcore": (155, 190),
    r"(happy|uk) hardcore|gabber|hardtek": (155, 200),
    r"footwork|juke": (150, 170),
    r"hardstyle|hard dance": (140, 170),
    r"dubstep|grime": (135, 155),
    r"techno|(psy)?trance": (120, 160),
    r"house": (110, 150),
    r"hip ?hop|rap|boom ?bap|r ?(and|n)? ?b": (78, 115),
    r"reggaeton|dancehall|moombahton": (80, 115),
    r"trip ?hop|downtempo": (70, 115),
}


def counted_bpm(analysis: "Analysis", genre: str) -> float | None:
    """Return the analysed tempo, or its half or double if that is likely and fits the genre."""
    bpm = analysis.bpm
    if bpm is None or analysis.other_octave_probability < _CLOSE_CALL:
        return bpm
    words = " ".join(re.findall(r"[^\W_]+", genre.casefold()))
    ranges = [tempos for names, tempos in _TEMPOS.items() if re.search(rf"\b({names})\b", words)]
    suiting = (
        tempo for tempo in (bpm, bpm * 2, bpm / 2) for low, high in ranges if low <= tempo <= high
    )
    return next(suiting, bpm)
