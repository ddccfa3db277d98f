"""The quick readers must give the frames that decoding by packet gives, or give up."""

import gc
import struct
import subprocess

import av
import numpy as np
import psutil
import pytest
import soundfile

from support import ODDEST, music, require, write_music
from tagger.audio import bulk, decode, demux, frames

RATE = 22050


def content(decoded):
    return [(rate, [channel.tobytes() for channel in channels]) for rate, channels in decoded]


def by_packet(path):
    with decode._opened(path) as source:
        return content(frames.by_packet(source))


def whole_track(path):
    with decode._opened(path) as source:
        return content(frames.whole_track(path, source))


@pytest.fixture
def given_up(monkeypatch):
    """For each time that the quick readers gave up, the samples that they had given."""
    calls, real = [], frames._without_first
    monkeypatch.setattr(frames, "_without_first", lambda n, rest: calls.append(n) or real(n, rest))
    return calls


def write_pcm(path, channels=2, samples=150_001, **options):
    noise = np.random.default_rng(0).uniform(-0.01, 0.01, (samples, channels))
    soundfile.write(path, music(seconds=8)[:samples, None] + noise, RATE, **options)
    return path


@pytest.mark.parametrize(
    ("name", "channels", "options"),
    [
        *(("a.wav", 2, {"subtype": each}) for each in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32")),
        *(("a.wav", 2, {"subtype": each}) for each in ("FLOAT", "DOUBLE", "ULAW")),
        *(("a.aiff", 2, {"subtype": each}) for each in ("PCM_S8", "PCM_16", "PCM_24", "FLOAT")),
        ("sowt.aiff", 2, {"subtype": "PCM_16", "endian": "LITTLE"}),
        ("extensible.wav", 2, {"subtype": "PCM_24", "format": "WAVEX"}),
        ("odd size.wav", 1, {"subtype": "PCM_24"}),
        ("a.wav", 1, {}),
        ("a.wav", 11, {}),
        ("a.aiff", 6, {}),
    ],
    ids=str,
)
def test_uncompressed_files_are_read_in_bulk(tmp_path, given_up, name, channels, options):
    path = write_pcm(tmp_path / name, channels, **options)
    assert whole_track(path) == by_packet(path)
    assert not given_up


def chunk(name, body, order="little"):
    return name + len(body).to_bytes(4, order) + body + bytes(len(body) % 2)


def riff(data):
    return chunk(b"RIFF", data[8:])


def with_offset(data):
    start = data.index(b"SSND")
    sound = chunk(b"SSND", struct.pack(">II", 6, 0) + b"unused" + data[start + 16 :], "big")
    return chunk(b"FORM", data[8:start] + sound, "big")


def with_frame_count(data, count):
    start = data.index(b"COMM") + 10
    return data[:start] + count.to_bytes(4) + data[start + 4 :]


REGULAR = {
    "odd chunk before.wav": lambda data: riff(data[:36] + chunk(b"JUNK", b"odd") + data[36:]),
    "tag after.wav": lambda data: riff(data + chunk(b"id3 ", bytes(5001))),
    "ID3v1 after.wav": lambda data: data + b"TAG" + b"x" * 125,
    "offset.aiff": with_offset,
}
IRREGULAR = {
    "cut off.wav": lambda data: data[:-100_001],
    "cut off.aiff": lambda data: data[:-100_001],
    "no size.wav": lambda data: data[:40] + bytes(4) + data[44:],
    "streamed.wav": lambda data: data[:40] + b"\xff" * 4 + data[44:],
    "half a sample.wav": lambda data: riff(data[:36] + chunk(b"data", data[44:-3])),
    "two audio chunks.wav": lambda data: riff(data + data[36:]),
    "behind a tag.wav": lambda data: b"ID3\3\0\0\0\0\0\x10" + bytes(16) + data,
    "too few frames stated.aiff": lambda data: with_frame_count(data, 100_000),
    "a divisor of the frames stated.aiff": lambda data: with_frame_count(data, 1),
    "no frames stated.aiff": lambda data: with_frame_count(data, 0),
}


@pytest.mark.parametrize("name", REGULAR | IRREGULAR)
def test_odd_layouts_give_the_same_frames(tmp_path, given_up, name):
    path = write_pcm(tmp_path / name)
    path.write_bytes((REGULAR | IRREGULAR)[name](path.read_bytes()))
    assert whole_track(path) == by_packet(path)
    assert given_up == [0] * (name in IRREGULAR)


@pytest.mark.parametrize(
    "options",
    [{"format": "RF64"}, {"format": "W64"}, {"endian": "BIG"}, {"subtype": "IMA_ADPCM"}],
    ids=str,
)
def test_other_kinds_of_wav_are_decoded_by_packet(tmp_path, given_up, options):
    path = write_pcm(tmp_path / "a.wav", **options)
    assert whole_track(path) == by_packet(path)
    assert given_up == [0]


@pytest.mark.parametrize("samples", [1, 5000, 32768, 33792, 36864])
def test_short_files_are_whole(tmp_path, samples):
    path = write_pcm(tmp_path / "a.aiff", samples=samples)
    assert sum(map(len, decode.mono_blocks(path, RATE))) == samples


def test_16_bit_stereo_has_the_samples_that_libsndfile_reads(tmp_path):
    path = write_pcm(tmp_path / "a.wav")
    theirs = soundfile.read(path, dtype="float32")[0]
    assert np.array_equal(decode.read_audio(path, rate=RATE, channels=2), theirs.T)
    assert np.array_equal(np.concatenate(list(decode.mono_blocks(path, RATE))), theirs.mean(axis=1))


@pytest.mark.parametrize("name", ["a.mp3", "a.m4a", "It's [a], b; c=d %20.mp3"])
def test_mp3_and_m4a_are_read_in_bulk(tmp_path, given_up, name):
    path = write_music(tmp_path / name)
    assert whole_track(path) == by_packet(path)
    assert not given_up


@pytest.mark.parametrize("name", ["Björk", ODDEST], ids=["accent", "oddest"])
def test_a_name_that_pyav_may_not_take_does_not_matter(tmp_path, name):
    path = write_music(tmp_path / f"{name}.mp3")
    assert whole_track(path) == by_packet(path)


@pytest.mark.parametrize("ending", [".mp3", ".m4a"])
def test_damaged_files_give_the_same_frames(tmp_path, ending):
    path, random = write_music(tmp_path / f"a{ending}"), np.random.default_rng(0)
    sound = path.read_bytes()
    for _ in range(12):
        place, size = random.integers(1000, len(sound) - 4000), random.integers(1, 900)
        junk = random.bytes(size) if random.integers(2) else bytes(size)
        path.write_bytes(sound[:place] + junk + sound[place + size :])
        assert whole_track(path) == by_packet(path)


def test_a_damaged_end_does_not_have_an_mp3_decoded_twice(tmp_path, given_up):
    path = write_music(tmp_path / "a.mp3")
    path.write_bytes(path.read_bytes() + b"LYRICSBEGIN" + b"la " * 400)
    assert whole_track(path) == by_packet(path)
    assert not given_up


def test_a_change_of_rate_is_left_to_the_general_decoder(tmp_path, given_up):
    path, parts = tmp_path / "a.mp3", []
    for rate in (44100, 32000):
        soundfile.write(path, music(seconds=8, rate=rate), rate)
        parts.append(path.read_bytes())
    path.write_bytes(b"".join(parts))
    assert whole_track(path) == by_packet(path)
    assert given_up[0] > 0


def test_an_early_end_is_not_believed(tmp_path, monkeypatch, given_up):
    """The filter ends without an error when the drive fails, just as for a shorter file."""
    path, real = write_music(tmp_path / "a.mp3"), bulk._MovieFilter.open
    shorter = tmp_path / "b.mp3"
    with av.open(path) as container:
        end = list(container.demux())[300].pos
    shorter.write_bytes(path.read_bytes()[:end])
    monkeypatch.setattr(bulk._MovieFilter, "open", lambda self, _, kind: real(self, shorter, kind))
    ours, theirs = (b"".join(c[0] for _, c in read(path)) for read in (whole_track, by_packet))
    assert ours == theirs
    assert given_up[0] > 0


def test_a_file_that_was_replaced_meanwhile_is_not_mixed_in(tmp_path, given_up):
    path, other = write_music(tmp_path / "a.mp3"), write_music(tmp_path / "b.mp3", "E")
    with decode._opened(path) as source:
        assert content(frames.whole_track(other, source)) == by_packet(path)
    assert given_up == [0]


@pytest.mark.parametrize("blocks", [4, 1000])
@pytest.mark.parametrize("collections", [0, 2], ids=["young", "old"])
def test_the_file_is_closed_at_once(tmp_path, blocks, collections):
    """Windows cannot replace it before."""
    path = write_music(tmp_path / "closed.mp3")
    decoding = decode.mono_blocks(path, RATE)
    for number, _ in zip(range(blocks), decoding, strict=False):
        if number == 3 and collections:
            gc.collect(collections)
    decoding.close()
    if psutil.WINDOWS:
        path.unlink()
    else:
        assert not [each for each in psutil.Process().open_files() if path.name in each.path]


def test_dts_in_a_wav_file_is_still_found_after_silence(tmp_path):
    require("ffmpeg")
    source = write_music(tmp_path / "source.wav", seconds=2)
    options = ["-ar", "44100", "-ac", "2", "-strict", "-2", "-f", "dts", "-"]
    command = ["ffmpeg", "-v", "error", "-i", source, *options]
    stream = subprocess.run(command, check=True, capture_output=True).stdout
    words = np.frombuffer(bytes(20_480) + stream, ">i2").astype(np.int16).reshape(-1, 2)
    soundfile.write(tmp_path / "dts.wav", words, 44100)
    with (tmp_path / "dts.wav").open("rb") as file, demux.opened(file) as source:
        assert source.decoder.name == "dca"
    with write_pcm(tmp_path / "plain.wav").open("rb") as file:
        assert demux._is_plain_sound(file)
