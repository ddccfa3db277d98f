"""The optional settings file, and the folders that tagger keeps its own files in."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from tagger.analysis.options import AnalysisOptions, KeyMethod
from tagger.keys import Notation


@dataclass(frozen=True, slots=True)
class Settings:
    """Every setting, with its default. Flags win over these."""

    notation: Notation = Notation.STANDARD
    keep_key: bool = False
    jobs: int | None = None
    key_method: KeyMethod = KeyMethod.FITTED
    bpm_range: tuple[float, float] = AnalysisOptions().bpm_range
    tempo_reach_percent: float = 6.0
    keylock: bool = True
    mixxx_dir: Path | None = None
    traktor_collection: Path | None = None
    traktor_boot_volume: str | None = None

    @property
    def analysis(self) -> AnalysisOptions:
        """The settings that change an Analysis."""
        return AnalysisOptions(self.key_method, self.bpm_range)


def _folder(default: Path) -> Path:
    home = os.environ.get("TAGGER_HOME")
    return Path(home).expanduser().absolute() if home else default


def settings_path() -> Path:
    """Return where the settings file is looked for."""
    return _folder(platformdirs.user_config_path("tagger", appauthor=False)) / "settings.toml"


def data_folder() -> Path:
    """Return the folder of the index and the logs; it may not exist yet."""
    return _folder(platformdirs.user_data_path("tagger", appauthor=False))


def load_settings() -> Settings:
    """Read the settings file, or return the defaults if there is none."""
    path = settings_path()
    return Settings(**tomllib.loads(path.read_text("utf-8-sig"))) if path.exists() else Settings()
