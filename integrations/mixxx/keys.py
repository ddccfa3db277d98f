"""Keys in Mixxx's library. Each is stored in columns and in a protobuf, and the protobuf wins."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from integrations.mixxx import protobuf
from integrations.mixxx.database import Database
from tagger.keys import Key, Notation
from tagger.library.track.track import Track

KEY_COLUMNS = "key, key_id, keys, keys_version"
_TUNING_COLUMN = "tuning_frequency_hz"
_LATER_COLUMNS = ("keys_sub_version", _TUNING_COLUMN)
_COLUMN_SINCE_2_4 = "source_synchronized_ms"
_BLOB_VERSION = "KeyMap-1.0"
_KEY_FIELD, _TEXT_FIELD, _SOURCE_FIELD, _TUNING_FIELD = 1, 2, 4, 5
_FROM_FILE_TAG, _FROM_USER = 1, 2
_KEYS_AT_A_TIME = 100
_QUARTER_TONE = 2 ** (1 / 24)


@dataclass(frozen=True, slots=True)
class StoredKey:
    """A track's key in Mixxx, and whether the user set it there or it came from the tags."""

    key: Key | None
    by_user: bool
    from_tag: bool = False
    has_text: bool = field(default=True, compare=False)
    """Whether the protobuf spells the key out. If not, Mixxx 2.5 blanks the column `key` when it
    saves the track, and removes the key from the file if it exports tags."""
    tuning_hz: float = field(default=0.0, compare=False)


class OurKey(NamedTuple):
    """The part of a track that goes into Mixxx's key. It is small, so a library of them fits."""

    key: Key
    tuning_hz: float
    """The frequency of A4; 0 if unknown."""


def our_key(track: Track) -> OurKey | None:
    """Return None for a track with no key."""
    return OurKey(track.key, 440 * 2 ** (track.harmony.tuning_cents / 1200)) if track.key else None


def is_tuned_for_another_key(stored: StoredKey, ours: OurKey) -> bool:
    """Say whether a key from the tags has a tuning that is about a semitone from ours."""
    if not (stored.from_tag and stored.tuning_hz > 0 and ours.tuning_hz):
        return False
    return max(stored.tuning_hz / ours.tuning_hz, ours.tuning_hz / stored.tuning_hz) > _QUARTER_TONE


@lru_cache(maxsize=1024)
def stored_key(text: object, key_id: object, blob: object, version: object) -> StoredKey:
    """Read the `KEY_COLUMNS` as Mixxx does: a key with no readable protobuf is the user's."""
    fields = protobuf.decode(blob) if isinstance(blob, bytes) and version == _BLOB_VERSION else None
    if not fields:
        key = _key_of(key_id) or Key.parse(str(text or ""))
        return StoredKey(key, by_user=key is not None)
    if (key := _key_of(fields.get(_KEY_FIELD))) is None:
        return StoredKey(None, by_user=False)
    source, hertz = fields.get(_SOURCE_FIELD), fields.get(_TUNING_FIELD)
    return StoredKey(
        key,
        by_user=source == _FROM_USER,
        from_tag=source == _FROM_FILE_TAG,
        has_text=bool(fields.get(_TEXT_FIELD)),
        tuning_hz=hertz if isinstance(hertz, float) else 0.0,
    )


def key_values(
    database: Database, ours: OurKey | None, notation: Notation = Notation.STANDARD
) -> dict[str, object]:
    """Return the columns that give a track its key, as if Mixxx had read it from the tags.

    Mixxx shows keys in its own notation; ``notation`` is what its tag export writes.
    """
    if ours is None:
        return {}
    key_id, text = ours.key.index + 1, ours.key.format(notation)
    values: dict[str, object] = {"key": text, "key_id": key_id}
    fields: protobuf.Fields = {
        _KEY_FIELD: key_id,
        _TEXT_FIELD: text.encode(),
        _SOURCE_FIELD: _FROM_FILE_TAG,
    }
    if _TUNING_COLUMN in database.columns("library") and ours.tuning_hz:
        values[_TUNING_COLUMN] = fields[_TUNING_FIELD] = ours.tuning_hz
    if "keys_sub_version" in database.columns("library"):
        values["keys_sub_version"] = ""
    return values | {"keys": protobuf.encode(fields), "keys_version": _BLOB_VERSION}


def written_keys(
    database: Database, *, added_only: bool = False
) -> Iterator[tuple[int, StoredKey]]:
    """Yield the rows whose key is still the one that we wrote, or that we added with a key."""
    if not database.has_notes:
        return
    columns = ", ".join(f"library.{name}" for name in KEY_COLUMNS.split(", "))
    for track_id, written_id, added, *values in database.pages(
        f"SELECT id, written_key_id, tagger_tracks.track_id, {columns} FROM library "
        "LEFT JOIN tagger_keys ON tagger_keys.track_id = id "
        "LEFT JOIN tagger_tracks ON tagger_tracks.track_id = id WHERE id > ?"
    ):
        stored = stored_key(*values)
        if stored.from_tag and (added or (not added_only and stored.key == _key_of(written_id))):
            yield track_id, stored


def keys_to_repair(database: Database, *, added_only: bool = False) -> dict[int, OurKey]:
    """Return the keys of ours that lack their text, as our first release wrote them."""
    return {
        track_id: OurKey(stored.key, stored.tuning_hz)
        for track_id, stored in written_keys(database, added_only=added_only)
        if stored.key and not stored.has_text
    }


def needs_text(database: Database) -> bool:
    """Whether a Mixxx later than 2.3 has used the library. Those need each key's text."""
    return _COLUMN_SINCE_2_4 in database.columns("library")


def untuned_rows(database: Database) -> set[int]:
    """Return the ids of the rows whose tuning is unknown; none if Mixxx keeps no tunings."""
    if _TUNING_COLUMN not in database.columns("library"):
        return set()
    query = f"SELECT id FROM library WHERE NOT coalesce({_TUNING_COLUMN}, 0) AND id > ?"
    return {track_id for (track_id,) in database.pages(query)}


def write_keys(
    database: Database, keys: Mapping[int, OurKey], notation: Notation = Notation.STANDARD
) -> None:
    """Give the rows with these ids our keys, noting the keys that they had."""
    columns = _all_columns(database)

    def write(track_ids: Sequence[int]) -> None:
        for track_id in track_ids:
            # Read again under the lock: the user may have set a key a moment ago.
            stored = _read(database, track_id)
            if stored is None or stored.by_user:
                continue
            if not _is_as_written(database, track_id, stored):
                # A row that we added has no earlier key to put back.
                database.query(
                    f"REPLACE INTO tagger_keys (track_id, {columns}) SELECT id, {columns} "
                    "FROM library WHERE id = ? AND NOT (? AND id IN "
                    "(SELECT track_id FROM tagger_tracks))",
                    track_id,
                    stored.from_tag and stored.key == keys[track_id].key,
                )
            values = key_values(database, keys[track_id], notation)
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
    old_values = columns.replace(_TUNING_COLUMN, f"coalesce({_TUNING_COLUMN}, 0)")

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
