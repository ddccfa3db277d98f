"""Keeping Mixxx's keys and our crates current, and taking all of it away again."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from integrations.common.cues.report import CueReport
from integrations.common.paths import PathMap
from integrations.mixxx import cues, keys, lists, tracks
from integrations.mixxx.database import Database
from integrations.mixxx.lists import Outcome, Purpose
from integrations.mixxx.tracks import KnownTracks, Moves
from tagger.keys import ALL_KEYS, Key, Notation, mixes_with
from tagger.library.files.identity import Description
from tagger.library.index.index import Index
from tagger.library.track.track import Track

FOLLOW_TITLE = "tagger: play next"


@dataclass(slots=True)
class SyncReport:
    """What a sync did, or in a dry run would do."""

    changed_keys: list[tuple[Path, Key | None, Key]] = field(default_factory=list)
    """Each file with its old and its new key."""
    completed_keys: int = 0
    """Keys that were right, but lacked their text or their tuning."""
    matched: int = 0
    """Tracks that both programs know."""
    unknown_to_mixxx: int = 0
    user_keys_kept: int = 0
    """Keys that differ from ours but that the user set in Mixxx."""
    lists: dict[str, Outcome] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class RemovalReport:
    """What a removal did, or in a dry run would do."""

    lists: dict[str, Outcome]
    restored_keys: int
    removed_tracks: int
    used_tracks: int
    """Rows that we added and that stay, because Mixxx or the user has since used them."""
    cues: CueReport


def sync(
    database: Database,
    library: Iterable[Track],
    *,
    keep_key: bool = False,
    notation: Notation = Notation.STANDARD,
) -> SyncReport:
    """Give Mixxx our keys, one crate for each key in use, and the lists that `follow` fills.

    With ``keep_key``, a key that Mixxx itself read from the tags stays, unless we know that the
    file now has another key.
    """
    our_keys, overruled = {}, set()
    for track in library:
        our_keys[track.path.as_posix()] = keys.our_key(track)
        if track.key != track.analysis.key:
            overruled.add(track.path.as_posix())
    our_paths = PathMap((path, path) for path in our_keys)
    written = {track_id for track_id, _ in keys.written_keys(database)}
    untuned, needs_text = keys.untuned_rows(database), keys.needs_text(database)
    report, matched = SyncReport(), set()
    new_keys = keys.keys_to_repair(database)
    ids_by_key: dict[Key, list[int]] = defaultdict(list)
    for row in tracks.read_tracks(database):
        if (path := our_paths.get(row.location)) is None:
            continue
        matched.add(path)
        ours, stored = our_keys[path], row.stored
        key = ours.key if ours else None
        if stored.by_user:
            report.user_keys_kept += stored.key != key
            key = stored.key
        elif ours and stored.key == key:
            lacks_text = needs_text and stored.from_tag and not stored.has_text
            if lacks_text or row.id in untuned or keys.is_tuned_for_another_key(stored, ours):
                new_keys[row.id] = ours
        elif keep_key and stored.from_tag and row.id not in written and path not in overruled:
            key = stored.key
        elif ours:
            new_keys[row.id] = ours
            report.changed_keys.append((Path(path), stored.key, ours.key))
        if key and not row.hidden:
            ids_by_key[key].append(row.id)
    report.matched, report.unknown_to_mixxx = len(matched), len(our_keys) - len(matched)
    report.completed_keys = len(new_keys) - len(report.changed_keys)

    keys.write_keys(database, new_keys, notation)
    report.lists = _fill_key_crates(database, ids_by_key)
    name, outcome = lists.fill(database, Purpose.FOLLOW, FOLLOW_TITLE, None)
    report.lists[name] = outcome
    return report


def relink_moved(database: Database, index: Index) -> Moves:
    """Relink the rows that surely belong to a file of the index, and return what was found."""
    known = KnownTracks(database)
    unknown = [row.id for row in index.listing() if not known.has(Path(row.path))]
    moves = known.moves([Description.of(track) for track in index.by_ids(unknown)])
    known.relink(moves.rows)
    return moves


def sync_cues(
    database: Database, library: Iterable[Track], *, fixed_pads: bool = False
) -> CueReport:
    """Give grids and cues to the tracks that Mixxx knows and shows."""
    known = tracks.KnownTracks(database)
    rows = ((known.find(track.path), track) for track in library)
    shown = ((row.id, track) for row, track in rows if row and not row.hidden)
    return cues.deliver(database, shown, fixed_pads=fixed_pads)


def remove_all(database: Database) -> RemovalReport:
    """Take away our lists, rows, keys and cues, but nothing that the user has locked or used."""
    cue_removal = cues.remove_cues(database)
    everything = lists.our_lists(database)
    unlocked = [ours for ours in everything if not ours.locked]
    members = {
        (ours.kind.members, row[0]) for ours in unlocked for row in lists.members(database, ours)
    }
    members |= {("cues", cue_id) for cue_id in cue_removal.cue_ids}
    restored = keys.restore_keys(database)
    for ours in unlocked:
        lists.remove(database, ours)
    removed, used = tracks.remove_added_tracks(database, members, cue_removal.ungridded)
    keys.write_keys(database, keys.keys_to_repair(database, added_only=True))
    database.drop_notes()
    outcomes = {ours.name: Outcome.REMOVED for ours in unlocked}
    outcomes |= {ours.name: Outcome.LOCKED for ours in everything if ours.locked}
    return RemovalReport(outcomes, restored, removed, used, cue_removal.report)


def _fill_key_crates(database: Database, ids_by_key: Mapping[Key, list[int]]) -> dict[str, Outcome]:
    outcomes = {}
    for key in sorted(ALL_KEYS, key=lambda key: key.camelot.zfill(3)):
        title = f"mixes with {key.camelot}"
        existing = lists.find(database, Purpose.KEY, title)
        # A running Mixxx would go on showing a deleted crate, so that one is kept for now.
        if key in ids_by_key or (existing and (database.in_use or existing[0].locked)):
            ids = [track_id for other in mixes_with(key) for track_id in ids_by_key.get(other, [])]
            name, outcome = lists.fill(database, Purpose.KEY, title, ids)
            outcomes[name] = outcome
        elif existing:
            lists.remove(database, existing[0])
            outcomes[existing[0].name] = Outcome.REMOVED
    return outcomes
