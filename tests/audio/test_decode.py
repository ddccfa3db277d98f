import subprocess

import numpy as np
import pytest
import soundfile

from audio_files import audio_bytes, make_audio
from support import FORMATS, music, music_sound, require, write_music
from tagger.analysis.pipeline import analyze_file
from tagger.audio import decode
from tagger.errors import FileError


def decoded(path, rate=11025):
    return np.concatenate(list(decode.mono_blocks(path, rate)))


def ffmpeg(*arguments):
    require("ffmpeg")
    command = ["ffmpeg", "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True).stdout


@pytest.mark.parametrize("ending", FORMATS)
def test_samples_and_excerpts_agree_with_ffmpeg(tmp_path, ending):
    path = write_music(tmp_path / f"a{ending}", seconds=6)
    theirs = np.frombuffer(ffmpeg("-i", path, "-ar", 11025, "-f", "f32le", "-"), np.float32)
    ours = decoded(path)
    assert len(ours) == pytest.approx(len(theirs), abs=300)
    assert np.abs(ours[500:60000] - theirs[500:60000]).max() <= 0.01
    excerpt = decode.read_audio(path, rate=11025, channels=2, start=4, seconds=1)
    assert excerpt.shape == (2, 11025)
    assert np.abs(excerpt[1, 200:] - theirs[44300:55125]).max() <= 0.02


def test_an_excerpt_of_vorbis_with_drums_starts_on_the_right_sample(tmp_path):
    """Each hit makes the encoder change to short blocks, whose time stamps FFmpeg gets wrong."""
    time = np.arange(12 * 44100) / 44100
    hits = np.random.default_rng(0).normal(0, 0.2, (2, len(time))) * np.exp(-80 * (time % 0.087))
    path = make_audio(tmp_path / "a.ogg", (hits.T, 44100), "-ac 2 -q:a 4")
    whole = decode.read_audio(path, rate=44100, channels=2)
    for first in range(44100, 11 * 44100, 11025):
        excerpt = decode.read_audio(path, rate=44100, channels=2, start=first / 44100, seconds=0.1)
        assert np.abs(excerpt - whole[:, first : first + 4410]).max() < 1e-4


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.wav", "-ar 8000 -c:a pcm_u8"),
        ("a.wav", "-ar 192000 -ac 2 -c:a pcm_s24le"),
        ("a.wav", "-ac 6 -c:a pcm_f64le"),
        ("a.wav", "-c:a pcm_mulaw"),
        ("a.aiff", "-ar 96000 -c:a pcm_s32be"),
        ("a.flac", "-ac 8"),
        ("a.m4a", "-ac 2 -c:a alac"),
        ("a.m4a", "-ac 8 -c:a aac"),
        ("a.ogg", "-ac 8"),
        ("really-flac.mp3", "-f flac"),
    ],
)
def test_any_rate_depth_and_channel_count(tmp_path, name, options):
    make_audio(tmp_path / name, music_sound("F#m", seconds=8), options)
    assert str(analyze_file(tmp_path / name).key) == "F#m"


@pytest.mark.parametrize("flags", ["-c:a mp2 -f mpeg", "-c:a libmp3lame -f flv"])
def test_streams_that_appear_only_after_the_header_are_heard(tmp_path, flags):
    path = make_audio(tmp_path / "a.mp3", music_sound(seconds=3), flags)
    assert len(decoded(path)) / 11025 == pytest.approx(3, abs=0.15)


def test_a_stem_file_is_judged_by_its_first_track(tmp_path):
    master, stem = (music_sound(key, seconds=8) for key in ("Gm", "E"))
    make_audio(tmp_path / "a.stem.mp4", master, more=[stem] * 4)
    assert str(analyze_file(tmp_path / "a.stem.mp4").key) == "Gm"


def test_joined_mp3s_of_different_rates_and_channels_are_heard_whole(tmp_path):
    sound, bare = music_sound(seconds=5), "-write_xing 0 -id3v2_version 0"
    parts = [audio_bytes(".mp3", sound, f"{f} {bare}") for f in ("-ar 44100 -ac 2", "-ar 32000")]
    (tmp_path / "a.mp3").write_bytes(b"".join(parts))
    assert len(decoded(tmp_path / "a.mp3")) / 11025 == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize("ending", [".mp3", ".flac", ".ogg", ".wav"])
def test_damage_in_the_middle_is_skipped(tmp_path, ending):
    path = write_music(tmp_path / f"a{ending}", "Dm")
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 600] = np.random.default_rng(0).bytes(600)
    path.write_bytes(data)
    analysis = analyze_file(path)
    assert str(analysis.key) == "Dm"
    assert analysis.duration > 9


@pytest.mark.parametrize("ending", [".wav", ".flac", ".ogg"])
def test_tags_that_are_not_utf_8_do_not_matter(tmp_path, ending):
    path = tmp_path / f"a{ending}"
    flags = "-c:a vorbis -ac 2" if ending == ".ogg" else ""
    make_audio(path, music_sound(seconds=1), flags, tags={"title": "caf\udce9"})
    assert b"caf\xe9" in path.read_bytes()
    assert len(decoded(path)) == pytest.approx(11025, abs=300)


def test_samples_that_are_no_numbers_are_ignored(tmp_path):
    samples = music("Dm")
    samples[[100, 50000, 90000]] = np.nan, np.inf, -1e30
    soundfile.write(tmp_path / "a.wav", samples, 22050, subtype="FLOAT")
    assert str(analyze_file(tmp_path / "a.wav").key) == "Dm"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"<html>Not found</html>" * 50, "web page"),
        (b"ffconcat version 1.0\nfile other.wav\n", "playlist"),
        (None, "cannot read"),
    ],
)
def test_what_is_no_audio_is_named(tmp_path, content, cause):
    write_music(tmp_path / "other.wav", seconds=1)
    if content is not None:
        (tmp_path / "a.mp3").write_bytes(content)
    with pytest.raises(FileError, match=rf"a\.mp3: .*({cause})"):
        decoded(tmp_path / "a.mp3")


def test_a_file_past_the_limit_is_refused_before_decoding(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(decode.MAX_HOURS * 3600 * 10 + 50), 10)
    with pytest.raises(FileError, match="longer than 24 hours"):
        decode.sample_rate(tmp_path / "a.wav")
