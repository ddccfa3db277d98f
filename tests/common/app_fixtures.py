"""Fixtures for the tests of the app's server and of its page."""

import pytest

from app_support import serving
from tagger.watch.service import managers


@pytest.fixture(autouse=True)
def user_home(tagger_home, monkeypatch):
    """Keep the tests away from the user's own launcher, service and DJ programs."""
    home = tagger_home / "user"
    home.mkdir()
    names = "HOME USERPROFILE APPDATA LOCALAPPDATA XDG_DATA_HOME XDG_CONFIG_HOME"
    for name in names.split():
        monkeypatch.setenv(name, str(home))
    return home


@pytest.fixture(autouse=True)
def service_commands(monkeypatch):
    """What the system's service manager was told, had it been run."""
    commands = []
    monkeypatch.setattr(managers, "_run", commands.append)
    return commands


@pytest.fixture
def served():
    """A client of an app with an empty library."""
    with serving() as client:
        yield client
