"""Musical keys and their notations. Pitch classes count semitones from C = 0."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

NOTE_NAMES = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")

_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "sharp": 1, "b": -1, "♭": -1, "flat": -1}
_CAMELOT_OF_C_MAJOR = 8
_WHEEL = re.compile(r"(0?[1-9]|1[0-2]) ?([abmd])", re.IGNORECASE | re.ASCII)
_NAMED = re.compile(
    r"([a-g])[ -]?(#|♯|sharp|b|♭|flat|)[ :]?(m|min|minor|maj|major|)", re.IGNORECASE | re.ASCII
)
_TRAILING_CENTS = re.compile(r" ?[+-]\d{1,2}$")
_SPELLING_SEPARATORS = re.compile(r"[/()]| - ")
_LONGEST_SPELLING = 40


class Notation(StrEnum):
    """A way to write keys: A minor is ``Am``, ``8A`` or ``1m``."""

    STANDARD = "standard"
    CAMELOT = "camelot"
    OPEN_KEY = "openkey"


@dataclass(frozen=True, slots=True)
class Key:
    """One of the 24 major and minor keys; ``tonic`` is a pitch class."""

    tonic: int
    minor: bool

    def __post_init__(self) -> None:
        if not 0 <= self.tonic < 12:
            raise ValueError(f"a tonic is a pitch class from 0 to 11, not {self.tonic}")

    @property
    def spellings(self) -> list[str]:
        """Its short names in each notation. A black key is named both as a sharp and as a flat."""
        names = [self.format(notation) for notation in Notation]
        if len(NOTE_NAMES[self.tonic]) > 1:
            below, above = NOTE_NAMES[self.tonic - 1], NOTE_NAMES[self.tonic + 1]
            names += (note + "m" * self.minor for note in (f"{below}#", f"{above}b"))
        return list(dict.fromkeys(names))

    @classmethod
    def from_index(cls, index: int) -> Self:
        """Return the key numbered 0 to 11 for C to B major, 12 to 23 for C to B minor."""
        if not 0 <= index < 24:
            raise ValueError(f"keys are numbered from 0 to 23, not {index}")
        return cls(int(index) % 12, bool(index >= 12))

    @classmethod
    def parse(cls, text: str) -> "Key | None":
        """Read a key as DJ programs and people write it, or return None.

        Accepts ``F#m``, ``G♭ minor``, ``11A``, ``4m``, a trailing offset in cents, and
        two spellings of one key, such as ``F♯/G♭`` or ``8A (Am)``.
        """
        text = text.strip(" \t\r\n\0")
        if len(text) > _LONGEST_SPELLING:
            return None
        parts = [part.strip() for part in _SPELLING_SEPARATORS.split(_TRAILING_CENTS.sub("", text))]
        keys = [_parse_spelling(part) for part in parts if part]
        if len(keys) == 2 and keys[0] and keys[1] == Key(keys[0].tonic, minor=True):
            # In "F#/Gbm" the mode is written once, for both names.
            return keys[1] if _NAMED.fullmatch(parts[0]) or keys[0].minor else None
        return keys[0] if len(set(keys)) == 1 else None

    @property
    def index(self) -> int:
        """The inverse of `from_index`."""
        return self.tonic + 12 * self.minor

    @property
    def fifths(self) -> int:
        """Steps round the circle of fifths from C major and A minor, 0 to 11."""
        return (self.tonic + 3 * self.minor) * 7 % 12

    @property
    def camelot(self) -> str:
        """The Camelot code, such as ``8A``."""
        return f"{(self.fifths + _CAMELOT_OF_C_MAJOR - 1) % 12 + 1}{'A' if self.minor else 'B'}"

    def format(self, notation: Notation = Notation.STANDARD) -> str:
        """Write the key in plain ASCII."""
        if notation == Notation.CAMELOT:
            return self.camelot
        if notation == Notation.OPEN_KEY:
            return f"{self.fifths + 1}{'m' if self.minor else 'd'}"
        return NOTE_NAMES[self.tonic] + ("m" if self.minor else "")

    def transposed(self, semitones: int) -> "Key":
        """Return the key of the same mode that many semitones higher."""
        return Key((self.tonic + semitones) % 12, self.minor)

    def __str__(self) -> str:
        return self.format()


ALL_KEYS = tuple(Key.from_index(index) for index in range(24))


def camelot_hour(key: Key) -> int:
    """Return the number in a key's Camelot code, 1 to 12."""
    return int(key.camelot[:-1])


def fifths_apart(one: Key, other: Key) -> int:
    """Return the steps between two keys on the Camelot wheel, 0 to 6, ignoring their modes."""
    return min((one.fifths - other.fifths) % 12, (other.fifths - one.fifths) % 12)


def wheel_steps(one: Key, other: Key) -> int:
    """Return the moves on the Camelot wheel between two keys. They mix if that is 1 at most."""
    return fifths_apart(one, other) + (one.minor != other.minor)


def mixes_with(key: Key) -> list[Key]:
    """Return the key itself, its relative, and its two neighbours on the Camelot wheel."""
    return [other for other in ALL_KEYS if wheel_steps(key, other) <= 1]


def _parse_spelling(text: str) -> Key | None:
    if wheel := _WHEEL.fullmatch(text):
        letter = wheel[2].lower()
        fifths = int(wheel[1]) - (_CAMELOT_OF_C_MAJOR if letter in "ab" else 1)
        minor = letter in "am"
        return Key((fifths * 7 - 3 * minor) % 12, minor)
    if named := _NAMED.fullmatch(text):
        letter, accidental, mode = named.groups()
        tonic = (NOTE_NAMES.index(letter.upper()) + _ACCIDENTALS[accidental.lower()]) % 12
        # As in Mixxx and Traktor, a bare lower-case letter is minor, and so is "AM".
        return Key(tonic, not mode.lower().startswith("maj") if mode else letter.islower())
    return None
