"""`tagger render` and `tagger.render`: what is written, what is refused, and what is left."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest
import soundfile

import tagger
from recording_support import clicking
from support import put, require, run_tagger
from tagger.errors import FileError
from tagger.library.catalog.overlap import Overlap
from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.recording.schedule import Entry
from tagger.workflows.context import Events
from tagger.workflows.render import record


@pytest.fixture
def music(tmp_path):
    """A folder of three indexed tracks at one tempo, so that nothing needs stretching."""
    folder = tmp_path / "music"
    folder.mkdir()
    tracks = [replace(clicking(folder / f"{n}.wav", seconds=24), title=f"Nº {n}") for n in "abc"]
    with Index() as index:
        put(index, tracks)
    return folder


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_json_and_cue_sheet_agree(music, tmp_path):
    files, target = [music / f"{name}.wav" for name in "cab"], tmp_path / "set.flac"
    before = [file.read_bytes() for file in files]
    done = run_tagger("render", *files, "--keep-order", "-o", target, "--json")
    assert done.returncode == 0, done.stderr
    steps = list(map(json.loads, done.stdout.splitlines()))
    starts = [step["starts"] for step in steps]
    assert [step["path"] for step in steps] == list(map(str, files))
    assert starts[:2] == [0, steps[1]["mix_out"]]
    assert soundfile.info(target).duration == pytest.approx(starts[2] + 24 - steps[2]["mix_in"])

    sheet = (tmp_path / "set.cue").read_text("utf-8-sig").splitlines()
    indices = [map(int, line[-8:].split(":")) for line in sheet if "INDEX" in line]
    assert [60 * m + s + f / 75 for m, s, f in indices] == pytest.approx(starts, abs=0.01)
    assert [file.read_bytes() for file in files] == before


def test_json_and_chapters_agree(music, tmp_path):
    require("ffprobe")
    files, target = [music / f"{name}.wav" for name in "cab"], tmp_path / "set.flac"
    done = run_tagger("render", *files, "--keep-order", "-o", target, "--json")
    starts = [json.loads(line)["starts"] for line in done.stdout.splitlines()]
    probe = ["ffprobe", "-v", "error", "-show_chapters", "-of", "json", target]
    chapters = json.loads(subprocess.check_output(probe))["chapters"]
    assert [each["tags"]["title"] for each in chapters] == ["Nº c", "Nº a", "Nº b"]
    assert [float(each["start_time"]) for each in chapters] == pytest.approx(starts, abs=0.001)


def test_a_mix_among_its_tracks_is_replaced_and_is_no_track(music):
    first = tagger.render(music, music / "set.wav", last=music / "a.wav")
    again = tagger.render(music, music / "set.wav", last=music / "a.wav")
    assert again == first
    assert (len(again.steps), again.steps[-1].track.title) == (3, "Nº a")
    assert again.seconds == pytest.approx(soundfile.info(music / "set.wav").duration, abs=0.001)
    assert again.cue_sheet == music / "set.cue"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "music/a.wav"], "will not write over"),
        (["-o", "mine.mp3"], "mine.cue: will not write over"),
        (["-o", "set.cue"], "names no audio format"),
        (["-o", "set.mp3", "--keep-order", "--minutes", "5"], "--keep-order cannot"),
    ],
)
def test_wrong_calls_write_nothing(music, tmp_path, arguments, cause):
    (tmp_path / "mine.cue").write_text('FILE "mine.wav" WAVE\n  TRACK 01 AUDIO\n')
    done = run_tagger("render", "music", *arguments, cwd=tmp_path)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert (names(tmp_path), len(names(music))) == (["mine.cue", "music"], 3)
    assert (tmp_path / "mine.cue").read_text().startswith('FILE "mine.wav"')


class Midway(Events):
    """Acts once, when the first second has been recorded."""

    def __init__(self, action):
        super().__init__()
        self.actions = [action]

    @contextmanager
    def progress(self, label, count, effort=0):
        yield lambda step: count > 20 and self.actions and self.actions.pop()()


def cancel():
    raise KeyboardInterrupt


@pytest.mark.parametrize("ending", [".mp3", ".ogg"])
@pytest.mark.parametrize("mishap", ["cancelled", "track gone", "name taken"])
def test_a_job_that_ends_midway_leaves_nothing(tmp_path, mishap, ending):
    out = tmp_path / "out"
    out.mkdir()
    track, last = (clicking(tmp_path / f"{name}.wav", seconds=3) for name in "ab")
    overlap = Overlap(2.0, 0.0, 1)
    entries = [Entry(track), *[Entry(track, overlap)] * 9, Entry(last, overlap)]
    action, error, left = {
        "cancelled": (cancel, KeyboardInterrupt, []),
        "track gone": (last.path.unlink, FileError, []),
        "name taken": (
            lambda: (out / "set.cue").write_text("mine"),
            tagger.TaggerError,
            ["set.cue"],
        ),
    }[mishap]

    def midway():
        assert len(names(out)) == 2
        assert not list(scan.walk([out]))  # As a watcher would look.
        action()

    with pytest.raises(error):
        record(entries, out / f"set{ending}", Midway(midway))
    assert names(out) == left


@pytest.mark.skipif(os.name != "posix", reason="needs a signal sent to another process")
def test_a_terminated_render_leaves_nothing(music, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    command = [sys.executable, "-m", "tagger", "render", music, "-o", out / "set.m4a"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while len(names(out)) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
        assert "Traceback" not in process.communicate()[1]
    assert (process.returncode, names(out)) == (130, [])
