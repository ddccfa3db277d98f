"""What a line of the settings file was meant to say, when it is not valid TOML."""

import re
import tomllib

_LONGEST_LINE = 300
_SETTING = re.compile(r"([A-Za-z_]+)\s*[=:]\s*(\S.*?)(?:\s+#.*)?")
_RANGE = re.compile(r"\[?(\d+)\s*(?:[-–,]|to)\s*(\d+)\]?")
_DECIMAL = re.compile(r"(\d+(?:\.\d+)?)\s*%?")
_SWITCHES = dict.fromkeys(("true", "yes", "on"), "true") | dict.fromkeys(
    ("false", "no", "off"), "false"
)
# TextEdit and word processors put these in as you type.
_CURLY_QUOTES = str.maketrans("“”„«»", '"""""')


def line_meant(line: str) -> str | None:
    """Return ``name = value`` in valid TOML, or None if the line's meaning is not clear."""
    if len(line) > _LONGEST_LINE or not (found := _SETTING.fullmatch(line)):
        return None
    value = re.sub("^‘(.*)’$", r"'\1'", found[2].translate(_CURLY_QUOTES))
    if value.lower() in _SWITCHES:
        value = _SWITCHES[value.lower()]
    elif tempos := _RANGE.fullmatch(value):
        value = f"[{tempos[1]}, {tempos[2]}]"
    elif number := _DECIMAL.fullmatch(value):
        value = number[1]
    elif not re.search(r"^['\[{]|\"", value):
        value = f'"{value}"'
    meant = f"{found[1]} = {value}"
    try:
        tomllib.loads(meant.replace("\\", "/"))  # Windows paths are escaped when they are read.
    except ValueError:
        return None
    return meant
