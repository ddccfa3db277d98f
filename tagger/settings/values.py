"""Every setting, with its type and default."""

from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, ClassVar, TypeVar, Unpack

from integrations.registry import Program, ProgramSettings
from tagger.keys import Notation
from tagger.settings.analysis import AnalysisOptions, KeyMethod
from tagger.settings.criteria import TEMPO_REACH_PERCENT, Basis, Criteria, RankingFlags
from tagger.settings.sets import Arc, EnergyChange

MAX_JOBS = 256
SLOWEST_BPM, FASTEST_BPM = 20.0, 400.0

_Values = TypeVar("_Values", "Settings", Criteria)


class EnergyField(StrEnum):
    """Where the key and the energy level are written, for DJ programs to sort by."""

    COMMENT = "comment"
    GROUPING = "grouping"


@dataclass(frozen=True, slots=True)
class ListName:
    """``traktor:Gigs/Friday``, or ``collection.nml:Gigs/Friday``. The name stays as typed."""

    library: Program | Path
    name: str

    def __str__(self) -> str:
        return f"{self.library}:{self.name}"


@dataclass(frozen=True, slots=True)
class SetName:
    """``set:Friday``, a set that was saved in the app."""

    PREFIX: ClassVar = "set"

    name: str

    def __str__(self) -> str:
        return f"{self.PREFIX}:{self.name}"


Source = Path | ListName | SetName
"""Where tracks are taken from."""


@dataclass(frozen=True, slots=True)
class PlaylistExport:
    """A file that the watcher writes again after each batch, as `tagger export` would."""

    format: Program
    output: Path
    name: str | None = None
    paths: tuple[Source, ...] = ()
    """Folders, files or playlists to order; none means the whole library."""
    minutes: int | None = None
    """Pick a set of this length from them."""
    arc: Arc | None = None
    suggest_for: str | None = None
    """A path or words: list this track's suggestions instead."""
    within: tuple[Source, ...] = ()
    """Where the suggestions come from; none means the whole library."""
    energy: EnergyChange | None = None
    limit: int | None = None
    """How many suggestions."""
    by: Basis | None = None
    """None leaves it to the setting."""


@dataclass(frozen=True, slots=True)
class Settings(ProgramSettings):
    """Every setting, with its default. Flags win over these."""

    notation: Notation = Notation.STANDARD
    keep_key: bool = False
    write_tags: bool = True
    write_bpm: bool = True
    energy_field: EnergyField | None = None
    keep_dates: bool = False
    jobs: int | None = None
    key_method: KeyMethod = KeyMethod.FITTED
    bpm_range: tuple[float, float] = AnalysisOptions().bpm_range
    by: Basis = Basis.BOTH
    tempo_reach_percent: float = TEMPO_REACH_PERCENT
    keylock: bool = True
    watch_folders: tuple[Path, ...] = ()
    watch_polling: bool | None = None
    """None polls only network shares and, on Windows, removable drives."""
    mixxx_sync: bool = False
    cues: bool = False
    """Whether the watcher's sync and playlists also deliver grids and cues."""
    fixed_pads: bool = False
    """Whether each kind of cue always goes on the same pad."""
    playlists: tuple[PlaylistExport, ...] = ()

    @property
    def analysis(self) -> AnalysisOptions:
        """The settings that change an Analysis."""
        return AnalysisOptions(self.key_method, self.bpm_range)

    def criteria(self, **flags: Unpack[RankingFlags]) -> Criteria:
        """Return how transitions are judged, where flags do not say otherwise."""
        reach = None if flags.pop("any_tempo", False) else self.tempo_reach_percent
        usual = Criteria(by=self.by, tempo_reach_percent=reach, keylock=self.keylock)
        return overruled(usual, **flags)


def overruled(values: _Values, **flags: Any) -> _Values:
    """Return settings or criteria, changed by the flags that are not None."""
    return replace(values, **{name: flag for name, flag in flags.items() if flag is not None})
