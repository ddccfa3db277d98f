"""The same clicks in every format, and in MP3s with every kind of first frame."""

import numpy as np
from mutagen.mp4 import MP4, MP4FreeForm

import support
from audio_files import make_audio
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.structure.result import Cue, CueKind
from tagger.audio import decode

BPM, BEATS, FIRST, RATE = 120, 12, 0.5, 44100
SECONDS = FIRST + BEATS * 60 / BPM
# So quiet that no codec's pre-echo reaches the -60 dB at which Mixxx finds the first sound.
_LEVEL, CLICK_SECONDS = 0.004, 0.02
_MP3 = "-c:a libmp3lame -b:a 192k"
_ENCODED = {
    "lavc.mp3": _MP3,
    "lavc untagged.mp3": f"{_MP3} -id3v2_version 0",
    "lavc vbr 48k.mp3": "-c:a libmp3lame -q:a 2 -ar 48000",
    "lavc mono 22k.mp3": "-c:a libmp3lame -b:a 64k -ar 22050 -ac 1",
    "bare.mp3": f"{_MP3} -write_xing 0",
    "bare untagged.mp3": f"{_MP3} -write_xing 0 -id3v2_version 0",
    "aac.m4a": "-c:a aac -b:a 192k",
    "aac unedited.m4a": "-c:a aac -b:a 192k -use_editlist 0",
    "adts.aac": "-c:a aac -b:a 192k",
    "alac.m4a": "-c:a alac -sample_fmt s32p",
    "flac 96k.flac": "-ar 96000 -sample_fmt s32",
    "vorbis.ogg": "-c:a libvorbis -q:a 6",
    "opus.opus": "-c:a libopus -b:a 128k",
    "wav.wav": "",
    "aiff.aiff": "",
    "wavpack.wv": "-sample_fmt s16p",
}


def write_all(folder):
    """Return the files by the stems of their names."""
    folder.mkdir(parents=True, exist_ok=True)
    since = np.arange(round(SECONDS * RATE)) / RATE - FIRST
    sounding = (since >= 0) & (since % (60 / BPM) < CLICK_SECONDS)
    samples = (_LEVEL * np.cos(2 * np.pi * 2000 * since) * sounding).astype(np.float32)
    for name, flags in _ENCODED.items():
        make_audio(folder / name, (samples, RATE), f"-ac 2 {flags}")
    for name, data in _other_headers((folder / "lavc.mp3").read_bytes()).items():
        (folder / f"{name}.mp3").write_bytes(data)
    itunes = folder / "aac itunes.m4a"
    itunes.write_bytes((folder / "aac unedited.m4a").read_bytes())
    tags = MP4(itunes)
    gapless = f" 00000000 {2112:08X} 00000000 {len(samples) - 1088:016X}"
    tags["----:com.apple.iTunes:iTunSMPB"] = [MP4FreeForm(gapless.encode())]
    tags.save()
    return {path.stem: path for path in sorted(folder.iterdir())}


def track(path, **rhythm):
    """Return a synthetic track whose grid and cues lie on the clicks, or as ``rhythm`` has it."""
    start = first_click(path)
    beats = {CueKind.START: 0, CueKind.INTRO_END: 4, CueKind.OUTRO: 7, CueKind.DROP: 5}
    cues = sorted((start + beat * 60 / BPM, kind) for kind, beat in beats.items())
    changes = {
        "bpm": float(BPM),
        "duration": SECONDS,
        "grid": Grid((GridPart(start, float(BPM)),), 1.0),
        "cues": tuple(Cue(*cue) for cue in cues),
        "sound_end": start + (BEATS - 1) * 60 / BPM + CLICK_SECONDS,
    }
    return support.synthetic_track(path, **changes | rhythm)


def first_click(path):
    """Return its time in seconds, as tagger decodes the file."""
    (samples,) = decode.read_audio(path, rate=RATE, seconds=1)
    return float(np.argmax(abs(samples) > _LEVEL / 2)) / RATE


def _other_headers(data):
    info = data.index(b"Info")
    frame, tag = info - 36, info + 120

    def patched(place, patch, source=data):
        return source[:place] + patch + source[place + len(patch) :]

    def with_crc(source):
        bits = "".join(f"{byte:08b}"[::-1] for byte in source[frame : tag + 34])
        rest = int(bits, 2) << 16
        while rest >> 16:
            rest ^= 0x18005 << rest.bit_length() - 17
        return patched(tag + 34, int(f"{rest:016b}"[::-1], 2).to_bytes(2), source)

    lame = patched(tag, b"LAME3.100")
    counts = data[info + 12 : info + 16] + data[info + 8 : info + 12]
    return {
        "xing": patched(tag, bytes(36)),
        "lame": with_crc(lame),
        "lame bad crc": lame,
        "lame long delay": with_crc(patched(tag + 21, (1160 << 12).to_bytes(3), lame)),
        "lame padded": data[:frame] + bytes(700) + with_crc(lame)[frame:],
        "vbri": patched(info, (b"VBRI\0\1\2\x40\0\x4b" + counts).ljust(156, b"\0")),
    }
