"""What `retag` prints: a line for each file that it changes, and a summary."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from tagger.cli import output
from tagger.cli.printer import in_cloud_line
from tagger.cli.tables import print_wrapped
from tagger.json_fields import track_json
from tagger.library.index.entry import IndexEntry
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.result import Result, Status
from tagger.library.tagging.survey import Survey
from tagger.library.tagging.upgrade import Upgrade
from tagger.library.track import notes
from tagger.library.track.notes import TagNote
from tagger.library.track.track import Track
from tagger.text import counted

_ALWAYS_COUNTED = (Status.TAGGED, Status.UNCHANGED, Status.NO_KEY)
_MOST_REPEATED_NOTES = 10
_MOST_REASONS = 10
_PATH_COLUMN = 18


class RetagReport:
    """Prints results as they come, and counts them."""

    def __init__(self, options: TagOptions, *, as_json: bool) -> None:
        self.options = options
        self.as_json = as_json
        self.counts: Counter[Status] = Counter()
        self._keys_changed = self._reclaimed = self._only_indexed = self._videos = 0
        self._refusals: Counter[str] = Counter()
        self._notes: list[TagNote] = []
        self._notes_unlisted = False
        self._in_cloud: list[Path] = []

    def add_survey(self, found: Survey, index: Index) -> None:
        """Report the files that need no work, or can have none."""
        for error in found.errors:
            self.add(Result(error.path, Status.FAILED, error=error))
        for path in found.in_cloud:
            self._add_placeholder(path, index.get(path) if self.as_json else None)
        self._videos += found.videos
        self.counts[Status.UNCHANGED] += len(found.unchanged)
        self._only_indexed += sum(1 for known in found.unchanged.values() if known.unwritten)
        noted = [(path, note) for path, known in found.unchanged.items() for note in known.notes]
        self._notes += (note for _, note in noted)
        self._notes_unlisted = len(noted) > _MOST_REPEATED_NOTES
        for name, note in () if self._notes_unlisted else noted:
            output.message(f"{name}: {note.text}")
        for name, known in found.unchanged.items() if self.as_json else ():
            if track := index.get(Path(name)):
                _print_json(track, Result(track.path, Status.UNCHANGED), known.unwritten)

    def announce(self, upgrade: Upgrade) -> None:
        """Say that files which were tagged already will be rewritten."""
        dry_run = self.options.dry_run
        output.message(
            f"An older tagger tagged {counted(upgrade.files, 'file')} here. "
            f"{'A real run would' if dry_run else 'This run will'} analyse and rewrite each,",
            "to bring its tempo, beat grid, cues and energy level up to date.",
            "  The audio, your corrections, cue points and other tags stay as they are, and",
            "  `tagger restore` still undoes it all. A backup will copy these files again.",
            *([] if dry_run else ["  To look first, use --dry-run."]),
            "  To have the new analysis without changing any file, use --no-write.",
        )

    def add(self, result: Result) -> None:
        """Report a file that was looked at."""
        if result.status == Status.IN_CLOUD:
            self._add_placeholder(result.path, None)
            return
        entry = result.entry
        self.counts[result.status] += 1
        self._keys_changed += result.replaced_key is not None
        self._reclaimed += result.reclaimed
        self._only_indexed += result.status == Status.INDEXED
        self._refusals.update([result.refusal.reason] if result.refusal else [])
        self._notes += (noted := entry.notes if entry else ())
        for text in filter(None, (result.note, *(note.text for note in noted))):
            output.message(f"{result.path}: {text}")
        if result.error:
            output.print_failure(result.error, as_json=self.as_json)
        elif entry and self.as_json:
            _print_json(entry.track(), result, entry.unwritten)
        elif entry and result.status != Status.UNCHANGED:
            print_wrapped(self._line(result, entry), indent=_PATH_COLUMN)

    def summarise(self) -> None:
        """Print the totals, and what the user may want to do about them."""
        say = output.message if self.as_json else output.result
        parts = [
            f"{self.counts[status]:,} {status}"
            for status in Status
            if status in _ALWAYS_COUNTED or (self.counts[status] and status != Status.FAILED)
        ]
        parts.append(f"{counted(self._keys_changed, 'key')} changed")
        parts.append(f"{self.counts[Status.FAILED]:,} {Status.FAILED}")
        lead = "Dry run, nothing written. It would be: " if self.options.dry_run else ""
        say(f"{lead}{', '.join(parts)}.")
        for line in self._remarks():
            say(line)

    def _add_placeholder(self, path: Path, track: Track | None) -> None:
        self.counts[Status.IN_CLOUD] += 1
        self._in_cloud.append(path)
        if self.as_json:
            fields = track_json(track) if track else {"path": str(path)}
            output.print_json(fields | {"status": Status.IN_CLOUD, "replaced_key": None})

    def _line(self, result: Result, entry: IndexEntry) -> str:
        key = entry.key.format(self.options.notation) if entry.key else "no key"
        tempo = f"{entry.bpm:.1f} BPM" if entry.bpm else ""
        remark = f"  (was {result.replaced_key:.20})" if result.replaced_key else ""
        if result.corrected:
            remark = "  (your correction)"
        if result.status == Status.INDEXED:
            remark = f"  (not written{f': {result.refusal.cause}' if result.refusal else ''})"
        return f"{key:<6} {tempo:>9}  {_short(result.path)}{remark}"

    def _remarks(self) -> Iterator[str]:
        if self._keys_changed > self._reclaimed and self.options.dry_run:
            yield "With --keep-key, the keys that files already show stay as they are."
        elif self._keys_changed > self._reclaimed:
            yield "The old keys are kept in the files: `tagger restore PATH...` puts them back."
        if self._reclaimed:
            yield f"Taken back from other programs' analysers: {counted(self._reclaimed, 'key')}."
        if self._only_indexed:
            yield (
                f"Analysed and indexed, but not written: {counted(self._only_indexed, 'file')}. "
                "Suggestions and exports use them. "
                "If you delete the index, they must be analysed again."
            )
        for reason, count in self._refusals.most_common(_MOST_REASONS):
            yield f"  {counted(count, 'file')}: {reason}"
        yield from notes.summary(self._notes)
        if self._notes_unlisted:
            yield "`tagger show`, or `tagger retag --json`, names those files."
        if self._in_cloud:
            yield in_cloud_line(self._in_cloud)
        if self._videos:
            yield f"Skipped: {counted(self._videos, 'video')}. To tag one, give its file name."


def _print_json(track: Track, result: Result, unwritten: str) -> None:
    refusal = result.refusal.reason if result.refusal else None
    texts = filter(None, (result.note, refusal, *(note.text for note in track.notes)))
    fields = {
        "status": result.status,
        "replaced_key": result.replaced_key,
        "unwritten": unwritten or None,
        "note": "; ".join(texts) or None,
    }
    output.print_json(track_json(track) | fields)


def _short(path: Path) -> Path:
    try:
        return path.relative_to(Path.cwd())
    except (ValueError, OSError):
        return path
