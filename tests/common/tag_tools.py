"""Other people's view of tagged files: ffmpeg, ffprobe, mutagen, and simple byte walkers."""

import json
import shutil
import subprocess

import mutagen
import mutagen.id3
import mutagen.mp4

from support import SHARED, require, synthetic_analysis
from tagger.tags import store

SAMPLES = SHARED / "samples" / "audio"
ANALYSIS = synthetic_analysis("F#m", segments=128, tuning_cents=-12.34)
ITUNES = "----:com.apple.iTunes:"
# One real file for each of the seven formats.
FULL = [f"mediafile-full.{end}" for end in ("mp3", "flac", "ogg", "opus", "m4a", "aiff", "wav")]
_NAMES = {"key": ("TKEY", "INITIALKEY", ITUNES + "initialkey"), "bpm": ("TBPM", "BPM", "tmpo")}


def sample_bytes(name):
    require(SAMPLES)
    return (SAMPLES / name).read_bytes()


def sample(name, folder):
    """Return a writable copy of a real file."""
    require(SAMPLES)
    return shutil.copyfile(SAMPLES / name, folder / name)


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
    tags = {}
    for part in (*found["streams"][:1], found["format"]):
        tags |= {name.lower(): value for name, value in part.get("tags", {}).items()}
    return {"key" if name in ("tkey", "initialkey") else name: tags[name] for name in tags}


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
