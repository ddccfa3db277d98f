import signal

import pytest

# A shell starts background jobs with Ctrl-C ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def tagger_home(tmp_path_factory, monkeypatch):
    """Keep every test away from the user's own settings and index."""
    home = tmp_path_factory.mktemp("tagger-home")
    monkeypatch.setenv("TAGGER_HOME", str(home))
    return home
