"""Audio files for tests, encoded in this process by PyAV and soundfile on every machine."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import av
import numpy as np
import soundfile
import soxr

from tagger.audio.demux import _ANY_TAG_ENCODING

_LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}
# Where PyAV's default differs from that of the ffmpeg program.
_ENCODERS = {".opus": "libopus", ".webm": "libopus", ".mkv": "libopus"}
_MUXER_FLAGS = [
    "-frag_duration",
    "-id3v2_version",
    "-live",
    "-movflags",
    "-rf64",
    "-use_editlist",
    "-write_xing",
]
_BLOCK = 16384  # libsndfile's Vorbis encoder overflows its stack when given much more.


def tone(seconds):
    """Return a sine as a sound: samples and their rate."""
    return np.sin(2 * np.pi * 440 * np.arange(round(seconds * 44100)) / 44100) / 8, 44100


def make_audio(path, sound, flags="", **options):
    """Write `audio_bytes` in the format that the file's ending names, and return the path."""
    path.write_bytes(audio_bytes(path.suffix, sound, flags, **options))
    return path


def audio_bytes(ending, sound, flags="", *, more=(), tags=None, pictures=0):
    """Return the content of an audio file.

    ``sound`` is samples and their rate. They are mono, or have a column for each channel of `-ac`.
    ``more`` has the sounds of further streams.
    ``flags`` are the ffmpeg program's for an output, and one that is not known here is an error.
    Without an ``ending`` the file is written as to a pipe, so it states no length.
    ``pictures`` is the number of frames in a video stream.
    """
    words = flags.split()
    flags = dict(zip(words[::2], words[1::2], strict=True))
    muxer = flags.pop("-f", None)
    if (muxer or ending) in ("ogg", ".ogg") and flags.get("-c:a", "libvorbis") == "libvorbis":
        assert not any((more, tags, pictures)), "these need `-c:a vorbis`"
        return _vorbis(sound, flags)

    settings = {name[1:]: flags.pop(name) for name in _MUXER_FLAGS if name in flags}
    with TemporaryDirectory() as folder:
        path, pipe = Path(folder, f"audio{ending}"), io.BytesIO()
        target = str(path) if ending else SimpleNamespace(write=pipe.write)
        with av.open(target, "w", muxer, container_options=settings, **_ANY_TAG_ENCODING) as file:
            file.metadata.update(tags or {})
            codec = flags.pop("-c:a", _ENCODERS.get(ending.lower(), file.default_audio_codec))
            streams = [_video(file, pictures, flags)] if pictures else []
            streams += [_audio(file, codec, each, dict(flags)) for each in (sound, *more)]
            for stream, frames in streams:
                for frame in (*frames, None):
                    file.mux(stream.encode(frame))
        return path.read_bytes() if ending else pipe.getvalue()


def _in_channels(samples, count):
    columns = np.broadcast_to(samples.reshape(len(samples), -1), (len(samples), count))
    return columns.astype(np.float32, order="C")


def _audio(file, codec, sound, flags):
    samples, rate = sound
    channels = int(flags.pop("-ac", 1))
    stream = file.add_stream(
        codec,
        int(flags.pop("-ar", 48000 if codec == "libopus" else rate)),
        layout=_LAYOUTS[channels],
    )
    settings = {"strict": "experimental"} if codec == "vorbis" else {}
    if "-b:a" in flags:
        settings["b"] = flags.pop("-b:a")
    if "-q:a" in flags:  # FFmpeg counts quality in steps of 118.
        settings |= {"flags": "+qscale", "global_quality": str(118 * int(flags.pop("-q:a")))}
    if "-sample_fmt" in flags:
        stream.format = flags.pop("-sample_fmt")
    assert not flags, f"unknown flags: {flags}"
    stream.codec_context.options = settings
    interleaved = _in_channels(samples, channels).reshape(1, -1)
    frames = []
    for start in range(0, len(samples), 1024):
        block = interleaved[:, channels * start : channels * (start + 1024)]
        frames.append(av.AudioFrame.from_ndarray(block, "flt", _LAYOUTS[channels]))
        frames[-1].rate, frames[-1].pts = rate, start
    return stream, frames


def _video(file, count, flags):
    codec = flags.pop("-c:v")
    stream = file.add_stream(codec, 1, width=16, height=16)
    stream.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
    if disposition := flags.pop("-disposition:v", None):
        stream.disposition = av.stream.Disposition[disposition].value
    black = np.zeros((16, 16, 3), np.uint8)
    return stream, [av.VideoFrame.from_ndarray(black, "rgb24") for _ in range(count)]


def _vorbis(sound, flags):
    """Encode with libsndfile, because PyAV's wheels lack libvorbis."""
    samples, old_rate = sound
    rate, channels = int(flags.pop("-ar", old_rate)), int(flags.pop("-ac", 1))
    level = 1 - int(flags.pop("-q:a", 3)) / 10
    assert flags.keys() <= {"-c:a"}, f"unknown flags: {flags}"
    samples = _in_channels(soxr.resample(samples, old_rate, rate), channels)
    content = io.BytesIO()
    with soundfile.SoundFile(
        content, "w", rate, channels, format="OGG", compression_level=level
    ) as file:
        for start in range(0, len(samples), _BLOCK):
            file.write(samples[start : start + _BLOCK])
    return content.getvalue()
