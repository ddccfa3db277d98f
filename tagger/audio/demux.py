"""Opening a file with FFmpeg, by its content rather than its name."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple, cast

import av
import numpy as np
from av.container import InputContainer

from tagger.errors import FormatError
from tagger.system import signatures
from tagger.system.signatures import HEAD_BYTES, AudioFormat, NonAudio

# These keep FFmpeg from following a playlist that has a music file's name.
_OPTIONS = {
    "format_whitelist": ",".join(["mp3", "aac", *(f.demuxer for f in signatures.AUDIO_FORMATS)]),
    "protocol_whitelist": "none",
}
# PyAV 19 always accepts tags that are not UTF-8, and has dropped the argument.
_ANY_TAG_ENCODING: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)
_PROTECTED_CODECS = ("drms", "enca", "aavd")
_PROBED_TAG_BYTES = 256 << 10  # After a larger tag, FFmpeg guesses from the name.
_MOST_TAGS = 1000
_LAYER_III_FRAME = re.compile(rb"\xff[\xfa\xfb]")
_GLANCE_BYTES = 1 << 15


class Input(NamedTuple):
    """An open file, and the decoder for its first audio stream."""

    container: InputContainer
    decoder: av.AudioCodecContext


class _View(io.RawIOBase):
    """A file from ``start`` on, without its name, and with ``patches`` laid over it."""

    def __init__(self, file: BinaryIO, start: int, patches: dict[int, bytes]) -> None:
        self._file, self._start, self._patches = file, start, patches
        file.seek(start)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset + self._start * (whence == os.SEEK_SET), whence) - self._start

    def read(self, size: int = -1) -> bytes:
        position, data = self._file.tell(), self._file.read(size)
        for place, patch in self._patches.items():
            if -len(patch) < (offset := place - position) < len(data):
                head, tail = data[: max(offset, 0)], data[offset + len(patch) :]
                data = (head + patch[max(-offset, 0) :] + tail)[: len(data)]
        return data


@contextmanager
def opened(file: BinaryIO) -> Iterator[Input]:
    """Open a file that has audio. FFmpeg's errors, also later ones, become FormatError."""
    start, head = behind_id3_tags(file)
    if not start and not head:
        raise FormatError("the file is empty")
    known = signatures.audio_format(head)
    other = None if known else signatures.other_format(head)
    if other and other.content is NonAudio.ARCHIVE and not start:
        raise other.refusal()
    source: BinaryIO | _View = file
    if known or other or start > _PROBED_TAG_BYTES:
        patches = _aiff_sizes(file, start) if known and known.demuxer == "aiff" else {}
        source = _View(file, start, patches)
    demuxer, options = known.demuxer if known else None, _OPTIONS
    if demuxer == "wav":
        # WAV may hide DTS. FFmpeg's full search for that takes longer than decoding a song.
        demuxer = None
        options = options | {"max_probe_packets": "1"} if _is_plain_sound(file) else options
    elif start and not other and _LAYER_III_FRAME.match(head):
        demuxer = "mp3"  # Or FFmpeg would search the cover picture for every format it knows.
    source.seek(0)
    try:
        # Given as `options`, they crash PyAV 15 where streams appear only after the header.
        with av.open(
            source, "r", demuxer, container_options=options, **_ANY_TAG_ENCODING
        ) as container:
            _check_audio(container, known)
            yield Input(container, _decoder(container, head))
    except (av.FFmpegError, EOFError) as error:
        if other:
            raise other.refusal() from error
        cause = f"it is a damaged or unfinished {known.name} file" if known else signatures.UNKNOWN
        raise FormatError(cause) from error


def metadata(file: BinaryIO) -> dict[str, str]:
    """Return the tags that FFmpeg finds, by their names in lower case.

    Bytes that are not UTF-8 come as surrogates.
    """
    with opened(file) as (container, _):
        found = container.streams.audio[0].metadata | container.metadata
    return {name.lower(): text for name, text in found.items()}


def _is_plain_sound(file: BinaryIO) -> bool:
    """Whether the middle of the file is smooth as 16-bit samples. Encoded audio is white noise."""
    file.seek(file.seek(0, os.SEEK_END) // 4 * 2)
    data = file.read(_GLANCE_BYTES)
    samples = np.frombuffer(data, "<i2", len(data) // 2).astype(np.float32)
    steps = samples[2:] - samples[:-2]  # In white noise, these have twice the samples' power.
    return bool(steps @ steps < samples @ samples)


def _check_audio(container: InputContainer, known: AudioFormat | None) -> None:
    streams = container.streams.audio
    if not streams and container.streams.video:
        raise FormatError("it is a video without sound", "use a copy that has sound")
    if not streams or streams[0].codec_context is None:
        kind = f"is a {known.name} file with" if known else "has"
        raise FormatError(f"it {kind} no audio in a known encoding")
    is_protected_wma = "ASF_Protection_Type" in container.metadata
    if is_protected_wma or streams[0].codec_context.codec_tag in _PROTECTED_CODECS:
        raise FormatError("it is copy-protected (DRM)", "get an unprotected copy")


def _decoder(container: InputContainer, head: bytes) -> av.AudioCodecContext:
    """Return the decoder. FFmpeg would read a big-endian WAV as little-endian, giving noise."""
    chosen = container.streams.audio[0].codec_context
    if not (head.startswith(b"RIFX") and re.fullmatch(r"pcm_\w+le", chosen.name)):
        return chosen
    decoder = cast(av.AudioCodecContext, av.CodecContext.create(chosen.name[:-2] + "be", "r"))
    decoder.rate, decoder.layout = chosen.rate, chosen.layout
    return decoder


def behind_id3_tags(file: BinaryIO) -> tuple[int, bytes]:
    """Return where the content begins, and its first bytes."""
    start = 0
    for _ in range(_MOST_TAGS):
        file.seek(start)
        head = file.read(HEAD_BYTES)
        if signatures.ID3_HEADER.match(head):
            start += 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1]))
        elif start and head.startswith(b"3DI"):
            start += 10
        else:
            break
    start = start and signatures.past_padding(file, start)
    file.seek(start)
    return start, file.read(HEAD_BYTES)


def _aiff_sizes(file: BinaryIO, start: int) -> dict[int, bytes]:
    """Return corrected sizes, by position, for an AIFF that was written to a pipe or cut short.

    FFmpeg trusts the stated sizes, and would find no audio.
    """
    end, position = file.seek(0, os.SEEK_END), start + 12
    while position + 8 <= end and end - start < 2**31:
        file.seek(position)
        header = file.read(8)
        size = int.from_bytes(header[4:])
        if header[:4] == b"SSND" and not 8 < size <= end - position - 8:
            return {place + 4: (end - place - 8).to_bytes(4) for place in (start, position)}
        if header[:4] == b"SSND" or not header[:4].strip(b"\0"):
            break
        position += 8 + size + size % 2
    return {}
