import platformdirs
import pytest

from integrations.serato import playlists
from mixxx_support import indexed, stub_tracks

NAMES = {"c.mp3": "Am", "Café & 50% (b).mp3": "Em", "deep/a.mp3": "Bm"}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """A computer with no DJ program on it, and an empty working folder."""
    home = tmp_path / "home"
    for folder in ("Music", "Documents", "work"):
        (home / folder).mkdir(parents=True)
    for variable in ("HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(home))
    monkeypatch.setattr(platformdirs, "user_documents_path", lambda: home / "Documents")
    monkeypatch.setattr(platformdirs, "user_music_path", lambda: home / "Music")
    monkeypatch.setattr(playlists, "drives", list)
    monkeypatch.chdir(home / "work")
    return home


@pytest.fixture
def files(home):
    """Three indexed tracks, in an order that no sorting gives."""
    return [track.path for track in indexed(stub_tracks(home / "Music" / "DJ", NAMES))]
