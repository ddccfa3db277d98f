"""Values that skip Typer's converter must come out as if they had gone through it."""

import subprocess
import sys

import pytest
import typer

from tagger.cli import plain_values
from tagger.cli.app import app


def parsed(words):
    """Return the parameters of a command, or its complaint."""
    command = typer.main.get_command(app).commands[words[0]]
    try:
        values = command.make_context(words[0], words[1:]).params
    except Exception as error:
        return type(error), str(error)
    return {name: list(v) if isinstance(v, list | tuple) else repr(v) for name, v in values.items()}


@pytest.mark.parametrize(
    "words",
    [
        "retag",
        "retag a b",
        "retag a --no-write --replace-key --force --notation camelot --mixxx-dir here",
        *(
            f"retag a --jobs={jobs}"
            for jobs in ("1", "007", "0", "-1", "9999", "1.0", "x", "²", "")
        ),
        "retag a --jobs=" + "1" * 5000,
        "suggest a --limit 3 --refine 0 --max-shift 99",
        "suggest a --limit 3 --max-shift 0",
        "order",
        "list",
        "export a -o -",
    ],
    ids=lambda words: words[:40],
)
def test_values_and_complaints_are_typers(words, monkeypatch):
    ours = parsed(words.split())
    monkeypatch.setattr(plain_values, "_value", lambda _, convert, *rest: convert(*rest))
    assert ours == parsed(words.split())


def test_retag_does_not_load_pydantic(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "tagger", "retag", "-j", "2", tmp_path]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert "pydantic" not in imports
