"""Reading and checking the settings file."""

import difflib
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from integrations.registry import SETTINGS, WRITERS
from tagger.errors import UsageError
from tagger.keys import Notation
from tagger.messages import Message
from tagger.settings.analysis import KeyMethod
from tagger.settings.criteria import Basis
from tagger.settings.mistyped import line_meant
from tagger.settings.readers import Reader, choice, is_number, number, switch, whole
from tagger.settings.sets import FEWEST_MINUTES, MOST_MINUTES, Arc, EnergyChange
from tagger.settings.sources import parse_source
from tagger.settings.values import (
    FASTEST_BPM,
    MAX_JOBS,
    SLOWEST_BPM,
    EnergyField,
    PlaylistExport,
    Settings,
    Source,
)
from tagger.system.folders import settings_path
from tagger.system.permissions import remedy_for
from tagger.text import marked_encoding

MAX_BYTES = 1_000_000

# "D:\Music", "~\Music" or "\\nas\music" as pasted from Windows, with no backslash doubled.
_WINDOWS_PATH = re.compile(r'"(?:[A-Za-z]:|~|%\w+%|\\)\\(?!\\)[^"\n]*"')


def load_settings() -> Settings:
    """Read the settings file, if there is one; raise UsageError if anything in it is wrong."""
    if not os.path.lexists(path := settings_path()):
        return Settings()
    try:
        return parse_settings(read_text(path), path.parent)
    except UsageError as error:
        raise UsageError(Message(f"{path}: ", error.message)) from error


def parse_settings(text: str, folder: Path) -> Settings:
    """Check the text of a settings file in ``folder``; raise UsageError if it is wrong."""
    return Settings(**_read_table(_parse(text), _readers(folder)))


def with_paths_escaped(text: str) -> str:
    """Return the text with Windows paths in double quotes spelled as TOML needs them."""
    return _WINDOWS_PATH.sub(lambda found: found[0].replace("\\", "\\\\"), text)


def bpm_range(value: Any) -> tuple[float, float]:
    """Check a tempo range; raise ValueError saying what is allowed."""
    expected = f"two tempos from {SLOWEST_BPM:g} to {FASTEST_BPM:g}, the lower first"
    if not (isinstance(value, list | tuple) and len(value) == 2 and all(map(is_number, value))):
        raise ValueError(f"{expected}, as in [70, 180]")
    if not SLOWEST_BPM <= value[0] < value[1] <= FASTEST_BPM:
        raise ValueError(expected)
    return float(value[0]), float(value[1])


def _readers(folder: Path) -> dict[str, Reader[Any]]:
    """Return the reader of each setting. Relative paths start from ``folder``."""

    def expanded(value: Any) -> str:
        if not isinstance(value, str) or not value.strip() or re.search("[\0-\x1f]", value):
            raise ValueError("a path in single quotes, such as '~/Music'")
        try:
            os.fsencode(value)
        except UnicodeEncodeError as error:
            raise ValueError("a path without special letters, or use a UTF-8 locale") from error
        expand = os.path.expandvars if value.startswith(("$HOME", "${HOME}", "%")) else str
        return os.path.expanduser(expand(value))

    def path(value: Any) -> Path:
        return folder / expanded(value)

    def paths(value: Any) -> tuple[Path, ...]:
        return tuple(map(path, _listed(value)))

    def sources(value: Any) -> tuple[Source, ...]:
        return tuple(parse_source(expanded(each), folder) for each in _listed(value))

    def track(value: Any) -> str:
        return str(path(value)) if _text(value).startswith(("~/", "~\\", "./")) else _text(value)

    playlist: dict[str, Reader[Any]] = {
        "format": choice([each for each, writer in WRITERS.items() if not writer.into_database]),
        "output": path,
        "name": _text,
        "paths": sources,
        "minutes": whole(FEWEST_MINUTES, MOST_MINUTES),
        "arc": choice(Arc),
        "suggest_for": track,
        "within": sources,
        "energy": choice(EnergyChange),
        "limit": whole(1, 100_000),
        "by": choice(Basis),
    }
    return {
        "notation": choice(Notation),
        "keep_key": switch,
        "write_tags": switch,
        "write_bpm": switch,
        "energy_field": _or_off(choice(EnergyField)),
        "keep_dates": switch,
        "fixed_pads": switch,
        "jobs": whole(1, MAX_JOBS),
        "key_method": choice(KeyMethod),
        "bpm_range": bpm_range,
        "by": choice(Basis),
        "tempo_reach_percent": number(0, 100),
        "keylock": switch,
        **{setting.name: path if setting.is_path else _text for setting in SETTINGS},
        "watch_folders": paths,
        "watch_polling": switch,
        "mixxx_sync": switch,
        "cues": switch,
        "playlists": lambda value: _playlists(value, playlist),
    }


def read_text(path: Path) -> str:
    """Return a settings file's text, in whichever form of Unicode it was saved."""
    if not os.path.isfile(path):
        raise UsageError("it is not a file that can be read; replace it or remove it")
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        remedy = remedy_for(path, error, default="check its permissions")
        raise UsageError(Message(f"cannot read it ({error.strerror}); ", remedy)) from error
    if len(raw) > MAX_BYTES:
        raise UsageError("it is over 1 MB, too large for settings; replace it or remove it")
    encoding = marked_encoding(raw) or "utf-8-sig"
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        return re.sub(r"\r+\n?", "\n", raw.decode(encoding))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise UsageError(f"line {line} is not Unicode text; save the file as UTF-8") from error


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(with_paths_escaped(text))
    except (ValueError, RecursionError) as error:
        if wrong := _mistyped_line(text, error):
            raise UsageError(wrong) from error
        remedy = "write each setting once, as name = 'text', with plain spaces and quotes"
        raise UsageError(Message(f"it is not valid TOML: {error}; ", remedy)) from error


def _mistyped_line(text: str, error: Exception) -> str | None:
    """Say how to write the line that TOML refused, if it is clear what it means."""
    if not (place := re.search(r"at line (\d+)|at end of document", str(error))):
        return None
    lines = text.rstrip().split("\n")
    at = min(int(place[1] or len(lines)), len(lines))
    line = lines[at - 1].strip()
    meant = line_meant(line)
    if meant is None or meant == line or "Cannot overwrite" in str(error):
        return None
    return f"line {at} is not valid TOML; change it to: {meant}"


def _read_table(table: Mapping[str, Any], readers: Mapping[str, Reader[Any]]) -> dict[str, Any]:
    values = {}
    for key, value in table.items():
        if key not in readers:
            raise UsageError(f"there is no setting {key!r}; {_advice(key, value, readers)}")
        try:
            values[key] = readers[key](value)
        except ValueError as error:
            raise UsageError(
                f"{key} cannot be {value!r:.80}; write {', '.join(error.args)}"
            ) from error
    return values


def _advice(key: str, value: Any, readers: Mapping[str, Reader[Any]]) -> str:
    if key in _readers(Path()):
        return "move it above the first [[playlists]]"
    if isinstance(value, dict) and value and value.keys() <= readers.keys():
        return f"remove the line [{key}]"
    guess = f"{key}_{next(iter(value), '')}" if isinstance(value, dict) else key
    close = difflib.get_close_matches(guess.lower(), readers, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(readers)}"


def _playlists(value: Any, readers: Mapping[str, Reader[Any]]) -> tuple[PlaylistExport, ...]:
    if not (isinstance(value, list) and all(isinstance(table, dict) for table in value)):
        raise ValueError("each playlist under a line [[playlists]], with two pairs of brackets")
    playlists: list[PlaylistExport] = []
    for position, table in enumerate(value, 1):
        try:
            values = _read_table(table, readers)
            if missing := [key for key in ("format", "output") if key not in values]:
                raise UsageError(f"it has no {missing[0]}; add one")
            for key in ("paths", "minutes", "arc"):
                if key in values and "suggest_for" in values:
                    raise UsageError(f"it has both {key} and suggest_for; remove one")
            for key in ("within", "energy", "limit"):
                if key in values and "suggest_for" not in values:
                    raise UsageError(f"{key} is for suggestions; add suggest_for or remove {key}")
            if any(other.output == values["output"] for other in playlists):
                raise UsageError("an earlier playlist has the same output; choose another file")
        except UsageError as error:
            raise UsageError(f"playlist {position}: {error}") from error
        playlists.append(PlaylistExport(**values))
    return tuple(playlists)


def _or_off(reader: Reader[Any]) -> Reader[Any]:
    def read(value: Any) -> Any:
        if value is False or (isinstance(value, str) and value.lower() == "off"):
            return None
        try:
            return reader(value)
        except ValueError as error:
            raise ValueError(f'{error}, "off"') from error

    return read


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("some text in quotes")
    return value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
