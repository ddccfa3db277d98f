import re
import subprocess
import sys
from pathlib import Path

import pytest
from mutagen.flac import FLAC

import tagger
from support import ROOT, require, run_tagger, write_music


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
    slow = {"numpy", "av", "mutagen", "librosa", "pedalboard"}
    assert {"typer"} == {"typer", *slow} & {*loaded.stdout.split()}


def test_a_full_disk_under_the_output_is_one_line(tmp_path):
    require(Path("/dev/full"))
    command = [sys.executable, "-m", "tagger", "show", write_music(tmp_path / "a.wav", seconds=1)]
    with open("/dev/full", "w") as full:
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert run.returncode == 1
    assert run.stderr == "No space left on device; check permissions and free space\n"


def test_retag_says_when_the_key_is_a_correction(tmp_path):
    path = write_music(tmp_path / "a.flac", "Am", seconds=6)
    tagger.retag(path)
    file = FLAC(path)
    file["INITIALKEY"] = "Em"
    file.save()
    assert re.match(r"Em .*\(your correction\)\n", run_tagger("retag", "--force", path).stdout)
