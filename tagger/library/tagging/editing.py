"""Storing the DJ's edits: in the file's tags, or in the index for a file that we do not write."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from tagger.errors import FileError
from tagger.library.files import scan
from tagger.library.index.entry import entry_of
from tagger.library.index.index import Index
from tagger.library.tagging.load import read_stored
from tagger.library.tagging.pending import seen_in
from tagger.library.track.track import Track
from tagger.library.track.unwritten import Unwritten, why_unwritten
from tagger.library.track.values import track_of
from tagger.settings.values import Settings
from tagger.tags import store
from tagger.tags.record.edits import TrackEdit, from_members, pair_to_merge, to_members


def edit(
    path: Path, adjust: Callable[[Track], TrackEdit], settings: Settings, index: Index
) -> None:
    """Apply the edit that ``adjust`` computes from the track's current state."""
    file = _EditedFile(path, settings, index)
    track = file.track()
    # An edit must be dated after the one before, even if the clock was set back.
    moment = max([time.time_ns() // 1_000_000, *(each.time + 1 for each in file.tags.edits)])
    new = replace(adjust(track), time=moment, duration=track.analysis.duration, pending=True)
    # Encode and decode the new edit now. If it cannot be read back, it must fail here, or it would
    # later make all of the track's edits unreadable.
    file.set_pending([*file.tags.pending_edits, from_members(to_members(new))])
    file.unwritten = file.unwritten or file.try_writing()
    file.index()


def undo(path: Path, settings: Settings, index: Index) -> None:
    """Take back the track's last edit."""
    file = _EditedFile(path, settings, index)
    if not (edits := file.track().edits):
        raise FileError(path, "it has no edit to undo", "select the track that you edited")
    if edits[-1].pending:
        file.set_pending(file.tags.pending_edits[:-1])
    elif not settings.write_tags:
        cause = "that edit is in its tags, and writing tags is off"
        raise FileError(path, cause, "switch it on in the settings")
    else:
        file.write(undo_edit=True)
    file.index()


def refresh(path: Path, settings: Settings, index: Index) -> None:
    """Index a file again if it has changed, as after a killed run or another program's edit."""
    if not index.get(path, scan.look_at(path).stamp):
        _EditedFile(path, settings, index).index()


class _EditedFile:
    """An analysed file whose tags have just been read, and the steps of editing it."""

    def __init__(self, path: Path, settings: Settings, index: Index) -> None:
        self._settings, self._index = settings, index
        found = scan.look_at(path)
        self.tags, track = read_stored(found, settings, index)
        if track is None:
            raise FileError(path, "its audio has changed since it was analysed", "tag it again")
        self._analysis, self._stamp = track.analysis, found.stamp
        self._keep_key = settings.keep_key or self.tags.key_kept or track.key_kept
        known = (index.look_up(path) or (None, None))[1]
        self._cache_key = known.cache_key if known and known.stamp == found.stamp else ""
        self.unwritten = known.unwritten if known else ""
        if self._analysis != self.tags.analysis:
            self.unwritten = self.unwritten or Unwritten.FLAG
        elif self.unwritten != Unwritten.FLAG:  # The file has the analysis, so try to write again.
            self.unwritten = ""

    def track(self) -> Track:
        return track_of(self.tags, self._analysis, keep_key=self._keep_key)

    def set_pending(self, edits: Sequence[TrackEdit]) -> None:
        edits = [each for each in edits if each.fits(self._analysis.duration)]
        while (at := pair_to_merge(edits)) is not None:
            edits[at : at + 2] = [edits[at].then(edits[at + 1])]
        self.tags = self.tags.with_pending(edits)

    def try_writing(self) -> str:
        """Write the pending edits. Return the reason if that is not possible, else ""."""
        if not self._settings.write_tags:
            return Unwritten.SETTING
        try:
            self.write()
        except FileError as error:
            if (why := why_unwritten(error, self.tags.path)) is None:
                raise
            return why
        return ""

    def write(self, *, undo_edit: bool = False) -> None:
        """Write the edits, and keep the file's analysis, key notation and energy label."""
        assert self.tags.record
        self.tags = store.write(
            self.tags,
            self.tags.record.analysis,
            notation=self.tags.notation or self._settings.notation,
            keep_key=self._keep_key,
            write_bpm=self._settings.write_bpm,
            keep_dates=self._settings.keep_dates,
            energy_field=self.tags.energy_field,
            undo_edit=undo_edit,
        ).tags
        self._stamp = scan.stamp_text(*self.tags.stamp)

    def index(self) -> None:
        if self.tags.pending_edits and not self.unwritten:
            self.unwritten = Unwritten.REFUSED
        entry = entry_of(track := self.track(), self._stamp, self._cache_key)
        seen = seen_in(self.tags, track)
        entry = entry._replace(unwritten=self.unwritten, seen=seen, details=self.tags.details)
        self._index.store([entry])
