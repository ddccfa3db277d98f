"""Recognising a file that has moved, from what a playlist or a DJ program remembers of it.

Every such decision is made here. Only entries whose file is missing, or has been replaced by
another song, are matched. If the file is still there, a copy of it is a separate track.
"""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from enum import Enum, auto
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple, Self

from tagger.errors import FileError
from tagger.library.files.scan import is_deleted
from tagger.library.files.spelling import folded
from tagger.library.index.index import Index
from tagger.library.track.track import Track
from tagger.system import cloud

NEAR_SECONDS = 2.5
"""Two lengths that differ by more than this belong to different files."""
_ROUNDED_SECONDS = 1.2  # Rekordbox, M3U and old Traktors keep whole seconds.
_DECODER_SECONDS = 0.15  # Programs count a lossy file's padding differently.
_LOSSLESS_SECONDS = 0.002
_UNCOMPRESSED = (".wav", ".aif", ".aiff")
_LOSSLESS = (*_UNCOMPRESSED, ".flac")
_WINDOWS_DRIVE = re.compile(r"[a-z]:/|//[^/]+/[^/]+", re.IGNORECASE)
_MOUNTED_DRIVE = re.compile(r"(.*?/(Volumes|mnt)|(/run)?/media/[^/]+)/[^/]+(?=/)")


class Description(NamedTuple):
    """What is known of a file, or what an entry says of one. Zero or empty means unknown."""

    path: str = ""
    """A Windows or POSIX path."""
    seconds: float = 0.0
    artist: str = ""
    title: str = ""
    size: int = 0
    """In bytes. Writing tags changes it, so a different size proves nothing."""
    fingerprint: bytes = b""

    @classmethod
    def of(cls, track: Track) -> Self:
        """Describe an analysed file, without looking at the disk."""
        seconds = track.analysis.duration
        return cls(str(track.path), seconds, track.artist, track.title, 0, track.fingerprint)

    @classmethod
    def stored(
        cls, path: object, seconds: object, artist: object, title: object, size: object = 0
    ) -> Self:
        """Describe an entry from a program's values, which may be missing or of any type."""
        text = (str(value or "") for value in (artist, title))
        return cls(
            str(path or ""), _positive(seconds), next(text), next(text), int(_positive(size))
        )


class Verdict(Enum):
    """Whether a file is the missing file of an entry."""

    OTHER = auto()
    DOUBTFUL = auto()
    SAME = auto()


class Pairing(NamedTuple):
    """The entries with missing files that a file may match.

    If ``is_sure``, there is exactly one.
    """

    entries: Sequence[int]
    """Their positions."""
    is_sure: bool


def compare(entry: Description, file: Description) -> Verdict:
    """Compare by fingerprint if both have one.

    Otherwise two facts must agree, not just the name.
    """
    old, new = names_in(entry.path), names_in(file.path)
    same_name = old[-1] == new[-1]
    ending = os.path.splitext(new[-1])[1]
    same_format = os.path.splitext(old[-1])[1] == ending
    titles = _title(entry), _title(file)
    same_title = bool(titles[0]) and titles[0] == titles[1]
    same_tags = same_title and bool(entry.artist) and _plain(entry.artist) == _plain(file.artist)
    other_title = _titles_differ(entry, file)
    same_folder = same_name and _shared_names(entry, file) > 1

    if entry.fingerprint and file.fingerprint:
        if entry.fingerprint == file.fingerprint:
            return Verdict.SAME
        return Verdict.DOUBTFUL if same_tags else Verdict.OTHER
    if not (entry.seconds and file.seconds):
        if same_folder and not other_title:
            return Verdict.SAME
        return Verdict.DOUBTFUL if same_name or same_tags else Verdict.OTHER
    gap = abs(entry.seconds - file.seconds)
    if gap > NEAR_SECONDS:  # A program may have misjudged the length of an MP3 with no header.
        return Verdict.DOUBTFUL if same_folder or (same_name and same_tags) else Verdict.OTHER
    same_length = gap <= (_DECODER_SECONDS if entry.seconds % 1 else _ROUNDED_SECONDS)
    same_size = same_format and same_length and entry.size > 0 and entry.size == file.size
    if (
        (same_folder and not other_title)
        or (same_length and same_name and not other_title)
        or (same_length and same_tags and same_format)
        or (same_size and ending not in _UNCOMPRESSED and not other_title)
    ):
        return Verdict.SAME
    same_stem = os.path.splitext(old[-1])[0] == os.path.splitext(new[-1])[0]
    is_exact = gap <= (_LOSSLESS_SECONDS if ending in _LOSSLESS else _DECODER_SECONDS)
    # A renamed file with no tags can only be matched by its length. That is not tried for an
    # unplugged drive, because some of its many tracks have the same length by chance.
    is_untagged = not titles[1] and titles[0] in old[-1]
    may_be_renamed = is_exact and same_format and is_untagged and not is_out_of_reach(entry.path)
    is_like = same_stem or same_title or same_size or may_be_renamed
    return Verdict.DOUBTFUL if is_like else Verdict.OTHER


def is_another_song(entry: Description, file: Description) -> bool:
    """Whether the file at an entry's path is not the song that the entry describes.

    Both the length and the title must differ. A DJ may trim a file, or retitle it, in place.
    """
    lengths_differ = abs(entry.seconds - file.seconds) > NEAR_SECONDS
    return bool(entry.seconds and file.seconds) and lengths_differ and _titles_differ(entry, file)


def is_replaced(entry: Description) -> bool:
    """Whether another song is now at an entry's path. This reads the file's header and tags."""
    seconds = stated_seconds(Path(entry.path)) if entry.seconds and _title(entry) else 0
    if not seconds or abs(seconds - entry.seconds) <= NEAR_SECONDS:
        return False
    from tagger.tags import store  # It loads numpy.

    with suppress(FileError):
        title = store.read(Path(entry.path), fingerprint=False).title
        return is_another_song(entry, Description(entry.path, seconds, title=title))
    return False


def replaced_among(entries: Iterable[Description], index: Index) -> set[str]:
    """Return the paths that have another song now. Files indexed with their title are not read."""
    if not (titled := [entry for entry in entries if entry.seconds and _title(entry)]):
        return set()
    titles = {row.path: row.title for row in index.listing()}
    return {
        entry.path
        for entry in titled
        if titles.get(entry.path) != entry.title and is_replaced(entry)
    }


def stated_seconds(path: Path) -> float:
    """Return the length that a file's header states, or 0."""
    import mutagen

    if os.path.isfile(path) and not cloud.in_cloud(path):
        with suppress(Exception):  # mutagen raises many kinds of error for a damaged file.
            return float(mutagen.File(path).info.length)
    return 0.0


def pair(
    entries: Sequence[Description],
    files: Sequence[Description],
    nearby: Callable[[Description], Iterable[Sequence[int]]],
) -> dict[int, Pairing]:
    """Return the entries that each file may match, by the file's position.

    ``nearby`` yields the positions of the entries worth comparing, likeliest group first. If
    several fit, the one that shares most folder names wins. A tie is not sure.
    """
    fitting: dict[int, dict[int, int]] = {}
    doubtful: defaultdict[int, list[int]] = defaultdict(list)
    claims: defaultdict[int, list[int]] = defaultdict(list)
    for number, file in enumerate(files):
        for group in nearby(file):
            verdicts = {each: compare(entries[each], file) for each in group}
            doubtful[number] += (e for e in group if verdicts[e] == Verdict.DOUBTFUL)
            if same := [each for each in group if verdicts[each] == Verdict.SAME]:
                fitting[number] = {each: _shared_names(entries[each], file) for each in same}
                for each, shared in fitting[number].items():
                    claims[each].append(shared)
                break
    pairings: dict[int, Pairing] = {}
    taken: set[int] = set()
    for number, scores in fitting.items():
        # An entry that fits another file better is not this file's.
        scores = {each: shared for each, shared in scores.items() if shared == max(claims[each])}
        if best := [each for each, shared in scores.items() if shared == max(scores.values())]:
            is_sure = len(best) == 1 and claims[best[0]].count(scores[best[0]]) == 1
            pairings[number] = Pairing(best, is_sure)
            taken.update(best if is_sure else ())
    for number, possible in doubtful.items():
        if number not in pairings and (free := [e for e in possible if e not in taken]):
            pairings[number] = Pairing(list(dict.fromkeys(free)), is_sure=False)
    return pairings


class Lookup:
    """Descriptions, indexed by name, title and length to find possible matches quickly."""

    def __init__(self) -> None:
        self.descriptions: list[Description] = []
        self._positions: defaultdict[str | int, list[int]] = defaultdict(list)

    def add(self, description: Description) -> None:
        """Add one at the next position."""
        for key in (_name_key(description), _title(description), _length_key(description)):
            if key:
                self._positions[key].append(len(self.descriptions))
        self.descriptions.append(description)

    def has_any_like(self, other: Description) -> bool:
        """Whether any could be the same file."""
        return any(key in self._positions for keys in _search_keys(other) for key in keys)

    def may_be_lost_by(self, entry: Description) -> bool:
        """Whether any could be the file that an entry has lost."""
        if not self.has_any_like(entry):
            return False
        is_named_alike = self.has_any_like(entry._replace(seconds=0))
        return not is_there(entry.path) or (is_named_alike and is_replaced(entry))

    def pair_lost(self, files: Sequence[Description], index: Index) -> dict[int, Pairing]:
        """Match files, as `pair` does, to the descriptions that have lost their own file."""
        entries = list(self.descriptions)

        @cache
        def lost(key: str | int) -> list[int]:
            found = []
            for number in self._positions.get(key, ()):
                if not is_there(entries[number].path):
                    entries[number] = with_fingerprint(entries[number], index)
                    found.append(number)
                # Too many entries have a similar length to read all their files.
                elif isinstance(key, str) and is_replaced(entries[number]):
                    found.append(number)
            return found

        def nearby(file: Description) -> Iterable[Sequence[int]]:
            for keys in _search_keys(file):
                yield list(dict.fromkeys(number for key in keys for number in lost(key)))

        return pair(entries, [_with_size(file) for file in files], nearby)


def moved_files(entries: Sequence[Description], index: Index) -> dict[int, Path]:
    """Return the new path of each entry whose file has surely moved, by the entry's position."""
    lost, audio = Lookup(), set()
    for entry in entries:
        lost.add(entry)
        if fingerprint := with_fingerprint(entry, index).fingerprint:
            audio.update(index.ids_with_audio(fingerprint))
    ids = [
        row.id
        for row in index.listing()
        if row.id in audio or lost.has_any_like(Description(row.path, 0, row.artist, row.title))
    ]
    files = [Description.of(track) for track in index.by_ids(ids) if is_there(str(track.path))]
    return {
        pairing.entries[0]: Path(files[number].path)
        for number, pairing in lost.pair_lost(files, index).items()
        if pairing.is_sure
    }


def with_fingerprint(entry: Description, index: Index) -> Description:
    """Add the fingerprint that the index still has for the entry's path."""
    found = os.path.isabs(entry.path) and index.locate(Path(entry.path), b"")
    return entry._replace(fingerprint=found[1]) if found else entry


def is_there(path: str | Path) -> bool:
    """Whether a file, or its cloud placeholder, is at a path."""
    return os.path.exists(path) or (bool(Path(path).name) and cloud.has_stub(Path(path)))


def is_out_of_reach(path: str) -> bool:
    """Whether a missing file may still exist: on a drive that is unplugged or has another name."""
    if os.path.isfile(path):  # Another song has taken its place.
        return False
    path = path.replace("\\", "/")
    for drive in filter(None, (_WINDOWS_DRIVE.match(path), _MOUNTED_DRIVE.match(path))):
        try:
            if not os.listdir(drive[0]):  # Linux keeps the empty folder of an unplugged drive.
                return True
        except (OSError, ValueError):
            return True
    return "\0" not in path and not is_deleted(Path(path), "")


def names_in(path: str) -> list[str]:
    """Return the folders and the name in any system's path, without case or Unicode form."""
    return folded(path).replace("\\", "/").split("/")


def _shared_names(one: Description, other: Description) -> int:
    """Count the names that two paths have in common, from their ends."""
    pairs = zip(reversed(names_in(one.path)), reversed(names_in(other.path)), strict=False)
    return sum(1 for _ in takewhile(lambda names: names[0] == names[1], pairs))


def _plain(text: str) -> str:
    return " ".join(folded(text).split())


def _title(description: Description) -> str:
    """Return the title, or "" if it is only the file name, which programs show for no title."""
    title, name = _plain(description.title), _plain(names_in(description.path)[-1])
    return "" if title in (name, os.path.splitext(name)[0]) else title


def _titles_differ(one: Description, other: Description) -> bool:
    """DJs add keys and notes to titles in their program, so one may contain the other."""
    first, second = _title(one), _title(other)
    return first not in second and second not in first


def _name_key(description: Description) -> str:
    return f"/{names_in(description.path)[-1]}"


def _length_key(description: Description) -> int:
    return int(description.seconds / NEAR_SECONDS) + 1 if description.seconds else 0


def _search_keys(description: Description) -> list[list[str | int]]:
    """Return the keys that find the file under the same name, then those for a renamed file."""
    length = _length_key(description)
    lengths = range(length - 1, length + 2) if length else ()
    return [[_name_key(description)], [_title(description), *lengths]]


def _with_size(file: Description) -> Description:
    try:
        return file._replace(size=os.path.getsize(file.path))
    except (OSError, ValueError):
        return file


def _positive(value: object) -> float:
    try:
        number = float(str(value).replace(",", "."))
    except ValueError:
        return 0.0
    return number if 0 < number < 2**53 else 0.0
