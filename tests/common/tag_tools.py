"""Other people's view of tagged files: FFmpeg, mutagen, and simple byte walkers."""

import hashlib
import json
import subprocess
from collections import namedtuple
from contextlib import suppress

import av
import mutagen
import mutagen.id3
import mutagen.mp4

from made_samples import made_sample
from support import SHARED, require, synthetic_analysis
from tagger.audio.demux import _ANY_TAG_ENCODING
from tagger.tags import store

SAMPLES = SHARED / "samples" / "audio"
ANALYSIS = synthetic_analysis("F#m", segments=128, tuning_cents=-12.34)
ITUNES = "----:com.apple.iTunes:"
_ENDINGS = ("mp3", "flac", "ogg", "opus", "m4a", "aiff", "wav")
# Files with many fields in each of the seven formats: made here, real ones, and both.
MADE_FULL = [f"made-full.{ending}" for ending in _ENDINGS]
REAL_FULL = [f"mediafile-full.{ending}" for ending in _ENDINGS]
FULL = [*MADE_FULL, *REAL_FULL]
_NAMES = {"key": ("TKEY", "INITIALKEY", ITUNES + "initialkey"), "bpm": ("TBPM", "BPM", "tmpo")}


def sample_bytes(name):
    """Return the content of a real file, or of one that `made_samples` makes."""
    if name.startswith("made-"):
        return made_sample(name)
    require(SAMPLES)
    return (SAMPLES / name).read_bytes()


def sample(name, folder):
    """Return a writable file of `sample_bytes`."""
    (folder / name).write_bytes(sample_bytes(name))
    return folder / name


def tag(path, analysis=ANALYSIS, **options):
    return store.write(store.read(path), analysis, **options)


def ffmpeg(*arguments):
    require("ffmpeg")
    command = ["ffmpeg", "-v", "fatal", "-nostdin", "-y", *arguments]
    return subprocess.run(command, capture_output=True, check=True).stdout


def decoded_md5(path):
    """Return a checksum of the samples of each audio stream."""
    return ffmpeg("-i", path, "-map", "0:a", "-f", "streamhash", "-hash", "md5", "-")


def probed_tags(path):
    """Return ffprobe's tags, with lower-case names and the key as ``key``."""
    require("ffprobe")
    command = ["ffprobe", "-v", "fatal", "-of", "json", "-show_entries", "format_tags:stream_tags"]
    found = json.loads(subprocess.run([*command, path], capture_output=True, check=True).stdout)
    return _merged(part.get("tags", {}) for part in (*found["streams"][:1], found["format"]))


def _merged(parts):
    tags = {name.lower(): value for part in parts for name, value in part.items()}
    return {"key" if name in ("tkey", "initialkey") else name: tags[name] for name in tags}


def _md5_by_pyav(path):
    with av.open(str(path), **_ANY_TAG_ENCODING) as file:
        sums = {stream.index: hashlib.md5() for stream in file.streams.audio}
        for packet in file.demux(*file.streams.audio):
            with suppress(av.InvalidDataError):  # The program too goes on to the next packet.
                for frame in packet.decode():
                    sums[packet.stream.index].update(frame.to_ndarray().tobytes())
    checksums = [each.hexdigest() for each in sums.values()]
    assert hashlib.md5().hexdigest() not in checksums, "nothing was decoded"
    return checksums


def _tags_by_pyav(path):
    with av.open(str(path), **_ANY_TAG_ENCODING) as file:
        return _merged([file.streams[0].metadata, file.metadata])


Judge = namedtuple("Judge", "decoded_md5 probed_tags")
JUDGES = {"PyAV": Judge(_md5_by_pyav, _tags_by_pyav), "programs": Judge(decoded_md5, probed_tags)}


def judge_of(name):
    """The programs judge a real sample. PyAV judges a made one, so that it needs nothing more."""
    return JUDGES["PyAV" if name.startswith("made-") else "programs"]


def _opened(path, field):
    file = mutagen.File(path)
    if file.tags is None:
        file.add_tags()
    names = _NAMES.get(field, (f"TXXX:{field}", field, ITUNES + field))
    if isinstance(file.tags, mutagen.id3.ID3):
        return file, names[0]
    return file, names[2] if isinstance(file, mutagen.mp4.MP4) else names[1]


def field_of(path, field):
    """Read ``key``, ``bpm`` or a free-form field through mutagen; None if it is absent."""
    file, name = _opened(path, field)
    if name not in file.tags:
        return None
    (value,) = file.tags[name]
    return value.decode() if isinstance(value, bytes) else str(value)


def set_field(path, field, text):
    """Edit a file as another program would; None deletes the field."""
    file, name = _opened(path, field)
    if text is None:
        if name in file.tags:
            del file.tags[name]
    elif isinstance(file.tags, mutagen.id3.ID3):
        described = {"desc": field} if name.startswith("TXXX") else {}
        file.tags.add(mutagen.id3.Frames[name[:4]](encoding=1, text=text, **described))
    elif isinstance(file, mutagen.mp4.MP4):
        file.tags[name] = [int(text) if name == "tmpo" else text.encode()]
    else:
        file.tags[name] = text
    file.save()


def syncsafe(number):
    return bytes(number >> shift & 127 for shift in (21, 14, 7, 0))


def _unsyncsafe(data):
    return data[0] << 21 | data[1] << 14 | data[2] << 7 | data[3]


def id3_parts(data):
    """Split an ID3v2.3 or 2.4 tag into its version, its frames and what follows the tag."""
    end, start, parts = 10 + _unsyncsafe(data[6:10]), 10, [data[:6]]
    while start < end and data[start]:
        size = data[start + 4 : start + 8]
        after = start + 10 + (_unsyncsafe(size) if data[3] == 4 else int.from_bytes(size))
        parts.append(data[start:after])
        start = after
    return [*parts, data[end:]]


def _comment_parts(data):
    start = 4 + int.from_bytes(data[:4], "little")
    parts, count = [data[:start]], int.from_bytes(data[start : start + 4], "little")
    start += 4
    for _ in range(count):
        end = start + 4 + int.from_bytes(data[start : start + 4], "little")
        parts.append(data[start + 4 : end])
        start = end
    return [*parts, data[start:]]


def _flac_parts(data):
    start, parts, last = 4, [], False
    while not last:
        last, kind = divmod(data[start], 128)
        end = start + 4 + int.from_bytes(data[start + 1 : start + 4])
        body = data[start + 4 : end]
        parts += _comment_parts(body) if kind == 4 else [bytes([kind]) + body]
        start = end
    return [*parts, data[start:]]


def _chunk_parts(data):
    order, start, parts = "little" if data[:4] == b"RIFF" else "big", 12, []
    assert int.from_bytes(data[4:8], order) == len(data) - 8
    while start < len(data):
        end = start + 8 + int.from_bytes(data[start + 4 : start + 8], order)
        is_tag = data[start : start + 4].lower() == b"id3 "
        parts += id3_parts(data[start + 8 : end]) if is_tag else [data[start:end]]
        start = end + end % 2
    return parts


def ogg_pages(data):
    """Yield each page's sequence number, segment sizes and content."""
    start = 0
    while start < len(data):
        assert data[start : start + 4] == b"OggS"
        sizes = data[start + 27 : start + 27 + data[start + 26]]
        middle = start + 27 + len(sizes)
        number = int.from_bytes(data[start + 18 : start + 22], "little")
        start = middle + sum(sizes)
        yield number, sizes, data[middle:start]


def _ogg_parts(data):
    packets = [b""]
    for expected, (number, sizes, content) in enumerate(ogg_pages(data)):
        assert number == expected
        for size in sizes:
            packets[-1], content = packets[-1] + content[:size], content[size:]
            packets += [b""] * (size < 255)
    prefix = {b"\3vor": 7, b"Opus": 8}.get(packets[1][:4], 4)
    return [packets[0], *_comment_parts(packets[1][prefix:]), *packets[2:]]


def _box_parts(data):
    """Return the innermost boxes, but for the tables of positions, which decoding checks."""
    start, parts = 0, []
    while start + 8 <= len(data):
        end, name = start + int.from_bytes(data[start : start + 4]), data[start + 4 : start + 8]
        if name in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"udta", b"meta", b"ilst"):
            parts += _box_parts(data[start + (12 if name == b"meta" else 8) : end])
        elif name not in (b"stco", b"co64", b"moof", b"mfra"):
            parts.append(data[start:end])
        start = end
    return parts


def parts_of(data):
    """Cut a regular file into frames, comments, items, chunks, blocks, packets and audio."""
    if data[:3] == b"ID3":
        *parts, rest = id3_parts(data)
        return [*parts, *(_flac_parts(rest) if rest[:4] == b"fLaC" else [rest])]
    walkers = {
        b"fLaC": _flac_parts,
        b"RIFF": _chunk_parts,
        b"FORM": _chunk_parts,
        b"OggS": _ogg_parts,
    }
    if data[4:8] == b"ftyp":
        return _box_parts(data)
    return walkers[data[:4]](data) if data[:4] in walkers else [data]


def lost_parts(before, after):
    """Return the parts of ``before`` that ``after`` lacks or has out of order."""
    remaining, lost = parts_of(after), []
    for part in filter(None, parts_of(before)):
        if part in remaining:
            del remaining[: remaining.index(part) + 1]
        else:
            lost.append(part)
    return lost
