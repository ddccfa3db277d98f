import os
import signal
import tempfile
from pathlib import Path

import pytest

# Tests run in parallel, so BLAS threads would only compete with each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell starts background jobs with Ctrl-C ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def homes(tmp_path_factory):
    return tmp_path_factory.mktemp("homes")


@pytest.fixture(autouse=True)
def tagger_home(homes, monkeypatch):
    """Keep every test away from the user's own settings and index."""
    home = Path(tempfile.mkdtemp(dir=homes))
    monkeypatch.setenv("TAGGER_HOME", str(home))
    return home
