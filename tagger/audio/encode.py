"""Writing a mix in the format that its file's ending names."""

import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
import soundfile

from tagger.arrays import Floats
from tagger.audio import decode
from tagger.errors import UsageError
from tagger.outputs import OutputKind

MIX = OutputKind(receipts=True, audio=True)

_BLOCK = 16384  # libsndfile's Vorbis encoder overflows its stack when given much more.
_LOSSLESS_RATES = (44100, 48000, 88200, 96000)
_LOSSY_RATES = (44100, 48000)


def _with_soundfile(samples: Floats, rate: int, **options: object) -> bytes:
    encoded = io.BytesIO()
    with soundfile.SoundFile(encoded, "w", rate, 2, **options) as file:
        for start in range(0, samples.shape[1], _BLOCK):
            file.write(samples.T[start : start + _BLOCK])
    return encoded.getvalue()


def _with_ffmpeg(samples: Floats, rate: int, *, muxer: str, codec: str, kbits: int) -> bytes:
    encoded = io.BytesIO()
    with av.open(encoded, "w", format=muxer) as container:
        stream = container.add_stream(codec, rate, layout="stereo", bit_rate=1000 * kbits)
        assert isinstance(stream, av.AudioStream)
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples), "fltp", "stereo")
        frame.rate, frame.pts = rate, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return encoded.getvalue()


class _Format(NamedTuple):
    encode: Callable[[Floats, int], bytes]
    rates: tuple[int, ...]


def _lossless(name: str) -> _Format:
    return _Format(partial(_with_soundfile, format=name, subtype="PCM_24"), _LOSSLESS_RATES)


_FORMATS = {
    ".wav": _lossless("WAV"),
    ".flac": _lossless("FLAC"),
    ".aiff": _lossless("AIFF"),
    ".aif": _lossless("AIFF"),
    ".mp3": _Format(
        partial(_with_ffmpeg, muxer="mp3", codec="libmp3lame", kbits=320), _LOSSY_RATES
    ),
    ".m4a": _Format(partial(_with_ffmpeg, muxer="ipod", codec="aac", kbits=320), _LOSSY_RATES),
    ".opus": _Format(partial(_with_ffmpeg, muxer="opus", codec="libopus", kbits=256), (48000,)),
    ".ogg": _Format(partial(_with_soundfile, format="OGG", compression_level=0.1), _LOSSY_RATES),
}


def mix_rate(target: Path, *sources: Path) -> int:
    """Return the lowest rate of the target's format that holds all sources, else its highest.

    Raise UsageError if the target's ending names no format.
    """
    rates = _format_of(target).rates
    needed = max(map(decode.sample_rate, sources))
    return next((rate for rate in rates if rate >= needed), rates[-1])


def write_audio(target: Path, samples: Floats, rate: int) -> None:
    """Write samples with shape (2, samples), at a rate from `mix_rate`, whole or not at all."""
    MIX.write(target, _format_of(target).encode(samples, rate))


def _format_of(target: Path) -> _Format:
    if found := _FORMATS.get(target.suffix.lower()):
        return found
    raise UsageError(f"{target}: its ending names no audio format; use {', '.join(_FORMATS)}")
