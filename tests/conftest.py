import os
import signal
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

# Tests run in parallel, so BLAS threads would only compete with each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Or each of hundreds of commands would compile the whole source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# pytest-xdist's workers inherit a terminal's size, and tables would be wrapped to it.
os.environ.pop("COLUMNS", None)
# A shell starts background jobs with Ctrl-C ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)

pytest_plugins = ["needs"]


@pytest.fixture(scope="session")
def homes(tmp_path_factory):
    return tmp_path_factory.mktemp("homes")


@pytest.fixture(autouse=True)
def tagger_home(homes, monkeypatch):
    """Keep every test away from the user's own settings and index."""
    home = Path(tempfile.mkdtemp(dir=homes))
    monkeypatch.setenv("TAGGER_HOME", str(home))
    return home


@pytest.fixture
def decoded(monkeypatch):
    """The files that have been decoded in this process."""
    from tagger.analysis import pipeline

    paths, analyze_file = [], pipeline.analyze_file

    def counting(path, options):
        paths.append(path)
        return analyze_file(path, options)

    monkeypatch.setattr(pipeline, "analyze_file", counting)
    return paths


@pytest.fixture(params=["PyAV", "programs"])
def judge(request):
    """Run a test twice: judged by PyAV's FFmpeg, and by the programs ffmpeg and ffprobe."""
    from tag_tools import JUDGES

    return JUDGES[request.param]


@pytest.fixture
def tagger(monkeypatch):
    """Run a command and its workers in this process, where fakes and counters reach them."""
    from typer.testing import CliRunner

    from tagger.cli.app import app
    from tagger.library.tagging import load, retag
    from tagger.workflows import retag as workflow

    class OneThread(ThreadPoolExecutor):
        jobs = 1

    for module in (load, retag, workflow):
        monkeypatch.setattr(module, "WorkerPool", lambda jobs: OneThread(1))

    def run(*arguments, status=0):
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    return run


def pytest_itemcollected(item):
    if "browser" in item.fixturenames or "real_mixxx" in item.nodeid:
        item.add_marker("gui")
