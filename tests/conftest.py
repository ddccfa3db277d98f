import pytest


@pytest.fixture(autouse=True)
def tagger_home(tmp_path_factory, monkeypatch):
    """Keep every test away from the user's own settings and index."""
    home = tmp_path_factory.mktemp("tagger-home")
    monkeypatch.setenv("TAGGER_HOME", str(home))
    return home
