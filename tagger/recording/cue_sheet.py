"""The cue sheet that lists a recording's tracks."""

import re
from collections.abc import Sequence

from tagger.outputs import OutputKind
from tagger.recording.schedule import Play

CUE_SHEET = OutputKind(receipts=True, over_text=False)
SUFFIX = ".cue"
MOST_TRACKS_ON_A_CD = 99

_FRAMES_PER_SECOND = 75
_FILE_TYPES = {".mp3": "MP3", ".aiff": "AIFF", ".aif": "AIFF"}  # Players read all others as WAVE.
_LINE_BREAKS_AND_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_NOT_UNICODE = re.compile("[\ud800-\udfff]")


def cue_sheet(file_name: str, plays: Sequence[Play]) -> bytes:
    """Return the sheet in UTF-8. Unless it is all ASCII, a byte order mark tells players so."""
    stem, dot, ending = file_name.rpartition(".")
    file_type = _FILE_TYPES.get(f"{dot}{ending}".lower(), "WAVE")
    lines = [f"TITLE {_quoted(stem)}", f'FILE "{file_name}" {file_type}']
    for number, play in enumerate(plays, 1):
        track = play.track
        lines += [f"  TRACK {number:02} AUDIO", f"    TITLE {_quoted(track.title or track.name)}"]
        if track.title and track.artist:
            lines.append(f"    PERFORMER {_quoted(track.artist)}")
        lines.append(f"    INDEX 01 {_index(play.start)}")
    text = "".join(f"{line}\r\n" for line in lines)
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "surrogateescape")


def can_name(file_name: str) -> bool:
    """Say whether a sheet can refer to a file. The format cannot escape any character."""
    return '"' not in file_name and not _LINE_BREAKS_AND_CONTROLS.search(file_name)


def one_line(text: str) -> str:
    """Return a title without line breaks, control characters or undecodable bytes."""
    return _NOT_UNICODE.sub("\ufffd", _LINE_BREAKS_AND_CONTROLS.sub(" ", text)).strip()


def _quoted(text: str) -> str:
    # Some readers take a backslash for an escape, and it would then hide the closing quote.
    return '"' + one_line(text).replace('"', "''").replace("\\", "/") + '"'


def _index(seconds: float) -> str:
    """Write minutes, seconds and frames. There are no hours: the minutes go past 99."""
    whole, frames = divmod(round(seconds * _FRAMES_PER_SECOND), _FRAMES_PER_SECOND)
    return f"{whole // 60:02}:{whole % 60:02}:{frames:02}"
