"""Audio as the page gets it, against FFmpeg's own decoding."""

import io
import json
import subprocess
from base64 import b64decode

import numpy as np
import pytest
import soundfile

from support import (
    FORMATS,
    put,
    require,
    run_tagger,
    synthetic_rhythm,
    synthetic_track,
    write_music,
)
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


def transition_between(tmp_path, key, cents=0):
    """Index a track in A minor at 120 BPM, and one in ``key`` at 126."""
    for name, bpm, its_key, sharp in (("a", 120.0, "Am", 0), ("b", 126.0, key, cents)):
        path = write_music(tmp_path / f"{name}.wav", its_key, seconds=30.0, bpm=bpm, cents=sharp)
        indexed(path, key=its_key, **synthetic_rhythm(bpm, 30.0, 0.0))


def test_a_transition_sounds_as_it_does_in_a_rendered_set(served, tmp_path):
    transition_between(tmp_path, "Am")
    found = served.get("/transition?a=1&b=2")
    heard = soundfile.read(io.BytesIO(served.send("GET", "/transition/audio?a=1&b=2").content))[0]
    files = tmp_path / "a.wav", tmp_path / "b.wav"
    done = run_tagger("render", *files, "--keep-order", "-o", tmp_path / "set.wav", "--json")
    step = json.loads(done.stdout.splitlines()[1])
    assert (found["a"]["start"], found["b"]["start"], found["beats"]) == pytest.approx(
        (step["mix_out"], step["mix_in"], step["mix_beats"]), abs=1e-4
    )
    assert found["speed"] == pytest.approx(120 / 126)
    assert found["fade_start"] == pytest.approx(4.02)
    assert found["fade_end"] == pytest.approx(4.02 + found["beats"] / 2)
    first = round((step["starts"] - found["fade_start"]) * RATE)
    recorded = soundfile.read(tmp_path / "set.wav")[0][first:][: len(heard)]
    blend = slice(RATE, round(found["fade_end"] * RATE))
    assert np.std(recorded[blend] - heard[blend]) < 0.01 * heard[blend].std()


@pytest.mark.parametrize(
    ("key", "cents", "reach", "key_match"), [("Em", 0, 0, 0), ("Bbm", 30, 2, -1)]
)
def test_only_a_pair_that_clashes_is_offered_a_shift(
    served, tmp_path, key, cents, reach, key_match
):
    transition_between(tmp_path, key, cents)
    found = served.get("/transition?a=1&b=2&beats=8&max_shift=6")
    assert (found["beats"], found["key_match"], found["keys_fit"]) == (8, key_match, True)
    tuned = found["shift_semitones"] + cents / 100
    assert tuned == pytest.approx(round(tuned), abs=0.13)
    assert max(map(abs, found["candidates"])) <= reach
