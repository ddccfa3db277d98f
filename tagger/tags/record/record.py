"""The binary record of an Analysis. docs/internals/tags.md describes its bytes."""

import struct
import zlib
from typing import NamedTuple

import numpy as np

from tagger.analysis.result import MAX_KEY_CHANGES, MAX_SEGMENTS, Analysis, KeyChange, Timeline
from tagger.analysis.version import ANALYSER_VERSION
from tagger.errors import TaggerError
from tagger.keys import ALL_KEYS, Key
from tagger.settings.analysis import AnalysisOptions, KeyMethod
from tagger.tags.record.rhythm import decode_rhythm, encode_rhythm, require

FORMAT = 2
FINGERPRINT_BYTES = 16

_MAGIC = b"TIV"
_NONE = 255
# Stored by position, so new methods go at the end.
_METHODS = (KeyMethod.FITTED, KeyMethod.KRUMHANSL, KeyMethod.BINARY, KeyMethod.TIV)
_KEYS: dict[int, Key | None] = {**dict(enumerate(ALL_KEYS)), _NONE: None}

_HEAD = struct.Struct("<3sBH16s6B")
_NUMBERS = struct.Struct("<4d7f12f24f")
_KEY_CHANGE = struct.Struct("<fB")
_CHECKSUM = struct.Struct("<I")
_SEGMENT_BYTES = 20
_STEPS_PER_UNIT = 128  # Twelve signed bits then span ±16; no TIV coefficient exceeds 15.

_MOST_SECONDS = 1e7
_MOST_ENERGY = 100
_LOWEST, _HIGHEST = np.array(
    [
        *[(0, 1e4)] * 2,  # tempo range
        *[(0, _MOST_SECONDS)] * 2,  # duration, segment length
        (0, 1),  # confidence
        (-50, 50),  # tuning
        (0, 1e4),  # tempo
        (0, _MOST_ENERGY),
        (0, 1e3),  # onset density
        (0, 25),  # Bark centroid
        (-200, 200),  # loudness
        *[(-16, 16)] * 12,  # TIV
        *[(0, 1)] * 24,  # key probabilities
    ]
).T
# The bits of non-negative half floats sort as their values do; negatives and NaN come later.
_MOST_ENERGY_BITS = int(np.array(_MOST_ENERGY, np.float16).view(np.uint16))
_NIBBLE_PAIRS = (np.stack(np.divmod(np.arange(256), 16), axis=1) / _STEPS_PER_UNIT).astype("f4")


class NewerRecordError(TaggerError):
    """An intact record that only a later release can read."""

    def __str__(self) -> str:
        return "the record comes from a newer version of tagger"


class Record(NamedTuple):
    """An Analysis, and the fingerprint of the audio that it was made from."""

    analysis: Analysis
    fingerprint: bytes


def encode(analysis: Analysis, fingerprint: bytes) -> bytes:
    """Return the record. Numbers are rounded once: encoding a decoded record changes nothing.

    An analysis that format 1 can hold stays in it, so that its file need not be rewritten.
    """
    if len(fingerprint) != FINGERPRINT_BYTES:
        raise ValueError(f"a fingerprint has {FINGERPRINT_BYTES} bytes, not {len(fingerprint)}")
    rhythm = encode_rhythm(analysis)
    head = _HEAD.pack(
        _MAGIC,
        FORMAT if rhythm else 1,
        analysis.version,
        fingerprint,
        _METHODS.index(analysis.options.key_method),
        analysis.key.index if analysis.key else _NONE,
        analysis.runner_up.index if analysis.runner_up else _NONE,
        _NONE if analysis.root is None else analysis.root,
        len(analysis.timeline.energies),
        len(analysis.key_changes),
    )
    numbers = _NUMBERS.pack(
        *analysis.options.bpm_range,
        analysis.duration,
        analysis.timeline.segment_seconds,
        analysis.confidence,
        analysis.tuning_cents,
        analysis.bpm or 0,
        analysis.energy,
        analysis.onset_density,
        analysis.bark_centroid,
        analysis.loudness_db,
        *(part for value in analysis.tiv for part in (value.real, value.imag)),
        *analysis.key_probabilities,
    )
    changes = (_KEY_CHANGE.pack(change.start, change.key.index) for change in analysis.key_changes)
    body = b"".join([head, numbers, _encode_timeline(analysis.timeline), *changes, rhythm])
    return body + _CHECKSUM.pack(zlib.crc32(body))


def decode(data: bytes) -> Record | None:
    """Read untrusted bytes; return None if they are damaged or absurd.

    Raises NewerRecordError for an intact record that is beyond this release.
    """
    body, checksum = data[: -_CHECKSUM.size], data[-_CHECKSUM.size :]
    if len(body) <= len(_MAGIC) or not body.startswith(_MAGIC):
        return None
    if checksum != _CHECKSUM.pack(zlib.crc32(body)):
        return None
    if body[len(_MAGIC)] > FORMAT:
        raise NewerRecordError
    if body[len(_MAGIC)] == 0 or len(body) < _HEAD.size:
        return None
    try:
        return _decode_body(body)
    except (LookupError, ValueError):
        if _HEAD.unpack_from(body)[2] > ANALYSER_VERSION:
            raise NewerRecordError from None
        return None


def _decode_body(body: bytes) -> Record:
    head = _HEAD.unpack_from(body)
    _, format_number, version, fingerprint, method, key, runner_up, root, segments, changes = head
    timeline_start = _HEAD.size + _NUMBERS.size
    changes_start = timeline_start + segments * _SEGMENT_BYTES
    rhythm_start = changes_start + changes * _KEY_CHANGE.size
    require(segments <= MAX_SEGMENTS and changes <= MAX_KEY_CHANGES)
    require(len(body) == rhythm_start if format_number == 1 else len(body) > rhythm_start)
    require(root < 12 or root == _NONE)

    numbers = _NUMBERS.unpack_from(body, _HEAD.size)
    values = np.array(numbers)
    require(np.count_nonzero((values >= _LOWEST) & (values <= _HIGHEST)) == len(values))
    slowest, fastest, duration, segment_seconds = numbers[:4]
    confidence, tuning_cents, bpm, energy, onset_density, bark_centroid, loudness_db = numbers[4:11]
    require(bpm == 0 or bpm >= 1)

    key_changes = list(_KEY_CHANGE.iter_unpack(body[changes_start:rhythm_start]))
    starts = [start for start, _ in key_changes]
    require(all(0 <= start <= _MOST_SECONDS for start in starts) and starts == sorted(starts))

    rhythm = decode_rhythm(body[rhythm_start:], duration) if format_number > 1 else {}
    analysis = Analysis(
        version=version,
        options=AnalysisOptions(_METHODS[method], (slowest, fastest)),
        duration=duration,
        key=_KEYS[key],
        confidence=confidence,
        runner_up=_KEYS[runner_up],
        key_probabilities=numbers[23:],
        key_changes=tuple(KeyChange(start, ALL_KEYS[index]) for start, index in key_changes),
        root=None if root == _NONE else root,
        tuning_cents=tuning_cents,
        bpm=bpm or None,
        tiv=tuple(values[11:23].view(np.complex128).tolist()),
        energy=energy,
        timeline=_decode_timeline(body[timeline_start:changes_start], segment_seconds),
        onset_density=onset_density,
        bark_centroid=bark_centroid,
        loudness_db=loudness_db,
        **rhythm,
    )
    return Record(analysis, fingerprint)


def _encode_timeline(timeline: Timeline) -> bytes:
    """Return energies as half floats, then the TIVs' upper eight bits, then their lower four."""
    parts = np.ascontiguousarray(timeline.tivs, np.complex64).view(np.float32).ravel()
    steps = np.clip(np.rint(np.nan_to_num(parts) * _STEPS_PER_UNIT), -2048, 2047).astype(np.int16)
    upper, lower = np.divmod(steps, 16)
    planes = (
        np.abs(timeline.energies).astype("<f2"),
        upper.astype(np.int8),
        (lower[::2] * 16 + lower[1::2]).astype(np.uint8),
    )
    return b"".join(plane.tobytes() for plane in planes)


def _decode_timeline(data: bytes, segment_seconds: float) -> Timeline:
    count = len(data) // _SEGMENT_BYTES
    energies = np.frombuffer(data, "<u2", count)
    require(energies.max(initial=0) <= _MOST_ENERGY_BITS)
    parts = np.frombuffer(data, np.int8, 12 * count, 2 * count).astype(np.float32)
    parts *= 16 / _STEPS_PER_UNIT
    parts += _NIBBLE_PAIRS.take(np.frombuffer(data, np.uint8)[14 * count :], axis=0).ravel()
    tivs = parts.view(np.complex64).reshape(count, 6)
    return Timeline(segment_seconds, tivs, energies.view("<f2").astype(np.float32))
