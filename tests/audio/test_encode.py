"""Streamed mixes and their chapters, as ffprobe reads them."""

import json
import os
import subprocess

import numpy as np
import pytest
import soundfile

from support import music, require
from tagger.audio import decode, encode
from tagger.audio.chapters import Chapter
from tagger.audio.limiter import limited
from tagger.errors import FileError, UsageError

RATE = 48000
ENDINGS = [".wav", ".flac", ".aiff", ".mp3", ".m4a", ".ogg", ".opus"]
CHAPTERS = [Chapter('Björk - 12" = 東京; #1', 0, 0.75), Chapter("Two", 0.75, 2)]
NOISE = np.random.default_rng(0).uniform(-0.3, 0.3, (2, RATE)).astype(np.float32)


def chapters_in(path):
    require("ffprobe")
    probe = ["ffprobe", "-v", "error", "-show_chapters", "-of", "json", path]
    found = json.loads(subprocess.check_output(probe))["chapters"]
    return [(each["tags"]["title"], round(float(each["start_time"]), 3)) for each in found]


def assert_length(path):
    encode.write_blocks(path, [NOISE, NOISE], RATE, 2, CHAPTERS)
    assert decode.read_audio(path, rate=RATE).shape[1] == pytest.approx(2 * RATE, abs=1024)
    assert encode.MIX.made(path)


def assert_chapters_and_length(path):
    assert_length(path)
    assert chapters_in(path) == [chapter[:2] for chapter in CHAPTERS]


@pytest.mark.parametrize("ending", ENDINGS)
def test_chapters_leave_every_format_whole(tmp_path, ending):
    assert_length(tmp_path / f"Früh 東{ending}")


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_format_has_chapters(tmp_path, ending):
    assert_chapters_and_length(tmp_path / f"Früh 東{ending}")


def test_an_m4a_has_chapters_with_an_older_pyav(tmp_path, monkeypatch):
    monkeypatch.setattr(encode, "_ffmpeg_writes_chapters", lambda: False)
    assert_chapters_and_length(tmp_path / "mix.m4a")


def test_an_mp3_holds_more_chapters_than_one_table_does(tmp_path):
    chapters = [Chapter(str(n), n / 500, (n + 1) / 500) for n in range(300)]
    encode.write_blocks(tmp_path / "mix.mp3", [NOISE], RATE, 1, chapters)
    assert chapters_in(tmp_path / "mix.mp3") == [chapter[:2] for chapter in chapters]


def test_a_wav_past_its_size_limit_is_rf64(tmp_path, monkeypatch):
    monkeypatch.setattr(encode, "_MOST_PCM_BYTES", 1000)
    assert_chapters_and_length(tmp_path / "mix.wav")
    assert soundfile.info(tmp_path / "mix.wav").format == "RF64"


def test_an_aiff_past_its_size_limit_is_refused_at_once(tmp_path):
    with pytest.raises(UsageError, match=r"holds 2:03:\d\d at most.*use \.flac"):
        encode.write_blocks(tmp_path / "mix.aiff", [], RATE, 3 * 3600)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ending", ENDINGS[3:])
def test_a_limited_mix_does_not_clip_after_lossy_encoding(tmp_path, ending):
    crushed = np.clip(8 * music(seconds=1, rate=RATE) + NOISE, -1, 1)
    encode.write_blocks(tmp_path / f"mix{ending}", limited([crushed], RATE), RATE, 1)
    assert (
        0.6 < np.abs(decode.read_audio(tmp_path / f"mix{ending}", rate=RATE, channels=2)).max() < 1
    )


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("missing_bytes", [1, 20_000])
def test_a_disk_that_fills_up_leaves_the_earlier_mix(tmp_path, ending, missing_bytes):
    import resource

    target = tmp_path / f"mix{ending}"
    encode.write_blocks(target, [NOISE], RATE, 1, CHAPTERS)
    before, limits = target.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) - missing_bytes, limits[1]))
    try:
        with pytest.raises(FileError, match="cannot be written: File too large"):
            encode.write_blocks(target, [NOISE], RATE, 1, CHAPTERS)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (list(tmp_path.iterdir()), target.read_bytes()) == ([target], before)
