"""A saved set: its tracks in order, and what the DJ has decided about them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from tagger.library.catalog.overlap import Overlap
from tagger.library.index.index import Index
from tagger.settings.criteria import RankingFlags


@dataclass(frozen=True, slots=True)
class Slot:
    """One track's place in a set. It holds no id, because a new index has new ids."""

    path: Path
    fingerprint: bytes = b""
    """Finds the track again after its file has moved."""
    shift_semitones: int = 0
    pinned: bool = False
    """A pinned track keeps its place when the set is rebuilt."""


@dataclass(frozen=True, slots=True)
class SavedSet:
    """A set. No file is in it twice."""

    id: int
    name: str = ""
    slots: tuple[Slot, ...] = ()
    transitions: Mapping[tuple[Path, Path], Overlap] = field(default_factory=dict)
    """Those that the DJ has fixed, by outgoing and incoming file.

    One applies while its tracks are neighbours, and is kept while both are in the set.
    """
    source: str | None = None
    """The crate, playlist or folder that it was built from."""
    ranking: RankingFlags = field(default_factory=RankingFlags)
    arc: str | None = None
    target: Mapping[str, Sequence[float]] | None = None
    """The fields of the arc's `ranking.arc.Target`."""

    @property
    def label(self) -> str:
        """The name, or a number if the DJ has given none."""
        return self.name.strip() or f"Set {self.id}"

    @property
    def paths(self) -> list[Path]:
        """The files in order."""
        return [slot.path for slot in self.slots]

    def with_slots(self, slots: Sequence[Slot]) -> Self:
        """Return the set with other slots. Of two for one file, the first counts."""
        by_path: dict[Path, Slot] = {}
        for slot in slots:
            by_path.setdefault(slot.path, slot)
        kept = {pair: way for pair, way in self.transitions.items() if by_path.keys() >= set(pair)}
        return replace(self, slots=tuple(by_path.values()), transitions=kept)

    def with_paths(self, paths: Sequence[Path]) -> Self:
        """Return the set with these files. Those that it has already keep their shift and pin."""
        known = {slot.path: slot for slot in self.slots}
        return self.with_slots([known.get(path) or Slot(path) for path in paths])

    def with_shifts(self, shifts: Mapping[Path, int]) -> Self:
        """Return the set with other shifts for some files."""
        return self.with_slots(
            [replace(s, shift_semitones=shifts.get(s.path, s.shift_semitones)) for s in self.slots]
        )

    def with_transition(self, outgoing: Path, incoming: Path, overlap: Overlap | None) -> Self:
        """Return the set with one transition fixed. None leaves it to the planner again."""
        changed = {**self.transitions, (outgoing, incoming): overlap}
        return replace(self, transitions={pair: way for pair, way in changed.items() if way})

    def followed(self, index: Index) -> Self:
        """Return the set with each file where the library has it now.

        A track that has left the library keeps its slot, because its drive may come back.
        """
        now: dict[Path, Slot] = {}
        for slot in self.slots:
            path, audio = index.locate(slot.path, slot.fingerprint) or (slot.path, slot.fingerprint)
            now[slot.path] = replace(slot, path=path, fingerprint=audio)
        transitions = {
            (now[a].path, now[b].path): way
            for (a, b), way in self.transitions.items()
            if a in now and b in now
        }
        return replace(self, transitions=transitions).with_slots(list(now.values()))
