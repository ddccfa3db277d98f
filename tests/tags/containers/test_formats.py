"""What plays is decoded and read, whatever its ending; what does not is called what it is."""

import io
import tarfile
import zipfile

import numpy as np
import pytest
import soundfile
from PIL import Image

from audio_files import make_audio
from support import music, music_sound, write_music
from tag_tools import (
    syncsafe,
    tag,
)
from tagger.audio import decode
from tagger.errors import FileError
from tagger.tags import store
from tagger.tags.containers.video import is_video

RATE = 22050


def id3(picture_bytes=0):
    frames = b"TIT2\0\0\0\6\0\0\0Front"
    if picture_bytes:
        body = b"\0image/jpeg\0\3\0" + np.random.default_rng(0).bytes(picture_bytes)
        frames += b"APIC" + len(body).to_bytes(4) + bytes(2) + body
    return b"ID3\3\0\0" + syncsafe(len(frames)) + frames


def decoded(path):
    return np.concatenate(list(decode.mono_blocks(path, RATE)))


@pytest.fixture(scope="module")
def source():
    return music_sound(seconds=3)


@pytest.mark.parametrize(
    ("name", "options", "has_tags"),
    [
        ("WebM", "-c:a libopus -f webm", True),
        ("Matroska", "-c:a libmp3lame -f matroska", True),
        ("MPEG-TS", "-c:a aac -f mpegts", False),
        ("MPEG-TS", "-c:a mp2 -b:a 8k -f mpegts", False),
        ("MPEG-PS", "-c:a mp2 -f mpeg", False),
        ("RF64", "-rf64 always -f wav", False),
        ("Wave64", "-f w64", False),
        ("CAF", "-f caf", True),
        ("WMA", "-c:a wmav2 -b:a 128k -f asf", True),
        ("WavPack", "-f wv", True),
        ("TTA", "-f tta", True),
        ("Sun AU", "-f au", False),
        ("AC-3", "-ar 48000 -f ac3", False),
        ("FLV", "-c:a libmp3lame -f flv", True),
        ("AVI", "-c:a libmp3lame -f avi", False),
    ],
)
def test_other_containers_are_decoded_read_and_named(source, tmp_path, name, options, has_tags):
    path = tmp_path / "a.mp3"
    texts = {"title": "Звезда", "artist": "Кино", "INITIALKEY": "Am", "BPM": "120"}
    make_audio(path, source, options, tags=texts)
    data, tags = path.read_bytes(), store.read(path)
    assert name in tags.unwritable.cause
    if has_tags:
        assert (tags.artist, tags.title, tags.key_text) == ("Кино", "Звезда", "Am")
    with pytest.raises(FileError, match=name):
        tag(path)
    assert path.read_bytes() == data
    samples = decoded(path)
    assert len(samples) / RATE == pytest.approx(3, abs=0.15)
    excerpt = decode.read_audio(path, rate=RATE, start=1.5, seconds=1)[0]
    assert np.corrcoef(excerpt, samples[RATE * 3 // 2 :][:RATE])[0, 1] > 0.99

    path.write_bytes(id3() + data)
    assert (store.read(path).title, store.read(path).fingerprint) == ("Front", tags.fingerprint)
    assert np.array_equal(decoded(path), samples)


def test_big_endian_wav_and_bw64(tmp_path):
    path, samples = tmp_path / "a.wav", music(seconds=1)
    soundfile.write(path, samples, RATE, endian="BIG")
    assert "big-endian WAV" in store.read(path).unwritable.cause
    assert np.abs(decoded(path) - samples).max() <= 1e-3
    soundfile.write(path, samples, RATE, format="RF64")
    path.write_bytes(b"BW64" + path.read_bytes()[4:])
    assert "BW64" in store.read(path).unwritable.cause
    assert np.abs(decoded(path) - samples).max() <= 1e-3


@pytest.mark.parametrize("padding", [0, 333])
@pytest.mark.parametrize("ending", [".wav", ".aiff", ".m4a"])
def test_behind_an_id3_tag_is_heard_but_not_written(tmp_path, ending, padding):
    plain, path = write_music(tmp_path / f"a{ending}", seconds=1), tmp_path / "b.mp3"
    path.write_bytes(id3() + bytes(padding) + plain.read_bytes())
    tags = store.read(path)
    assert (tags.title, "behind an ID3 tag" in tags.unwritable.cause) == ("Front", True)
    assert np.array_equal(decoded(path), decoded(plain))


@pytest.mark.parametrize("ending", [".m4a", ".wav", ".flac", ".aac"])
def test_a_large_cover_does_not_make_the_name_decide(source, tmp_path, ending):
    plain, path = tmp_path / "a.mp3", tmp_path / f"b{ending}"
    make_audio(plain, source, "-id3v2_version 0")
    path.write_bytes(id3(9 << 20) + plain.read_bytes())
    assert np.array_equal(decoded(path), decoded(plain))
    assert tag(path).written


def with_sizes(data, size):
    place = data.index(b"data" if data.startswith(b"RIFF") else b"SSND") + 4
    return data[:4] + size + data[8:place] + size + data[place + 4 :]


@pytest.mark.parametrize("ending", [".wav", ".aiff"])
@pytest.mark.parametrize(
    ("spoil", "may_resume"),
    [
        (lambda data: data[:-4096], True),
        (lambda data: data[:-1], True),
        (lambda data: with_sizes(data, bytes(4)), False),
        (lambda data: with_sizes(data, b"\xff" * 4), False),
        (lambda data: with_sizes(data, b"\xff" * 4)[:-1], True),
    ],
    ids=["short", "one byte short", "sizes of 0", "sizes of -1", "streamed and paused"],
)
def test_wrong_sizes_are_tagged_and_restored(tmp_path, ending, spoil, may_resume):
    path = write_music(tmp_path / f"a{ending}", seconds=2)
    path.write_bytes(data := spoil(path.read_bytes()))
    samples = decoded(path)
    assert len(samples) / RATE == pytest.approx(2, abs=0.1)
    assert (store.missing_audio(store.read(path)) is store.Missing.END) == may_resume
    assert tag(path).tags.key_text == "F#m"
    assert np.array_equal(decoded(path), samples)
    store.restore(path)
    assert path.read_bytes() == data


def test_a_file_cut_within_its_last_tag_is_only_read(tmp_path):
    path = write_music(tmp_path / "a.wav", seconds=1)
    cover = id3(5000)
    path.write_bytes(path.read_bytes() + b"id3 " + len(cover).to_bytes(4, "little") + cover[:-99])
    tags = store.read(path)
    assert (tags.title, tags.unwritable.cause) == ("Front", "its ID3 chunk is cut short")


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.aac", ""), ("a.mp4", ""), ("a.mp4", "-movflags dash -frag_duration 500000")],
)
def test_aac_and_mp4_are_tagged_and_restored(source, tmp_path, name, options, judge):
    path = make_audio(tmp_path / name, source, options)
    data, sound = path.read_bytes(), judge.decoded_md5(path)
    assert not is_video(path)
    tag(path)
    assert (judge.probed_tags(path)["key"], judge.decoded_md5(path)) == ("F#m", sound)
    store.restore(path)
    assert path.read_bytes() == data


@pytest.mark.parametrize(
    ("name", "options", "moves"),
    [
        ("a.mp4", "-c:v mpeg4", True),
        ("a.mp4", "-c:v mpeg4 -movflags frag_keyframe+empty_moov", True),
        ("a.mp4", "-c:v mjpeg -disposition:v attached_pic", False),
        ("a.mp4", "-c:v mjpeg -f mov", False),
        ("a.mkv", "-c:v mpeg4", True),
        ("a.mkv", "-c:v mpeg4 -live 1", True),
        ("a.webm", "", False),
    ],
)
def test_only_moving_pictures_are_video(source, tmp_path, name, options, moves):
    frames = 1 if "attached" in options else 3 if "-c:v" in options else 0
    path = make_audio(tmp_path / name, source, options, pictures=frames)
    assert is_video(path) == moves
    data = path.read_bytes()
    for size in range(0, 700, 7):
        path.write_bytes(data[:size])
        assert is_video(path) in (True, False)


def packed(kind, track):
    content = io.BytesIO()
    if kind == "ZIP":
        with zipfile.ZipFile(content, "w") as archive:
            archive.write(track, "a.mp3")
    elif kind == "tar":
        with tarfile.open(fileobj=content, mode="w") as archive:
            archive.add(track, "a.mp3")
    else:
        Image.effect_noise((99, 99), 50).save(content, kind)
    return content.getvalue()


@pytest.mark.parametrize(
    ("called", "content"),
    [
        *[(kind, None) for kind in ("ZIP", "tar", "JPEG", "PNG", "GIF")],
        ("web page", b"\n<!DOCTYPE html>\n<html><body>404</body></html>"),
        ("playlist", b"#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\nb.mp3\n#EXT-X-ENDLIST\n"),
        ("playlist", b"ffconcat version 1.0\nfile b.mp3\n"),
        ("playlist", b"[playlist]\nFile1=b.mp3\n"),
        ("playlist", b"b.mp3\n"),
        ("text", b'{"error": "expired"}'),
        ("MIDI", b"MThd\0\0\0\6" + bytes(99)),
        ("damaged", bytes(range(200)) * 9),
    ],
)
def test_what_is_not_audio_is_called_what_it_is(tmp_path, monkeypatch, called, content):
    monkeypatch.chdir(tmp_path)
    track = write_music(tmp_path / "b.mp3", seconds=1)
    (path := tmp_path / "a.mp3").write_bytes(content or packed(called, track))
    for reader in (store.read, decoded):
        with pytest.raises(FileError) as caught:
            reader(path)
        assert called in caught.value.cause
        assert ("damaged" in caught.value.cause) == (called == "damaged")


def test_a_web_servers_warning_before_the_audio_is_mere_junk(source, tmp_path):
    path = make_audio(tmp_path / "a.mp3", source, "-id3v2_version 0")
    path.write_bytes(b"<html><b>Warning</b>: headers already sent\n" + path.read_bytes())
    assert len(decoded(path)) / RATE == pytest.approx(3, abs=0.15)
    assert tag(path).written
