"""Audio as the page gets it, against FFmpeg's own decoding."""

import io
import subprocess
from base64 import b64decode

import numpy as np
import pytest
import soundfile

from support import FORMATS, put, require, synthetic_rhythm, synthetic_track, write_music
from tagger.audio import decode, playback
from tagger.library.index.index import Index

RATE = 44100
CODECS = [*FORMATS.items(), (".m4a", "alac"), (".aac", "aac"), (".webm", "libopus")]


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """No two moments of it are alike, so any slip in time shows."""
    time = np.arange(5 * 48000) / 48000
    samples = np.stack([np.sin(2 * np.pi * (200 + k * time) * time) for k in (90, 170)], axis=1)
    path = tmp_path_factory.mktemp("sound") / "sweep.wav"
    soundfile.write(path, samples / 2, 48000)
    return path


def indexed(*paths, **changes):
    with Index() as index:
        for path in paths:
            duration = decode.read_audio(path, rate=8000).shape[1] / 8000
            put(index, [synthetic_track(path, **{"duration": duration} | changes)])


def frames(content):
    return np.frombuffer(content, "<i2").reshape(-1, 2) / 32768


@pytest.mark.parametrize(("suffix", "codec"), CODECS)
def test_every_format_plays_and_seeks_in_ffmpegs_time(served, sweep, monkeypatch, suffix, codec):
    require("ffmpeg")
    monkeypatch.setattr(playback, "_CHUNK_SECONDS", 2)
    path = sweep.with_name(f"{codec}{suffix}")
    subprocess.run(["ffmpeg", "-v", "error", "-i", sweep, "-c:a", codec, path], check=True)
    indexed(path)
    command = ["ffmpeg", "-v", "error", "-i", path, "-ar", str(RATE), "-f", "s16le", "-"]
    expected = frames(subprocess.run(command, capture_output=True, check=True).stdout)

    whole = served.send("GET", "/tracks/1/audio")
    samples, rate = soundfile.read(io.BytesIO(whole.content))
    assert (whole.status, rate, abs(len(samples) - len(expected)) < RATE / 20) == (200, RATE, True)
    # A slip of one sample would be 0.014 or more.
    heard = slice(100, 5 * RATE - 100)
    assert np.abs(samples[heard] - expected[heard]).max() < 0.005

    first, count = round(3.3 * RATE), RATE
    span = f"{44 + 4 * first}-{44 + 4 * (first + count) - 1}"
    part = served.send("GET", "/tracks/1/audio", Range=f"bytes={span}")
    assert part.status == 206
    assert part.headers["Content-Range"] == f"bytes {span}/{len(whole.content)}"
    assert np.abs(frames(part.content) - expected[first : first + count]).max() < 0.005


def test_any_range_is_that_part_of_the_whole(served, tmp_path):
    indexed(write_music(tmp_path / "one.wav", seconds=1.0, rate=RATE))
    whole = served.send("GET", "/tracks/1/audio").content
    parts = {"0-1": whole[:2], "41-50": whole[41:51], "1001-": whole[1001:], "-7": whole[-7:]}
    parts |= {"0-99999999": whole, "-99999999": whole, "0-1,5-6": whole}
    for span, expected in parts.items():
        assert served.send("GET", "/tracks/1/audio", Range=f"bytes={span}").content == expected
    assert served.send("GET", "/tracks/1/audio", Range=f"bytes={len(whole)}-").status == 416


def test_a_missing_file_is_named_with_its_remedy(served, tmp_path):
    indexed(path := write_music(tmp_path / "one.wav", seconds=1.0))
    path.unlink()
    for route in ("audio", "waveform"):
        failure = served.get(f"/tracks/1/{route}", status=422)
        assert (failure["path"], failure["remedy"]) == (str(path), "check the name and the drive")
    assert served.get("/tracks/1")["missing"]


def test_the_waveform_has_each_sound_in_its_place_and_band(served, tmp_path):
    time = np.arange(3 * RATE) / RATE
    tones = [
        np.sin(2 * np.pi * hertz * time) * (time // 1 == n) for n, hertz in ((1, 60), (2, 6000))
    ]
    soundfile.write(path := tmp_path / "tones.wav", sum(tones) / 2, RATE)
    indexed(path)
    found = served.get("/tracks/1/waveform")
    peak, low, high = (np.frombuffer(b64decode(found[n]), "u1") for n in ("peak", "low", "high"))
    assert (found["rate"], len(peak), np.argmax(peak > 10)) == (200, 600, 200)
    assert (low[210:390].max() > 115, high[210:390].max() < 5) == (True, True)
    assert (low[410:590].max() < 5, high[410:590].max() > 90) == (True, True)


def test_a_transition_is_beat_matched_at_the_mix_points(served, tmp_path):
    for name, bpm in (("a", 120.0), ("b", 126.0)):
        path = write_music(
            tmp_path / f"{name}.wav", seconds=20.0, bpm=bpm, cents=30 * (name == "b")
        )
        indexed(path, **synthetic_rhythm(bpm, 20.0, 0.0))
    query = "a=1&b=2&beats=8&max_shift=1"
    found, step = served.get(f"/transition?{query}"), served.put("/set", ids=[1, 2])["steps"][1]
    assert (
        (found["a"]["start"], found["b"]["start"]) == (step["mix_out"], step["mix_in"]) == (16, 0)
    )
    assert found["shift_semitones"] == pytest.approx(-0.3, abs=0.13)
    assert (found["fade_start"], found["fade_end"]) == pytest.approx((4.02, 8.02))

    answer = served.send("GET", f"/transition/audio?{query}&shift={found['shift_semitones']}")
    samples = soundfile.read(io.BytesIO(answer.content))[0][round(0.02 * RATE) :, 0]
    beats = np.abs(samples[: 24 * RATE // 2]).reshape(24, -1)
    assert beats.argmax(axis=1).max() < 0.04 * RATE  # Every kick, B's too, is on A's beat.
