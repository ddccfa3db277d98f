"""What a file is, going by its first bytes."""

import re
from enum import Enum
from typing import BinaryIO, NamedTuple

from tagger.errors import FormatError
from tagger.system.list_formats import formats_in

AUDIO_SUFFIXES = frozenset(
    {".mp3", ".flac", ".m4a", ".wav", ".aif", ".aiff", ".aifc", ".ogg", ".oga", ".opus", ".aac"}
    | {".m4b", ".m4p", ".mp2", ".mka", ".weba", ".wma", ".caf", ".wave", ".w64", ".rf64"}
    | {".wv", ".tta", ".ape", ".mpc", ".ac3"}
)
HEAD_BYTES = 1024
ID3_HEADER = re.compile(rb"ID3[\x02-\x04][^\xff].[\0-\x7f]{4}", re.DOTALL)
UNKNOWN = "it is damaged, or is not audio in a format that tagger knows"

_MOST_PADDING_BYTES = 1 << 20
_MPEG_FRAME = re.compile(rb"\xff[\xe0-\xfd]")  # FF FE begins text in UTF-16.


class AudioFormat(NamedTuple):
    """A container of audio."""

    name: str
    demuxer: str
    """FFmpeg's name for it."""
    signature: bytes


class NonAudio(Enum):
    """What a file can hold instead of audio. Each value is the remedy to show."""

    ARCHIVE = "give it its proper ending and unpack it"
    PLAYLIST = "use the tracks that it points to"
    SCORE = "render it to audio first"
    OTHER = "download the track again, or correct the file's ending"


class OtherFormat(NamedTuple):
    """A format that is not audio, but is sometimes found with a music file's ending."""

    name: str
    """With "a" or "an", for use in messages."""
    content: NonAudio
    signature: bytes
    remedy: str = ""
    """Overrides the remedy of ``content``."""

    def refusal(self) -> FormatError:
        """Return the error for a file of this kind."""
        return FormatError(f"it is {self.name}, not audio", self.remedy or self.content.value)


# MP3 and raw AAC have no signature. None of these demuxers opens another file or a URL.
AUDIO_FORMATS = (
    AudioFormat("FLAC", "flac", rb"fLaC"),
    AudioFormat("Ogg", "ogg", rb"OggS\0"),
    AudioFormat("MP4", "mov", rb"....(?:ftyp(?!avif|hei[cx]|mif1)|moov|mdat|free|skip|wide)"),
    AudioFormat("WAV", "wav", rb"RIFF....WAVE"),
    AudioFormat("AIFF", "aiff", rb"FORM....AIF[FC]"),
    AudioFormat("RF64", "wav", rb"RF64....WAVE"),
    AudioFormat("BW64", "wav", rb"BW64....WAVE"),
    AudioFormat("big-endian WAV", "wav", rb"RIFX....WAVE"),
    AudioFormat("Wave64", "w64", rb"riff\x2e\x91\xcf\x11"),
    AudioFormat("WebM", "matroska", rb"\x1aE\xdf\xa3.{0,60}webm"),
    AudioFormat("Matroska", "matroska", rb"\x1aE\xdf\xa3"),
    AudioFormat("WMA", "asf", rb"0&\xb2u\x8ef\xcf\x11"),
    AudioFormat("CAF", "caf", rb"caff\0\x01"),
    AudioFormat("WavPack", "wv", rb"wvpk"),
    AudioFormat("Monkey's Audio (APE)", "ape", rb"MAC .[\x0e-\x10]"),
    AudioFormat("Musepack", "mpc", rb"MP\+[\x07\x17]"),
    AudioFormat("Musepack", "mpc8", rb"MPCK"),
    AudioFormat("True Audio (TTA)", "tta", rb"TTA1"),
    AudioFormat("TAK", "tak", rb"tBaK"),
    AudioFormat("Shorten", "shn", rb"ajkg"),
    AudioFormat("DSD (DSF)", "dsf", rb"DSD \x1c\0"),
    AudioFormat("DSD (DFF)", "iff", rb"FRM8.{8}DSD "),
    AudioFormat("Amiga IFF", "iff", rb"FORM....(?:8SVX|16SV|MAUD)"),
    AudioFormat("Sun AU", "au", rb"\.snd\0"),
    AudioFormat("AMR", "amr", rb"#!AMR"),
    AudioFormat("RealMedia", "rm", rb"\.RMF|\.ra\xfd"),
    AudioFormat("OpenMG (ATRAC)", "oma", rb"ea3\x03"),
    AudioFormat("Flash video (FLV)", "flv", rb"FLV\x01"),
    AudioFormat("AVI", "avi", rb"RIFF....AVI "),
    AudioFormat("NUT", "nut", rb"nut/multimedia"),
    AudioFormat("Creative Voice", "voc", rb"Creative Voice File"),
    AudioFormat("MPEG-PS", "mpeg", rb"\0\0\x01\xba"),
    # Packets of 188 bytes; Blu-ray puts a time before each.
    AudioFormat("MPEG-TS", "mpegts", rb"G[\0-\x7f].{186}(?:G.{187}){4}|(?:....G.{187}){5}"),
    AudioFormat("Dolby Digital (AC-3)", "ac3", rb"\x0bw...[\0-\x57]"),
    AudioFormat("Dolby Digital Plus", "eac3", rb"\x0bw...[\x58-\x87]"),
    AudioFormat("Dolby TrueHD", "truehd", rb"....\xf8ro\xba"),
    AudioFormat("DTS", "dts", rb"\x7f\xfe\x80\x01"),
    AudioFormat("AAC in LATM", "loas", rb"V[\xe0-\xe7]. \0"),
)

_TEXT_START = rb"(?i)(?:\xef\xbb\xbf)?\s*"
_OTHER_FORMATS = (
    OtherFormat("a ZIP archive", NonAudio.ARCHIVE, rb"PK(?:\x03\x04|\x05\x06|\x07\x08)"),
    OtherFormat("a RAR archive", NonAudio.ARCHIVE, rb"Rar!\x1a\x07"),
    OtherFormat("a 7-Zip archive", NonAudio.ARCHIVE, rb"7z\xbc\xaf'\x1c"),
    OtherFormat("a tar archive", NonAudio.ARCHIVE, rb"[^\0\xff].{256}ustar(?:\x0000|  \0)"),
    OtherFormat(
        "a compressed archive",
        NonAudio.ARCHIVE,
        rb"\x1f\x8b\x08|BZh[1-9]1AY|\xfd7zXZ\0|\(\xb5/\xfd",
    ),
    OtherFormat("a JPEG picture", NonAudio.OTHER, rb"\xff\xd8\xff"),
    OtherFormat("a PNG picture", NonAudio.OTHER, rb"\x89PNG"),
    OtherFormat("a GIF picture", NonAudio.OTHER, rb"GIF8[79]a"),
    OtherFormat("a WebP picture", NonAudio.OTHER, rb"RIFF....WEBP"),
    OtherFormat(
        "a picture", NonAudio.OTHER, rb"BM....\0{4}|II\*\0|MM\0\*|....ftyp(?:avif|hei[cx]|mif1)"
    ),
    OtherFormat("a PDF document", NonAudio.OTHER, rb"%PDF-"),
    OtherFormat("a program", NonAudio.OTHER, rb"MZ[\x90Px]\0|\x7fELF|\xcf\xfa\xed\xfe"),
    OtherFormat("a torrent file", NonAudio.OTHER, rb"d8:announce"),
    OtherFormat("a macOS resource file", NonAudio.OTHER, rb"\0\x05\x16\x07"),
    OtherFormat("a shortcut", NonAudio.PLAYLIST, rb"L\0{3}\x01\x14\x02\0|book\0{4}mark"),
    OtherFormat("a MIDI file", NonAudio.SCORE, rb"MThd|RIFF....RMID"),
    OtherFormat(
        "a playlist",
        NonAudio.PLAYLIST,
        _TEXT_START + rb"(?:#EXT|\[playlist\]|ffconcat|[a-z]+://|<asx|<\?wpl"
        rb"|(?:<\?xml[^>]*>\s*)?<(?:playlist|MPD)"
        rb"|[^\0-\x1f<{]+\.(?:mp3|flac|ogg|opus|m4a|aac|aiff?|wav)\r?\n)",
    ),
    OtherFormat(
        "a web page (HTML)",
        NonAudio.OTHER,
        _TEXT_START + rb"(?:<[^\0]*)?<(?:!doctype html|html|head|body|script|title|h1)",
    ),
)
_TEXTS = (
    OtherFormat("text", NonAudio.OTHER, rb"[\t-\r -~][\t-\r -\xf4]*\Z|\xef\xbb\xbf"),
    OtherFormat("text", NonAudio.OTHER, rb"\xff\xfe(?:[\t-~]\0){8}|\xfe\xff(?:\0[\t-~]){8}"),
)


def audio_format(head: bytes) -> AudioFormat | None:
    """Return the container that begins with these `HEAD_BYTES`."""
    return next((f for f in AUDIO_FORMATS if re.match(f.signature, head, re.DOTALL)), None)


def past_padding(file: BinaryIO, start: int) -> int:
    """Return where a container begins after the zeros that some taggers leave behind an ID3 tag.

    If there is none, return ``start``.
    """
    file.seek(start)
    if any(file.read(1)):
        return start
    data = b"\0" + file.read(_MOST_PADDING_BYTES)
    zeros = len(data) - len(data.lstrip(b"\0"))
    places = range(zeros, max(zeros - 4, -1), -1)  # An MP4 file starts with zeros of its own.
    return start + next((p for p in places if audio_format(data[p : p + HEAD_BYTES])), 0)


def other_format(head: bytes) -> OtherFormat | None:
    """Return the format that begins with these `HEAD_BYTES`, if it is known not to be audio.

    Unless it is an archive, it may only be junk in front of MP3 frames.
    """
    lists = (OtherFormat(f.name, NonAudio.PLAYLIST, b"", f.remedy) for f in formats_in(head))
    formats = (*_OTHER_FORMATS, *lists, *_TEXTS)
    return next((f for f in formats if re.match(f.signature, head, re.DOTALL)), None)


def is_text(head: bytes) -> bool:
    """Whether the start of a file is text, in Unicode or a code page."""
    return any(re.match(f.signature, head, re.DOTALL) for f in _TEXTS)


def starts_as_audio(head: bytes) -> bool:
    """Whether a file begins with a container of audio, an ID3 tag or an MPEG frame."""
    return bool(audio_format(head) or ID3_HEADER.match(head) or _MPEG_FRAME.match(head))
