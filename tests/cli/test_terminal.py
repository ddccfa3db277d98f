"""Every command's table in a terminal of 100 columns, and in an old code page."""

import io
import sys

import pytest
from rich.cells import cell_len

from support import put, run_tagger, synthetic_track, write_music
from tagger.cli import tables
from tagger.cli.app import main
from tagger.library.files.scan import look_at
from tagger.library.index.index import Index

LONG = (
    "Some Artist feat. Another - 東京の夜 (A Rather Long Title, Extended Club Mix, 2024 Remaster)"
)


def test_every_table_fits_with_long_titles_and_paths(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(tables, "_in_terminal", lambda: True)
    (folder := tmp_path / ("folder" * 5)).mkdir()
    a = write_music(folder / f"{LONG}.wav", "Am")
    b = write_music(folder / f"{LONG.replace('東京の夜', 'Daybreak')}.wav", "Dm")
    shown = {
        "retag": run_tagger("retag", folder),
        "analyze": run_tagger("analyze", a),
        "show": run_tagger("show", a),
        "suggest": run_tagger("suggest", a),
        "order": run_tagger("order", folder, "--arc", "peak"),
        "match": run_tagger("match", a, b, "--beats", "4"),
        "mix": run_tagger("mix", a, b, "--beats", "4", "--shift", "0", "-o", tmp_path / "mix.wav"),
    }
    with Index() as index:
        index.hold(look_at(a), "it is cut short; replace it with a good copy")
    shown["status"] = run_tagger("service", "status")
    for command, run in shown.items():
        assert (run.returncode, bool(run.stdout)) == (0, True), run.stderr
        assert max(map(cell_len, run.stdout.splitlines())) <= 100, command
        assert "Remaster)" in "".join(run.stdout.split()), command
    readings = run_tagger("consonance", a).stdout.splitlines()
    assert max(map(cell_len, readings)) <= 100


def test_a_pipe_gets_each_path_in_one_piece(capsys):
    tables.print_wrapped(line := f"Am  {LONG * 3}", indent=4)
    assert capsys.readouterr().out == f"{line}\n"


@pytest.mark.parametrize(("encoding", "move"), [("cp437", "-1"), ("cp1252", "-1"), ("utf-8", "−1")])
def test_the_minus_sign_is_a_hyphen_in_an_old_code_page(tmp_path, monkeypatch, encoding, move):
    tracks = [
        synthetic_track(tmp_path / f"{key}.mp3", key, title=f"{key} 夜") for key in ("Am", "Dm")
    ]
    with Index() as index:
        for track in tracks:
            track.path.touch()
        put(index, tracks)
    monkeypatch.setenv("PYTHONIOENCODING", encoding)  # Without it, Windows gets UTF-8.
    monkeypatch.setattr(sys, "argv", ["tagger", "suggest", str(tracks[0].path)])
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), encoding))
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    with pytest.raises(SystemExit, match="0"):
        main()
    assert f"  {move}, same tempo" in out.detach().getvalue().decode(encoding)


@pytest.mark.parametrize("command", ["order", "retag", "suggest", "watch"])
def test_help_shows_no_python_types(command):
    text = run_tagger(command, "--help").stdout
    assert ("Arguments:" in text, "list[" in text) == (True, False)
