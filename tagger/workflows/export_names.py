"""Naming an export, so that it never silently replaces a list made from another source.

If we take the name from the source and it is in use, "Warm up" becomes "Warm up (Club)".
A name that the user chose, or a general one such as "tagger set", replaces the list and says so.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from integrations.common import origins
from integrations.common.adapter import plain_text
from integrations.common.origins import Contents, Origin
from integrations.common.playlist import Playlist
from integrations.registry import READERS, Program
from tagger.library.files.scan import absolute
from tagger.library.files.spelling import place_of
from tagger.library.sets.saved_set import SavedSet
from tagger.library.track.track import Track
from tagger.settings.values import ListName, SetName, Settings
from tagger.workflows.inputs.sources import Sources

_GENERAL_NAME = "tagger set"
_LIST_NUMBER = re.compile(r"#(?!1$)\d+$")  # As in Friday#2. Friday#1 was once plain Friday.
# In UTF-8. Together they leave room for a number in a file's name.
_NAME_BYTES, _QUALIFIER_BYTES = 120, 50


@dataclass(frozen=True, slots=True)
class Naming:
    """The name that an export takes, and what was in its place before."""

    name: str
    origin: Origin
    before: Contents
    kept: Origin | None = None
    """If the name was changed to keep another list, that list's source."""

    def notices(self, after: Contents | None, file: Path | None) -> Iterator[str]:
        """Say what was kept or replaced, and in which ``file``. A dry run has no ``after``."""
        if self.kept:
            yield (
                f'"{self.origin.name}" was exported from {self.kept.label} before. '
                f'That list is kept, and this one is called "{self.name}".'
            )
        for place, content in self.before.items():
            other = origins.origin_at(place)
            is_lost = content is not None and (after is None or after.get(place) != content)
            if is_lost and not (other and other.is_same(self.origin)):
                verb = "would replace" if after is None else "replaced"
                source = f", which was made from {other.label}" if other else ""
                which = f"in {file}" if file else f'"{self.name}"'
                yield f"This {verb} the earlier list {which}{source}."
                return


def name_for(
    origin: Origin, safe_name: Callable[[str], str], contents_of: Callable[[str], Contents]
) -> Naming:
    """Return the source's name, or another if a list from another source has that.

    ``safe_name`` changes a name, if needed, so that it replaces none of the lists being read.
    """
    base = _shortened(origin.name, _NAME_BYTES)
    qualifier = _shortened(plain_text(origin.qualifier), _QUALIFIER_BYTES)
    # A source keeps the name that it was once given, even after the other list is gone.
    for name in origins.names_given(origin):
        if name.startswith(f"{base} (") and name == safe_name(name) and f"({qualifier}" in name:
            sources = _sources_of(contents := contents_of(name))
            if sources and all(map(origin.is_same, sources)):
                return Naming(name, origin, contents)
    numbered = (f"{base} ({qualifier} {number})" for number in count(2))
    names, kept = map(safe_name, chain([origin.name, f"{base} ({qualifier})"], numbered)), None
    while True:
        contents = contents_of(name := next(names))
        other = next((each for each in _sources_of(contents) if not origin.is_same(each)), None)
        if other is None:
            return Naming(name, origin, contents, kept)
        kept = kept or other


def origin_of_suggestions(seed: Track) -> Origin:
    """Return the source of the list of what to play after a track."""
    label, homes = f"the suggestions for {seed.path}", (place_of(seed.path),)
    return Origin(f"after {seed.name}", label, "after", homes, _folder_of(seed.path))


def origin_of_set(typed: Sources, opened: Sources, settings: Settings, *, picked: bool) -> Origin:
    """Return the source of a set, given its sources before and after their lists were opened."""
    if not opened:
        return Origin(_GENERAL_NAME if picked else "tagger library", "your library", "library")
    each = [_origin_of(*pair, settings) for pair in zip(typed, opened, strict=True)]
    if len(each) == 1:
        return each[0]
    identities = json.dumps(sorted((origin.key, origin.homes) for origin in each))
    label = f"{each[0].label} and {len(each) - 1:,} more"
    return Origin(_GENERAL_NAME, label, hashlib.sha256(identities.encode()).hexdigest())


def _origin_of(typed: object, opened: object, settings: Settings) -> Origin:
    if isinstance(opened, Playlist):
        return _origin_of_list(typed, opened, settings)
    if isinstance(opened, SavedSet):
        return Origin(opened.label, str(SetName(opened.label)), f"set {opened.id}", qualifier="set")
    if not isinstance(opened, Path):
        return Origin(_GENERAL_NAME, str(typed), str(typed))
    path = absolute(opened)
    name = path.resolve().name if os.path.isdir(path) else path.stem
    return Origin(name or _GENERAL_NAME, str(path), "path", (place_of(path),), _folder_of(path))


def _origin_of_list(typed: object, playlist: Playlist, settings: Settings) -> Origin:
    library, name = (typed.library, typed.name) if isinstance(typed, ListName) else (None, "")
    number = None if name.endswith(playlist.name) else _LIST_NUMBER.search(name)
    suffix, file = number[0] if number else "", playlist.files[0]
    homes, whole_name = tuple(map(place_of, playlist.files)), "/".join(playlist.names) + suffix
    if isinstance(library, Program):
        label, home = f"{library}:{whole_name}", library.label
        # The program's usual library is the same one after an update has moved it.
        homes += () if _named_library(library, settings) else (str(library),)
    else:
        label = f"{file}:{whole_name}"
        home = _folder_of(file) if file.stem == playlist.name else file.stem
    folders: Sequence[str] = playlist.names[:-1]
    qualifier = folders[-1] if folders and READERS[playlist.program].has_folders else home
    key = json.dumps([*playlist.names, suffix])
    return Origin(playlist.name.strip() or _GENERAL_NAME, label, key, homes, qualifier or home)


def _named_library(program: Program, settings: Settings) -> bool:
    names = (each.name for each in program.record.settings if each.identifies_library)
    return any(getattr(settings, name) for name in names)


def _sources_of(contents: Contents) -> list[Origin]:
    taken = (place for place, content in contents.items() if content is not None)
    return list(filter(None, map(origins.origin_at, taken)))


def _folder_of(path: Path) -> str:
    return path.parent.name or "drive"


def _shortened(text: str, most_bytes: int) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore").strip()
