"""What the user can choose about an analysis. Quick to import."""

from dataclasses import dataclass
from enum import StrEnum


class KeyMethod(StrEnum):
    """How the key is chosen: by our fitted model, or by one of the papers' methods."""

    FITTED = "fitted"
    KRUMHANSL = "krumhansl"
    BINARY = "binary"
    TIV = "tiv"


@dataclass(frozen=True, slots=True)
class AnalysisOptions:
    """Choices that change an Analysis. The tempo is halved or doubled into ``bpm_range``."""

    key_method: KeyMethod = KeyMethod.FITTED
    bpm_range: tuple[float, float] = (70.0, 190.0)
