"""Writing a mix, a block at a time, in the format that its file's ending names."""

import errno
import os
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

import av
import mutagen
import numpy as np
import soundfile

from tagger.arrays import Floats
from tagger.audio import decode
from tagger.audio.chapters import (
    Chapter,
    add_id3_chapters,
    add_nero_chapters,
    add_vorbis_chapters,
    add_wav_markers,
)
from tagger.errors import UsageError
from tagger.outputs import OutputKind
from tagger.text import clock

MIX = OutputKind(receipts=True, audio=True)

_BLOCK = 16384  # libsndfile's Vorbis encoder overflows its stack when given much more.
_LOSSLESS_RATES = (44100, 48000, 88200, 96000)
_LOSSY_RATES = (44100, 48000)
_PCM_FRAME_BYTES = 6
_MOST_PCM_BYTES = 2**32 - 2**24  # WAV and AIFF count in 32 bits; the rest is for chapters.
_MOST_AIFF_BYTES = 2**31 - 2**24  # Its sizes are signed.


class _Job(NamedTuple):
    path: Path
    blocks: Iterable[Floats]
    rate: int
    seconds: float
    chapters: Sequence[Chapter]


def _with_ffmpeg(job: _Job, muxer: str, codec: str, kbits: int = 0, **options: str) -> None:
    with av.open(str(job.path), "w", format=muxer, container_options=options) as container:
        stream = container.add_stream(codec, job.rate, layout="stereo")
        assert isinstance(stream, av.AudioStream)
        if kbits:
            stream.bit_rate = 1000 * kbits
        else:
            stream.format = "s32"  # Of which 24 bits are kept.
        if muxer == "ipod" and job.chapters and _ffmpeg_writes_chapters():
            container.set_chapters(
                [
                    {
                        "id": number,
                        "start": round(1000 * start),
                        "end": round(1000 * end),
                        "time_base": Fraction(1, 1000),
                        "metadata": {"title": title},
                    }
                    for number, (title, start, end) in enumerate(job.chapters)
                ]
            )
        position = 0
        for block in job.blocks:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block), "fltp", "stereo")
            frame.rate, frame.pts = job.rate, position
            position += frame.samples
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


def _ffmpeg_writes_chapters() -> bool:
    """Whether PyAV passes chapters on, which its older releases do not."""
    return hasattr(av.container.OutputContainer, "set_chapters")


def _wav(job: _Job) -> None:
    is_long = job.seconds * job.rate * _PCM_FRAME_BYTES > _MOST_PCM_BYTES
    _with_ffmpeg(job, "wav", "pcm_s24le", rf64="always" if is_long else "never")


def _m4a(job: _Job) -> None:
    _with_ffmpeg(job, "ipod", "aac", 320)
    if job.chapters and not _ffmpeg_writes_chapters():
        add_nero_chapters(job.path, job.chapters)


def _vorbis(job: _Job) -> None:
    """Encode with libsndfile, because PyAV's wheels lack a good Vorbis encoder."""
    count, name = 0, str(job.path) if os.name == "nt" else os.fsencode(job.path)
    try:
        with soundfile.SoundFile(
            name, "w", job.rate, 2, format="OGG", compression_level=0.1
        ) as ogg:
            for block in job.blocks:
                count += block.shape[1]
                for start in range(0, block.shape[1], _BLOCK):
                    ogg.write(block.T[start : start + _BLOCK])
        is_whole = soundfile.info(name).frames == count
    except soundfile.SoundFileError:
        is_whole = False
    if not is_whole:
        # libsndfile does not say why it could not write, or even that it could not.
        with job.path.open("ab") as file:
            file.write(bytes(2**20))
        raise OSError(errno.EIO, os.strerror(errno.EIO))


class _Format(NamedTuple):
    encode: Callable[[_Job], None]
    rates: tuple[int, ...]
    add_chapters: Callable[[Path, Sequence[Chapter], int], None] | None
    """None if ``encode`` has added them."""


_AIFF = _Format(
    partial(_with_ffmpeg, muxer="aiff", codec="pcm_s24be"), _LOSSLESS_RATES, add_id3_chapters
)
_FORMATS = {
    ".wav": _Format(_wav, _LOSSLESS_RATES, add_wav_markers),
    ".flac": _Format(
        partial(_with_ffmpeg, muxer="flac", codec="flac"), _LOSSLESS_RATES, add_vorbis_chapters
    ),
    ".aiff": _AIFF,
    ".aif": _AIFF,
    ".mp3": _Format(
        partial(_with_ffmpeg, muxer="mp3", codec="libmp3lame", kbits=320),
        _LOSSY_RATES,
        add_id3_chapters,
    ),
    ".m4a": _Format(_m4a, _LOSSY_RATES, None),
    ".opus": _Format(
        partial(_with_ffmpeg, muxer="opus", codec="libopus", kbits=256),
        (48000,),
        add_vorbis_chapters,
    ),
    ".ogg": _Format(_vorbis, _LOSSY_RATES, add_vorbis_chapters),
}


def rates_of(target: Path) -> tuple[int, ...]:
    """Return the sample rates of a file's format. Raise UsageError if its ending names none."""
    return _format_of(target).rates


def mix_rate(target: Path, *sources: Path) -> int:
    """Return the lowest rate of the target's format that holds all sources, else its highest."""
    rates = rates_of(target)
    needed = max(map(decode.sample_rate, sources))
    return next((rate for rate in rates if rate >= needed), rates[-1])


def write_audio(target: Path, samples: Floats, rate: int) -> None:
    """Write samples with shape (2, samples), at one of `rates_of`, whole or not at all."""
    write_blocks(target, [samples], rate, samples.shape[1] / rate)


def write_blocks(
    target: Path,
    blocks: Iterable[Floats],
    rate: int,
    seconds: float,
    chapters: Sequence[Chapter] = (),
) -> None:
    """Write blocks of shape (2, samples) that last ``seconds`` together, whole or not at all."""
    kind = _format_of(target)
    if kind is _AIFF and seconds > (most := _MOST_AIFF_BYTES / _PCM_FRAME_BYTES / rate):
        raise UsageError(
            f"{target}: an AIFF file holds {clock(most)} at most, and this mix lasts "
            f"{clock(seconds)}; use .flac or .wav"
        )
    with MIX.writing(target) as temporary:
        kind.encode(_Job(temporary, blocks, rate, seconds, chapters))
        if chapters and kind.add_chapters:
            try:
                kind.add_chapters(temporary, chapters, rate)
            except mutagen.MutagenError as error:  # It wraps the system's, such as a full disk.
                if isinstance(cause := error.__context__, OSError):
                    raise cause from None
                raise


def _format_of(target: Path) -> _Format:
    if found := _FORMATS.get(target.suffix.lower()):
        return found
    raise UsageError(f"{target}: its ending names no audio format; use {', '.join(_FORMATS)}")
