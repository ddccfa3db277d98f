"""The optional settings file, and the folders that tagger keeps its own files in."""

import os
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

import platformdirs

from tagger.keys import Notation
from tagger.settings.analysis import AnalysisOptions, KeyMethod

MAX_JOBS = 256
SLOWEST_BPM, FASTEST_BPM = 20.0, 400.0


class PlaylistFormat(StrEnum):
    """The kinds of file that the watcher can keep up to date."""

    TRAKTOR = "traktor"
    REKORDBOX = "rekordbox"
    SERATO = "serato"
    M3U8 = "m3u8"


@dataclass(frozen=True, slots=True)
class PlaylistExport:
    """A file that the watcher writes again after each batch, as `tagger export` would."""

    format: PlaylistFormat
    output: Path
    name: str | None = None
    paths: tuple[Path, ...] = ()
    """Folders, files or M3U lists to order; none means the whole library."""
    suggest_for: str | None = None
    """A path or words: list this track's suggestions instead."""
    limit: int | None = None
    """How many suggestions."""


@dataclass(frozen=True, slots=True)
class Settings:
    """Every setting, with its default. Flags win over these."""

    notation: Notation = Notation.STANDARD
    keep_key: bool = False
    write_tags: bool = True
    write_bpm: bool = True
    keep_dates: bool = False
    jobs: int | None = None
    key_method: KeyMethod = KeyMethod.FITTED
    bpm_range: tuple[float, float] = AnalysisOptions().bpm_range
    tempo_reach_percent: float = 6.0
    keylock: bool = True
    mixxx_dir: Path | None = None
    traktor_collection: Path | None = None
    traktor_boot_volume: str | None = None
    watch_folders: tuple[Path, ...] = ()
    watch_polling: bool | None = None
    """None polls only network shares and, on Windows, removable drives."""
    mixxx_sync: bool = False
    playlists: tuple[PlaylistExport, ...] = ()

    @property
    def analysis(self) -> AnalysisOptions:
        """The settings that change an Analysis."""
        return AnalysisOptions(self.key_method, self.bpm_range)


def _folder(default: Path) -> Path:
    home = os.environ.get("TAGGER_HOME")
    return Path(os.path.expanduser(home)).absolute() if home else default


def settings_path() -> Path:
    """Return where the settings file is looked for."""
    return _folder(platformdirs.user_config_path("tagger", appauthor=False)) / "settings.toml"


def data_folder() -> Path:
    """Return the folder of the index and the logs; it may not exist yet."""
    return _folder(platformdirs.user_data_path("tagger", appauthor=False))


def load_settings() -> Settings:
    """Read the settings file, or return the defaults if there is none."""
    path = settings_path()
    if not os.path.lexists(path):
        return Settings()
    from tagger.settings.file import read_settings

    return read_settings(path)
