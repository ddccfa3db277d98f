from concurrent.futures import ThreadPoolExecutor

import pytest

from tagger.analysis import pipeline
from tagger.library import load, retag


@pytest.fixture
def decoded(monkeypatch):
    """The files that have been decoded in this process."""
    paths, analyze_file = [], pipeline.analyze_file

    def counting(path, options):
        paths.append(path)
        return analyze_file(path, options)

    monkeypatch.setattr(pipeline, "analyze_file", counting)
    return paths


@pytest.fixture
def tagger(monkeypatch):
    """Run a command and its workers in this process, where fakes and counters reach them."""
    from typer.testing import CliRunner

    from tagger.cli.app import app

    class OneThread(ThreadPoolExecutor):
        jobs = 1

    for module in (load, retag):
        monkeypatch.setattr(module, "WorkerPool", lambda jobs: OneThread(1))

    def run(*arguments, status=0):
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    return run
