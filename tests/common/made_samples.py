"""Small tagged files that every machine can make. mutagen writes their tags."""

import io
from functools import cache

import mutagen
import numpy as np
from mutagen import id3
from mutagen.mp4 import MP4

from audio_files import audio_bytes

# ID3's frame, Vorbis's field, MP4's item, and the text.
_FIELDS = [
    ("TIT2", "TITLE", "©nam", "full"),
    ("TPE1", "ARTIST", "©ART", "the artist"),
    ("TPE2", "ALBUMARTIST", "aART", "the album artist"),
    ("TALB", "ALBUM", "©alb", "the album"),
    ("TCON", "GENRE", "©gen", "the genre"),
    ("TCOM", "COMPOSER", "©wrt", "the composer"),
    ("TIT1", "grouping", "©grp", "the grouping"),
    ("TDRC", "DATE", "©day", "2001"),
    ("COMM", "DESCRIPTION", "©cmt", "the comments"),
    ("USLT", "lyrics", "©lyr", "the lyrics"),
    ("TBPM", "BPM", "tmpo", "6"),
]
_NORM = " 00000400 00000400"
_FLAGS = {
    "mp3": "-id3v2_version 0",
    "m4a": "-movflags faststart",
    "alac.m4a": "-c:a alac -sample_fmt s16p -movflags faststart",
}


@cache
def made_sample(name):
    """Return the content of `made-full.ENDING`, with many fields, or `made-untagged.ENDING`."""
    kind, _, ending = name.partition(".")
    noise = np.random.default_rng(0).uniform(-0.01, 0.01, 44100), 44100
    data = audio_bytes(f".{ending.split('.')[-1]}", noise, _FLAGS.get(ending, ""))
    return {"made-full": _with_fields, "made-untagged": bytes}[kind](data)


def _with_fields(data):
    content = io.BytesIO(data)
    file = mutagen.File(content)
    if file.tags is None:
        file.add_tags()
    if isinstance(file.tags, id3.ID3):
        file.tags.add(id3.COMM(encoding=0, lang="eng", desc="iTunNORM", text=_NORM))
        file.tags.add(id3.TXXX(encoding=3, desc="LABEL", text="the label"))
        for frame, _, _, text in _FIELDS:
            file.tags.add(id3.Frames[frame](encoding=0, lang="eng", text=text))
    elif isinstance(file, MP4):
        file.update({item: [int(text) if item == "tmpo" else text] for *_, item, text in _FIELDS})
        file.update({"----:com.apple.iTunes:iTunNORM": [_NORM.encode()], "trkn": [(2, 3)]})
    else:
        file.update({field: text for _, field, _, text in _FIELDS})
    content.seek(0)
    file.save(content)
    return content.getvalue()
