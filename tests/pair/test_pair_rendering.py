"""The rendered mix, measured on its samples, and the commands that make it."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
import typer
from PIL import Image

from pair_support import dance, drums, even_beats, pad, track_of
from support import put, require, run_tagger
from tagger.audio import decode, encode, stretch
from tagger.cli.commands.pair import parse_time
from tagger.cli.curve_picture import save_picture
from tagger.cli.curve_text import curve_lines
from tagger.cli.pair_report import dial, stopwatch
from tagger.errors import TaggerError
from tagger.library.index.index import Index
from tagger.pair.match import match_tracks
from tagger.pair.options import MatchOptions, Style
from tagger.pair.render import render, render_stems

MIX_RATE = 44100
SHORT = MatchOptions(beats=8)
only_posix = pytest.mark.skipif(os.name != "posix", reason="needs links or a shell script")


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """A on the left and a much quieter B on the right, so that a mix can be taken apart."""
    folder = tmp_path_factory.mktemp("pair")
    left, right = 2 * dance(120), 0.1 * dance(127, semitones=1.375, first=0.31)
    return track_of(folder / "a.wav", [left, 0 * left]), track_of(
        folder / "b.wav", [0 * right, right]
    )


def hats(samples):
    """Return when each hi-hat begins, in seconds. They lie halfway between the beats."""
    treble = np.convolve(np.diff(samples, 3) ** 2, np.ones(200), "same")
    loud = np.flatnonzero(treble > 0.3 * np.percentile(treble, 99.5)) / MIX_RATE
    return loud[np.diff(loud, prepend=-1) > 0.1]


def semitones_above_a(samples):
    """Return the chord's pitch, from its partials near 330 Hz."""
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2
    hertz = np.fft.rfftfreq(len(samples), 1 / MIX_RATE)
    return 12 * np.log2(np.average(hertz, weights=power**2 * (abs(hertz - 340) < 35)) / 330)


def script_named_rubberband(folder, monkeypatch, body):
    script = folder / "rubberband"
    script.write_text(f"#!/bin/sh\n{body}\n")
    script.chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))


@pytest.fixture(
    params=["rubberband", pytest.param("older engine", marks=only_posix), "pedalboard", "librosa"]
)
def engine(request, tmp_path, monkeypatch):
    if request.param == "librosa":
        monkeypatch.setattr(stretch, "_pedalboard", lambda: None)
    if request.param in ("pedalboard", "librosa"):
        monkeypatch.setenv("PATH", str(tmp_path))
        return
    require("rubberband")
    if request.param == "older engine":
        body = f'case "$*" in *--fine*) exit 2;; esac\nexec "{shutil.which("rubberband")}" "$@"'
        script_named_rubberband(tmp_path, monkeypatch, body)


@pytest.mark.usefixtures("engine")
def test_b_is_on_the_beat_in_tune_and_as_loud(pair):
    found = match_tracks(*pair, SHORT)
    (left, right), _ = render(found.a, found.b, [found.best.semitones], Style.OVERLAY, MIX_RATE)
    assert hats(left) == pytest.approx(0.27 + np.arange(8) / 2, abs=0.01)
    assert hats(right) == pytest.approx(hats(left), abs=0.015)
    assert semitones_above_a(right) == pytest.approx(0, abs=0.08)
    assert 20 * np.log10(right.std() / left.std()) == pytest.approx(0, abs=1.5)
    assert max(np.abs(left).max(), np.abs(right).max()) < 0.85


def test_b_follows_a_wandering_tempo(pair, tmp_path):
    require("rubberband")
    beats = even_beats(120, 29, 0.3)
    live = track_of(tmp_path / "live.wav", drums(beats + 0.09 * np.sin(beats / 2), 30) + pad(0, 30))
    found = match_tracks(replace(live, bpm=120), pair[1])
    stems = render_stems(found.a, found.b, 0, Style.OVERLAY, MIX_RATE)
    assert hats(stems.b[1]) == pytest.approx(hats(stems.a[0]), abs=0.015)
    assert np.ptp(np.diff(hats(stems.b[1]))) > 0.02


def test_a_transition_goes_from_a_alone_to_b_alone(pair):
    found = match_tracks(*pair, MatchOptions(at_a=6, at_b=0, beats=8))
    (left, right), _ = render(found.a, found.b, [0], Style.TRANSITION, MIX_RATE)
    levels = np.array([[part.std() for part in np.array_split(x, 6)] for x in (left, right)])
    levels /= levels[0, 0]
    assert len(left) / MIX_RATE == pytest.approx(12, abs=0.1)
    assert levels[0] == pytest.approx([1, 1, 0.9, 0.43, 0, 0], abs=0.1)
    assert levels[1] == pytest.approx([0, 0, 0.43, 0.9, 1, 1], abs=0.15)


@only_posix
def test_a_broken_rubberband_is_named(pair, tmp_path, monkeypatch):
    script_named_rubberband(tmp_path, monkeypatch, "exit 1")
    found = match_tracks(*pair, SHORT)
    with pytest.raises(TaggerError, match="rubberband program failed"):
        render(found.a, found.b, [1], Style.OVERLAY, MIX_RATE)


@pytest.mark.parametrize(
    ("platform", "word"), [("linux", "apt"), ("darwin", "brew"), ("win32", "rubberband.exe")]
)
def test_each_system_is_told_how_to_get_rubberband(platform, word):
    assert word in stretch.rubberband_advice(platform)


CODECS = [
    (".wav", "pcm_s24le"),
    (".FLAC", "flac"),
    (".aiff", "pcm_s24be"),
    (".mp3", "mp3"),
    (".m4a", "aac"),
    (".ogg", "vorbis"),
    (".opus", "opus"),
]


def write_sines(target, source):
    rate = encode.mix_rate(target, source)
    samples = 0.5 * np.sin(2 * np.pi * np.outer([440, 660], np.arange(rate) / rate))
    encode.write_audio(target, samples.astype(np.float32), rate)
    return samples, rate


@pytest.mark.parametrize("ending", dict(CODECS))
def test_the_ending_chooses_a_format_that_keeps_the_sound(pair, tmp_path, ending):
    samples, rate = write_sines(target := tmp_path / f"mix{ending}", pair[0].path)
    assert np.std(decode.read_audio(target, rate=rate, channels=2, seconds=1) - samples) < 0.02


@pytest.mark.parametrize(("ending", "codec"), CODECS)
def test_the_ending_chooses_the_format(pair, tmp_path, ending, codec):
    require("ffprobe")
    write_sines(target := tmp_path / f"mix{ending}", pair[0].path)
    probe = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", target]
    (stream,) = json.loads(subprocess.check_output(probe))["streams"]
    assert (stream["codec_name"], stream["channels"]) == (codec, 2)


def test_the_mix_keeps_the_higher_sample_rate_where_its_format_can(pair, tmp_path):
    soundfile.write(tmp_path / "fine.wav", np.zeros(99), 96000)
    sources = pair[0].path, tmp_path / "fine.wav"
    assert [encode.mix_rate(tmp_path / n, *sources) for n in ("m.flac", "m.mp3")] == [96000, 48000]


def test_compare_plays_three_versions_from_the_times_that_it_gives(pair, tmp_path):
    before = [track.path.read_bytes() for track in pair]
    target = tmp_path / "mix.wav"
    done = run_tagger(
        "mix", pair[0].path, pair[1].path, "-o", target, "--compare", "--beats", 8, "--json"
    )
    versions = json.loads(done.stdout)["versions"]
    samples, _ = soundfile.read(target)
    assert [version["name"] for version in versions] == ["no shift", "key match", "best"]
    for version, semitones in zip(versions, (0, -1, -1.375), strict=True):
        part = samples[round(version["start"] * MIX_RATE) :][: 4 * MIX_RATE]
        assert version["shift_semitones"] == semitones
        assert hats(part[:, 0])[0] == pytest.approx(0.27, abs=0.01)
        assert semitones_above_a(part[:, 1]) == pytest.approx(1.375 + semitones, abs=0.08)
    assert versions[2]["consonance"] > versions[0]["consonance"]
    assert [track.path.read_bytes() for track in pair] == before


def test_without_rubberband_one_line_says_how_to_get_it(pair, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(stretch, "_pedalboard", lambda: None)
    path = pair[0].path
    done = run_tagger("mix", path, path, "-o", tmp_path / "m.wav", "--beats", 4)
    assert done.returncode == 0
    assert sum("Rubber Band" in line for line in done.stderr.splitlines()) == 1
    assert re.search(r"0:00\.0 +best +0 st +\d\d\.\d\d", done.stdout)


@pytest.mark.parametrize("name", ["b.wav", "sub/../a.wav", "soft.wav", "hard.wav", "hard.png"])
def test_an_input_is_never_overwritten_by_any_name(pair, tmp_path, name):
    a, b = (shutil.copy(track.path, tmp_path) for track in pair)
    (tmp_path / "sub").mkdir()
    if name == "soft.wav":
        (tmp_path / name).symlink_to(a)
    for link in ("hard.wav", "hard.png"):
        os.link(b, tmp_path / link)
    command, flag = ("match", "--plot") if name.endswith("png") else ("mix", "-o")
    before = (tmp_path / name).read_bytes()
    done = run_tagger(command, a, b, flag, name, cwd=tmp_path)
    assert (done.returncode, "would overwrite" in done.stderr) == (2, True)
    assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["mix", "-o", "mix.txt"], 2, "no audio format"),
        (["mix", "-o", "gone/mix.wav"], 1, "folder does not exist"),
        (["mix", "-o", "mix.wav", "--shift", "nan"], 2, "--shift"),
        (["match", "--plot", "curve.doc"], 2, "no picture format"),
        (["match", "--at-a", "soon"], 2, "m:ss"),
        (["match", "--beats", "0"], 2, "--beats takes"),
        (["match", "--max-shift", "9"], 2, "--max-shift takes"),
    ],
)
def test_wrong_calls_write_nothing(pair, tmp_path, arguments, status, cause):
    done = run_tagger(*arguments, pair[0].path, pair[1].path, cwd=tmp_path)
    assert (done.returncode, cause in done.stderr) == (status, True)
    assert not list(tmp_path.iterdir())


def test_a_mix_replaces_an_earlier_mix_but_not_a_third_track(pair, tmp_path):
    paths, target = (pair[0].path, pair[1].path), tmp_path / "third.flac"
    with soundfile.SoundFile(target, "w", 44100, 1) as file:
        file.title = "Years of cues"
        file.write(np.zeros(44100))
    before = target.read_bytes()
    done = run_tagger("mix", *paths, "-o", target)
    assert (done.returncode, "tagged track" in done.stderr) == (2, True)
    assert target.read_bytes() == before
    target.unlink()
    encode.write_audio(target, np.zeros((2, 44100), np.float32), 44100)
    assert run_tagger("mix", *paths, "-o", target, "--beats", 4).returncode == 0
    assert soundfile.read(target)[0].any()


def test_words_name_tracks_and_their_files_are_not_overwritten(pair, tmp_path):
    path = Path(shutil.copy(pair[1].path, tmp_path / "Blue Monday.wav"))
    with Index() as index:
        put(index, [replace(pair[1], path=path)])
    found = json.loads(run_tagger("match", pair[0].path, "blue monday", "--json").stdout)
    assert found["b"]["path"] == str(path)
    assert "would overwrite" in run_tagger("mix", pair[0].path, "monday", "-o", path).stderr


@pytest.mark.parametrize(("command", "count"), [("match", 2), ("consonance", 1)])
def test_a_folder_is_called_a_folder(tmp_path, command, count):
    done = run_tagger(command, *[tmp_path] * count)
    assert (done.returncode, "it is a folder" in done.stderr) == (1, True)


def test_match_prints_one_object_or_a_report(pair, tmp_path):
    paths = pair[0].path, pair[1].path
    found = json.loads(run_tagger("match", *paths, "--json", "--at-a", "0:04").stdout)
    assert (found["shift_semitones"], len(found["curve"]["roughness"])) == (-1.375, 97)
    assert found["a"]["start"] == pytest.approx(4.13, abs=0.01)
    text = run_tagger("match", *paths).stdout
    assert all(re.search(row, text) for row in ("best +-1 st -37.5 ct", "key match +-1 st", "█"))
    failed = run_tagger("match", paths[0], tmp_path / "gone.mp3", "--json")
    assert (failed.returncode, json.loads(failed.stdout)["path"]) == (1, str(tmp_path / "gone.mp3"))


@pytest.mark.parametrize(("width", "encoding"), [(50, "ascii"), (80, "cp1252"), (200, "utf-8")])
def test_the_text_curve_fits_and_marks_its_lowest_point(pair, width, encoding):
    _, *rows, marks, _ = curve_lines(match_tracks(*pair), width, encoding)
    assert max(len(row) for row in rows) < width
    assert "".join(rows).encode(encoding)
    assert rows[-1][marks.index("^")] in "▁."


def test_pictures_show_the_curve_and_keep_titles_as_text(pair, tmp_path):
    found = match_tracks(replace(pair[0], title="<b>&\x07\udce9\uffff"), pair[1])
    for name, kind in (("c.png", "PNG"), ("c.JPG", "JPEG")):
        save_picture(found, tmp_path / name)
        with Image.open(tmp_path / name) as image:
            red, _, blue = np.array(image, int)[140:].transpose(2, 0, 1)
            assert image.format == kind
        rows, columns = np.nonzero(blue > red + 150)
        lowest = np.interp(columns[rows.argmax()], [columns.min(), columns.max()], [-6, 6])
        assert lowest == pytest.approx(-1.375, abs=0.15)
    save_picture(found, tmp_path / "c.svg")
    assert "A  <b>&" in "".join(ElementTree.parse(tmp_path / "c.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("semitones", "text"),
    [(0, "0 st"), (-0.0, "0 st"), (2, "+2 st"), (0.5, "+50 ct"), (-1.875, "-2 st +12.5 ct")],
)
def test_shifts_are_written_as_dialled(semitones, text):
    assert dial(semitones) == text


def test_times_read_back_as_they_are_printed():
    for seconds in (59.96, *np.random.default_rng(0).uniform(0, 86400, 200)):
        assert parse_time(stopwatch(seconds)) == pytest.approx(seconds, abs=0.0501)
    assert [parse_time(text) for text in ("95", "1:35", "1:00:02.5", ".5")] == [95, 95, 3602.5, 0.5]


@pytest.mark.parametrize(
    "text", ["", "-3", "1:75", "1:75:00", "1::2", "nan", "inf", "1e9", "1:2:3:4"]
)
def test_other_text_is_no_time(text):
    with pytest.raises(typer.BadParameter):
        parse_time(text)
