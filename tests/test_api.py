import re
import subprocess
import sys

import pytest

import tagger
from support import ROOT, write_music


def test_the_example_in_the_docs(tmp_path, monkeypatch, capsys):
    before = write_music(tmp_path / "track.mp3", "Gm").read_bytes()
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.S)[1])
    assert capsys.readouterr().out.startswith("Gm ")
    assert (tmp_path / "track.mp3").read_bytes() == before
    assert tagger.read("track.mp3") is None
    assert not tagger.restore("track.mp3")


@pytest.mark.parametrize("function", ["analyze", "read", "retag", "restore"])
def test_a_missing_file_is_named(tmp_path, function):
    with pytest.raises(tagger.FileError) as raised:
        getattr(tagger, function)(str(tmp_path / "gone.mp3"))
    assert raised.value.path == tmp_path / "gone.mp3"


def test_every_public_name_is_documented():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    for name in tagger.__all__:
        assert getattr(tagger, name).__name__ == name
        assert f"`{name}" in page


def test_the_command_starts_without_the_slow_libraries():
    code = "import sys, tagger.cli.app; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert {"typer"} == {"typer", "numpy", "av", "mutagen", "librosa"} & {*loaded.stdout.split()}
