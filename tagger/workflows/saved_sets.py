"""The saved sets: naming, copying and deleting them, and how one plays."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise
from pathlib import Path

from tagger.errors import TaggerError, UsageError
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.overlap import Overlap
from tagger.library.sets import store
from tagger.library.sets.saved_set import SavedSet
from tagger.library.track.track import Track
from tagger.ranking.arc import Target
from tagger.ranking.pins import shifts_around
from tagger.settings.criteria import Criteria
from tagger.workflows import sets
from tagger.workflows.context import Context
from tagger.workflows.inputs.set_names import folded
from tagger.workflows.inputs.sources import Sources

LONGEST_NAME = 200


class NoSuchSetError(TaggerError):
    """A set was deleted, or never saved."""

    def __str__(self) -> str:
        return "that set has been deleted; open another, or restore it"


def load(set_id: int, context: Context) -> SavedSet:
    """Return a set with its files where they are now. The next unused id gives an empty set."""
    stored = store.read(set_id)
    if stored and not stored.deleted:
        return stored.saved.followed(context.index)
    if set_id == store.unused_id():
        return SavedSet(set_id)
    raise NoSuchSetError


def usual_id(wanted: int | None) -> int:
    """Return ``wanted`` if that set exists, else the id of the last one changed, or a new id."""
    kept = [each for each in store.read_all()[0] if not each.deleted]
    best = max(kept, key=lambda each: (each.saved.id == wanted, each.changed), default=None)
    return best.saved.id if best else store.unused_id()


def as_new(saved: SavedSet, name: str) -> SavedSet:
    """Return a set with a new id, and with a number after ``name`` if another set has that."""
    return _with_free_name(replace(saved, id=store.unused_id(), name=name.strip()))


def checked(name: str) -> str:
    """Return a name for a set, unless it is too long."""
    if len(name) > LONGEST_NAME:
        raise UsageError(f"a set's name has {LONGEST_NAME} characters at most; shorten it")
    return name


def renamed(saved: SavedSet, name: str) -> SavedSet:
    """Return a set with another name, which no other set may have."""
    changed = replace(saved, name=checked(name))
    if name != saved.name and folded(changed.label) in _other_names(saved):
        raise UsageError(f'another set is called "{changed.label}"; choose a different name')
    return changed


def delete(set_id: int) -> None:
    """Mark a set as deleted."""
    if stored := store.read(set_id):
        store.write(stored.saved, deleted=True)
    elif set_id != store.unused_id():
        raise NoSuchSetError


def restore(set_id: int) -> None:
    """Bring back a deleted set. It gets a number if another set has taken its name."""
    if not (stored := store.read(set_id)):
        raise NoSuchSetError
    if stored.deleted:
        store.write(_with_free_name(stored.saved))


def rearranged(saved: SavedSet, paths: Sequence[Path], context: Context) -> SavedSet:
    """Return a set with these files, and with its tracks that have left the library.

    The app does not show such a track, so the DJ cannot have removed it on purpose.
    """
    files = list(paths)
    for place, path in enumerate(saved.paths):
        if not context.index.locate(path, b""):
            files.insert(place, path)
    return saved.with_paths(files)


def tracks_of(saved: SavedSet, context: Context) -> list[Track]:
    """Return a set's tracks as the index has them, with a note for each that it lacks."""
    found = []
    for path in saved.paths:
        if track := context.index.get(path):
            found.append(track)
        else:
            context.events.note(f"{path} is no longer in the library; tag its folder again.")
    return found


def fixed_overlaps(saved: SavedSet, tracks: Sequence[Track]) -> dict[int, Overlap]:
    """Return the transitions that the DJ has fixed, by the position of the incoming track."""
    pairs = enumerate(pairwise(track.path for track in tracks), 1)
    return {place: saved.transitions[pair] for place, pair in pairs if pair in saved.transitions}


def plan_of(
    saved: SavedSet | None,
    tracks: Sequence[Track],
    criteria: Criteria,
    shifts: Mapping[Path, int] | None = None,
) -> sets.Plan:
    """Return how these tracks of a set play, with its shifts and its arc, without listening.

    If ``criteria`` allow other shifts than the set's own options do, they are chosen again.
    ``shifts`` are for tracks that are no saved set.
    """
    if saved is None:
        return sets.plan_of(tracks, criteria, shifts=shifts)
    target = target_of(saved)
    if criteria.max_shift not in (0, saved.ranking.get("max_shift")):
        return sets.plan_of(tracks, criteria, target)
    shifts = {slot.path: slot.shift_semitones for slot in saved.slots}
    return sets.plan_of(tracks, criteria, target, shifts)


def with_best_shifts(saved: SavedSet, context: Context) -> SavedSet:
    """Return a set with the shifts that suit its order and its options. Pinned ones stay."""
    if not (tracks := list(filter(None, map(context.index.get, saved.paths)))):
        return saved
    paths = [track.path for track in tracks]
    pinned = {slot.path: slot.shift_semitones for slot in saved.slots if slot.pinned}
    held = {place: pinned[path] for place, path in enumerate(paths) if path in pinned}
    shifts = shifts_around(rows_of(tracks), held, context.settings.criteria(**saved.ranking))
    return saved.with_shifts(dict(zip(paths, shifts, strict=True)))


def target_of(saved: SavedSet) -> Target | None:
    """Return a set's arc in energy levels, if it has one."""
    return Target(**{n: tuple(v) for n, v in saved.target.items()}) if saved.target else None


def planned(
    saved: SavedSet | None,
    tracks: Sequence[Track],
    context: Context,
    criteria: Criteria,
    *,
    shifts: Mapping[Path, int] | None = None,
    minutes: float | None = None,
    dry_run: bool = False,
) -> sets.Plan:
    """Return `plan_of` with the DJ's transitions, and with the others planned on the audio."""
    plan = plan_of(saved, tracks, criteria, shifts)
    fixed = fixed_overlaps(saved, tracks) if saved else None
    return sets.with_transitions(
        plan, context, criteria, minutes=minutes, fixed=fixed, dry_run=dry_run
    )


def only_set(opened: Sources) -> SavedSet | None:
    """Return the saved set that is a job's only source, if there is one."""
    return opened[0] if len(opened) == 1 and isinstance(opened[0], SavedSet) else None


def _other_names(saved: SavedSet) -> set[str]:
    others = (each.saved for each in store.read_all()[0] if not each.deleted)
    return {folded(other.label) for other in others if other.id != saved.id}


def _with_free_name(saved: SavedSet) -> SavedSet:
    taken, stem = _other_names(saved), saved.label[: LONGEST_NAME - 10]
    if folded(saved.label) not in taken and len(saved.name) <= LONGEST_NAME:
        return saved
    names = (f"{stem} {number}" for number in count(2))
    return replace(saved, name=next(name for name in names if folded(name) not in taken))
