"""Where tagger keeps its own files."""

import os
from pathlib import Path

import platformdirs


def _folder(default: Path) -> Path:
    home = os.environ.get("TAGGER_HOME")
    return Path(os.path.expanduser(home)).absolute() if home else default


def settings_path() -> Path:
    """Return where the settings file is looked for."""
    return _folder(platformdirs.user_config_path("tagger", appauthor=False)) / "settings.toml"


def data_folder() -> Path:
    """Return the folder of the index and the logs; it may not exist yet."""
    return _folder(platformdirs.user_data_path("tagger", appauthor=False))


def exports_folder() -> Path:
    """Return where the app puts playlist files; it may not exist yet."""
    return _folder(platformdirs.user_documents_path()) / "tagger"
