"""The saved sets on disk: one file for each, ``sets/ID.json`` in the data folder.

A change replaces one file atomically, so a kill cannot harm any set. A deleted set stays in its
file and is only marked. The app is the only writer; commands read.

Release 0.2.0 kept its one set in ``app.json``. That is set 1 until ``sets/1.json`` is written.
"""

import json
import os
import re
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from tagger.errors import FileError
from tagger.library.catalog.overlap import MixStyle, Overlap
from tagger.library.sets.saved_set import SavedSet, Slot
from tagger.settings.criteria import MAX_SHIFT, Basis, RankingFlags
from tagger.settings.readers import choice, number, switch, text, whole
from tagger.system.atomic import retry_while_held, write_atomically
from tagger.system.folders import data_folder
from tagger.system.permissions import remedy_for

_FORMAT = 1
_FILE_NAME = re.compile(r"([1-9][0-9]{0,8})\.json")
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, RecursionError)


class StoredSet(NamedTuple):
    """A set as its file has it."""

    saved: SavedSet
    changed: float
    """When it was written, in seconds since 1970."""
    deleted: bool = False


def read(set_id: int) -> StoredSet | None:
    """Return a set, or None if there never was one with this id."""
    path = _file_of(set_id)
    try:
        content = retry_while_held(path.read_bytes)
    except FileNotFoundError:
        return _released_set() if set_id == 1 else None
    except OSError as error:
        cause = f"cannot read this saved set ({error.strerror})"
        raise FileError(path, cause, remedy_for(path, error)) from error
    try:
        members = json.loads(content)
        if members["format"] > _FORMAT:
            raise FileError(path, "a later tagger saved this set", "update tagger")
        changed = number(0, 1e11)(members["changed"])
        return StoredSet(_decoded(set_id, members), changed, switch(members["deleted"]))
    except _DAMAGE as error:
        remedy = "restore the file from a backup, or delete it"
        raise FileError(path, "this saved set is damaged", remedy) from error


def read_all() -> tuple[list[StoredSet], list[FileError]]:
    """Return all sets, oldest first and with the deleted ones, and the files that are no use."""
    found, errors = [], []
    for set_id in sorted({1, *_ids()}):
        try:
            if stored := read(set_id):
                found.append(stored)
        except FileError as error:
            errors.append(error)
    return found, errors


def unused_id() -> int:
    """Return the id for a new set."""
    return 1 + (max(_ids(), default=0) or (1 if _released_set() else 0))


def write(saved: SavedSet, *, deleted: bool = False) -> None:
    """Store a set."""
    members = {"format": _FORMAT, "changed": time.time(), "deleted": deleted, **_encoded(saved)}
    path = _file_of(saved.id)
    with suppress(OSError):  # The write reports it.
        path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, json.dumps(members, indent=1).encode())


def _folder() -> Path:
    return data_folder() / "sets"


def _file_of(set_id: int) -> Path:
    return _folder() / f"{set_id}.json"


def _ids() -> list[int]:
    try:
        names = os.listdir(_folder())
    except FileNotFoundError:
        return []
    except OSError as error:
        cause = f"cannot read the saved sets ({error.strerror})"
        raise FileError(_folder(), cause, remedy_for(_folder(), error)) from error
    return [int(found[1]) for name in names if (found := _FILE_NAME.fullmatch(name))]


def _released_set() -> StoredSet | None:
    path = data_folder() / "app.json"
    with suppress(OSError, *_DAMAGE):
        members = json.loads(retry_while_held(path.read_bytes))["set"]
        tracks = [{"path": file, "fingerprint": audio} for file, audio in members["files"].items()]
        return StoredSet(_decoded(1, members | {"tracks": tracks}), path.stat().st_mtime)
    return None


def _encoded(saved: SavedSet) -> dict[str, Any]:
    return {
        "name": saved.name,
        "tracks": [
            asdict(slot) | {"path": str(slot.path), "fingerprint": slot.fingerprint.hex()}
            for slot in saved.slots
        ],
        "transitions": [
            {"outgoing": str(outgoing), "incoming": str(incoming), **asdict(overlap)}
            for (outgoing, incoming), overlap in saved.transitions.items()
        ],
        "source": saved.source,
        "ranking": saved.ranking,
        "arc": saved.arc,
        "target": saved.target,
    }


def _decoded(set_id: int, members: dict[str, Any]) -> SavedSet:
    source, arc, target = map(members.get, ("source", "arc", "target"))
    return SavedSet(
        set_id,
        text(members.get("name", "")),
        tuple(map(_slot, members["tracks"])),
        {
            (Path(each["outgoing"]), Path(each["incoming"])): _overlap(each)
            for each in members.get("transitions", ())
        },
        text(source) if source else None,
        _ranking(members.get("ranking", {})),
        text(arc) if arc else None,
        _target(target) if target else None,
    )


def _slot(members: dict[str, Any]) -> Slot:
    return Slot(
        Path(members["path"]),
        bytes.fromhex(members["fingerprint"]),
        whole(-MAX_SHIFT, MAX_SHIFT)(members.get("shift_semitones", 0)),
        switch(members.get("pinned", False)),
    )


def _overlap(members: dict[str, Any]) -> Overlap:
    return Overlap(
        number()(members["mix_out"]),
        number()(members["mix_in"]),
        whole()(members["beats"]),
        number(0.5, 2)(members["beats_per_beat"]),
        MixStyle(members["style"]),
    )


def _ranking(members: dict[str, Any]) -> RankingFlags:
    flags = RankingFlags()
    if "by" in members:
        flags["by"] = choice(Basis)(members["by"])
    if "any_tempo" in members:
        flags["any_tempo"] = switch(members["any_tempo"])
    if "max_shift" in members:
        flags["max_shift"] = whole(0, MAX_SHIFT)(members["max_shift"])
    return flags


def _target(members: dict[str, Any]) -> dict[str, tuple[float, ...]]:
    shares, levels = (tuple(map(number(), members[name])) for name in ("shares", "levels"))
    if not shares or len(shares) != len(levels):
        raise ValueError("as many levels as shares")
    return {"shares": shares, "levels": levels}
