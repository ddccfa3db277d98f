"""Commands as DJs mistype and paste them."""

import json

import pytest

from support import run_tagger, write_music
from tagger.cli.slips import straightened


@pytest.fixture
def song(tmp_path):
    (tmp_path / "Music").mkdir()
    (tmp_path / "Music for Friday").mkdir()
    return write_music(tmp_path / "Music" / "song.wav", seconds=4)


@pytest.mark.parametrize(
    ("typed", "status", "said"),
    [
        ("Music —dry-run", 0, "Dry run, nothing written"),
        ("Music dry-run", 2, "write --dry-run"),
        ("Music -- dry-run", 2, "write --dry-run"),
        ("Music dry run", 2, "write --dry-run"),
        ("no-write Music", 2, "write --no-write"),
        ("Music —dryrun", 2, "No such option"),
        ("Music for Friday", 2, 'write "Music for Friday"'),
        ("“Music for Friday”", 0, "0 tagged"),
    ],
    ids=ascii,
)
def test_a_slip_changes_no_file(song, tmp_path, typed, status, said):
    before = song.read_bytes()
    done = run_tagger("retag", *typed.split(), cwd=tmp_path, merged=True)
    assert (done.returncode, said in done.stdout) == (status, True), done.stdout
    assert song.read_bytes() == before


def test_real_names_win_and_a_missing_file_does_not_stop_the_rest(song, tmp_path):
    names = ["force", "—force", "“Heroes”"]
    for name in names:
        (tmp_path / name).mkdir()
    done = run_tagger("show", *names, "gone", "Music", "--json", cwd=tmp_path)
    assert done.returncode == 1
    assert "no such file" in done.stdout + done.stderr
    assert str(song) in [json.loads(line)["path"] for line in done.stdout.splitlines()]
    assert (done.stdout + done.stderr).count("Heroes") == 0


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("–-any-tempo –o x —limit=3", ["--any-tempo", "-o", "x", "--limit=3"]),
        ("--for “blue monday” --name „Next“", ["--for", "blue monday", "--name", "Next"]),
        ("Ann – Glow “unclosed 12”x", ["Ann", "–", "Glow", "“unclosed", "12”x"]),
    ],
    ids=ascii,
)
def test_long_dashes_and_curly_quotes(typed, meant):
    assert straightened(typed.split()) == meant


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("export recordbox", "it cannot be 'recordbox'; did you mean 'rekordbox'?"),
        ("export Music", "choose from mixxx, traktor, rekordbox, serato, m3u8"),
        ("order --minutes 1h", "it cannot be '1h'; write a number"),
        ("suggest a --limit 0", "write a whole number of 1 or more"),
        ("suggest a --max-shift 0.5", "write a whole number from 0 to 6"),
    ],
)
def test_a_wrong_value_is_answered_with_what_to_write(typed, said):
    done = run_tagger(*typed.split())
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr


def test_choices_may_have_capitals(song):
    done = run_tagger("retag", song, "--dry-run", "--notation", "Camelot")
    assert (done.returncode, done.stdout.split()[0]) == (0, "8A")


@pytest.mark.parametrize(
    ("typed", "said"), [("help", "Commands:"), ("help mixxx sync", "Usage: tagger mixxx sync")]
)
def test_help_is_a_command(typed, said):
    done = run_tagger(*typed.split())
    assert (done.returncode, said in done.stdout) == (0, True)
