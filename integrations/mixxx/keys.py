"""Keys in Mixxx's library. Each is stored in columns and in a protobuf, and the protobuf wins."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from integrations.mixxx.database import Database
from tagger.keys import Key
from tagger.library.track import Track

KEY_COLUMNS = "key, key_id, keys, keys_version"
_LATER_COLUMNS = ("keys_sub_version", "tuning_frequency_hz")
_BLOB_VERSION = "KeyMap-1.0"
_KEY_FIELD, _SOURCE_FIELD, _TUNING_FIELD = 1, 4, 5
_FROM_FILE_TAG, _FROM_USER = 1, 2
_VARINT, _DOUBLE, _BYTES, _FLOAT = 0, 1, 2, 5
_KEYS_AT_A_TIME = 100


@dataclass(frozen=True, slots=True)
class StoredKey:
    """A track's key in Mixxx, and whether the user set it there or it came from the tags."""

    key: Key | None
    by_user: bool
    from_tag: bool = False

    def yields_to(self, key: Key) -> bool:
        """Say whether this key should be replaced by ours."""
        return not self.by_user and self.key != key


class OurKey(NamedTuple):
    """As much of a track as goes into Mixxx's key: a whole library of these is small."""

    key: Key
    tuning_cents: float


def our_key(track: Track) -> OurKey | None:
    """Return None for a track with no key."""
    return OurKey(track.key, track.analysis.tuning_cents) if track.key else None


@lru_cache(maxsize=1024)
def stored_key(text: object, key_id: object, blob: object, version: object) -> StoredKey:
    """Read the `KEY_COLUMNS` as Mixxx does: a key with no readable protobuf is the user's."""
    fields = _numbers(blob) if isinstance(blob, bytes) and version == _BLOB_VERSION else None
    if fields:
        key, source = _key_of(fields.get(_KEY_FIELD)), fields.get(_SOURCE_FIELD)
    else:
        key, source = _key_of(key_id) or Key.parse(str(text or "")), _FROM_USER
    if key is None:
        return StoredKey(None, by_user=False)
    return StoredKey(key, by_user=source == _FROM_USER, from_tag=source == _FROM_FILE_TAG)


def key_values(database: Database, ours: OurKey | None) -> dict[str, object]:
    """Return the columns that give a track its key, as if Mixxx had read it from the tags."""
    if ours is None:
        return {}
    key_id = ours.key.index + 1
    blob = bytes([_KEY_FIELD << 3, key_id, _SOURCE_FIELD << 3, _FROM_FILE_TAG])
    values: dict[str, object] = {"key": str(ours.key), "key_id": key_id}
    if "tuning_frequency_hz" in database.columns("library"):
        hertz = values["tuning_frequency_hz"] = 440 * 2 ** (ours.tuning_cents / 1200)
        blob += struct.pack("<Bd", _TUNING_FIELD << 3 | _DOUBLE, hertz)
    if "keys_sub_version" in database.columns("library"):
        values["keys_sub_version"] = ""
    return values | {"keys": blob, "keys_version": _BLOB_VERSION}


def write_keys(database: Database, keys: Mapping[int, OurKey]) -> None:
    """Give the rows with these ids our keys, noting the keys that they had."""
    columns = _all_columns(database)

    def write(track_ids: Sequence[int]) -> None:
        for track_id in track_ids:
            # Read again under the lock: the user may have set a key a moment ago.
            stored = _read(database, track_id)
            if not (stored and stored.yields_to(keys[track_id].key)):
                continue
            if not _is_as_written(database, track_id, stored):
                database.query(
                    f"REPLACE INTO tagger_keys (track_id, {columns}) "
                    f"SELECT id, {columns} FROM library WHERE id = ?",
                    track_id,
                )
            values = key_values(database, keys[track_id])
            settings = ", ".join(f"{name} = ?" for name in values)
            database.query(
                f"UPDATE library SET {settings} WHERE id = ?", *values.values(), track_id
            )
            database.query(
                "UPDATE tagger_keys SET written_key_id = ? WHERE track_id = ?",
                values["key_id"],
                track_id,
            )

    database.write(list(keys), write, at_a_time=_KEYS_AT_A_TIME)


def restore_keys(database: Database) -> int:
    """Put back the keys that we replaced, unless they have changed since; return how many."""
    if not database.has_notes:
        return 0
    rows = database.pages("SELECT track_id FROM tagger_keys WHERE track_id > ?")
    ours = [id_ for (id_,) in rows if _is_as_written(database, id_, _read(database, id_))]
    columns = _all_columns(database)
    # A column that Mixxx has added since we took note goes back to its default.
    old_values = columns.replace("tuning_frequency_hz", "coalesce(tuning_frequency_hz, 0)")

    def restore(track_ids: Sequence[int]) -> None:
        for track_id in track_ids:
            database.query(
                f"UPDATE library SET ({columns}) = "
                f"(SELECT {old_values} FROM tagger_keys WHERE track_id = ?1) WHERE id = ?1",
                track_id,
            )

    database.write(ours, restore, at_a_time=_KEYS_AT_A_TIME)
    return len(ours)


def _all_columns(database: Database) -> str:
    later = (name for name in _LATER_COLUMNS if name in database.columns("library"))
    return ", ".join([KEY_COLUMNS, *later])


def _read(database: Database, track_id: int) -> StoredKey | None:
    rows = database.query(f"SELECT {KEY_COLUMNS} FROM library WHERE id = ?", track_id)
    return stored_key(*rows[0]) if rows else None


def _is_as_written(database: Database, track_id: int, stored: StoredKey | None) -> bool:
    rows = database.query("SELECT written_key_id FROM tagger_keys WHERE track_id = ?", track_id)
    return bool(rows) and stored == StoredKey(_key_of(rows[0][0]), by_user=False, from_tag=True)


def _key_of(key_id: object) -> Key | None:
    return Key.from_index(key_id - 1) if isinstance(key_id, int) and 1 <= key_id <= 24 else None


def _numbers(message: bytes) -> dict[int, int] | None:
    """Return a protobuf's integer fields by number, or None if it is malformed."""
    fields, offset = {}, 0
    try:
        while offset < len(message):
            tag, offset = _varint(message, offset)
            if tag & 7 == _VARINT:
                fields[tag >> 3], offset = _varint(message, offset)
            elif tag & 7 == _BYTES:
                length, offset = _varint(message, offset)
                offset += length
            else:
                offset += {_DOUBLE: 8, _FLOAT: 4}[tag & 7]
    except LookupError:
        return None
    return fields if offset == len(message) else None


def _varint(message: bytes, offset: int) -> tuple[int, int]:
    value = 0
    for place in range(10):
        byte = message[offset + place]
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, offset + place + 1
    raise LookupError("a varint has at most ten bytes")
