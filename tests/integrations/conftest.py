import platformdirs
import pytest

from integrations.common import drives
from mixxx_support import Library, indexed, stub_tracks

NAMES = {"c.mp3": "Am", "Café & 50% (b).mp3": "Em", "deep/a.mp3": "Bm"}


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A computer with no DJ program on it, and an empty working folder."""
    home = tmp_path / "home"
    for folder in ("Music", "Documents", "work"):
        (home / folder).mkdir(parents=True)
    for variable in ("HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(home))
    monkeypatch.setattr(platformdirs, "user_documents_path", lambda: home / "Documents")
    monkeypatch.setattr(platformdirs, "user_music_path", lambda: home / "Music")
    monkeypatch.setattr(drives, "roots", list)
    monkeypatch.chdir(home / "work")
    return home


@pytest.fixture
def files(home):
    """Three indexed tracks, in an order that no sorting gives."""
    return [track.path for track in indexed(stub_tracks(home / "Music" / "DJ", NAMES))]


@pytest.fixture
def mixxx(tmp_path, files):
    """A Mixxx library with a list of each kind."""
    library = Library(tmp_path / "mixxx")
    c, b, a = [library.scan(file) for file in reversed(files)]
    library.add_playlist("Friday", [c, b, a])
    library.sql("UPDATE PlaylistTracks SET position = 4 - position")
    library.add_crate("Dub", [a, c])
    library.add_playlist("2026-05-01", [b, a, b], hidden=2)
    library.add_playlist("placeholder", hidden=-1)
    library.append(library.column("SELECT id FROM Playlists WHERE hidden = 1")[0], b)
    return library
