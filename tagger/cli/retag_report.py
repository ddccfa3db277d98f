"""What `retag` prints: a line for each file that it changes, and a summary."""

from collections import Counter
from pathlib import Path

from tagger.cli import output
from tagger.cli.output import counted
from tagger.library.index import Index
from tagger.library.tagging import Result, Status, TagOptions


class Report:
    """Prints results as they come, and counts them."""

    def __init__(self, options: TagOptions, *, as_json: bool) -> None:
        self.options = options
        self.as_json = as_json
        self.counts: Counter[Status] = Counter()
        self.keys_changed = 0

    def add(self, result: Result) -> None:
        """Report a file that was looked at."""
        self.counts[result.status] += 1
        self.keys_changed += result.replaced_key is not None
        if result.note:
            output.message(f"{result.path}: {result.note}")
        if result.error:
            output.print_failure(result.error, as_json=self.as_json)
        elif result.entry and self.as_json:
            fields = {"status": result.status, "replaced_key": result.replaced_key}
            output.print_json(output.track_json(result.entry.track()) | fields)
        elif (entry := result.entry) and result.status != Status.UNCHANGED:
            key = entry.key.format(self.options.notation) if entry.key else "no key"
            tempo = f"{entry.bpm:.1f} BPM" if entry.bpm else ""
            was = f"  (was {result.replaced_key:.20})" if result.replaced_key else ""
            if result.corrected:
                was = "  (your correction)"
            output.result(f"{key:<6} {tempo:>9}  {_short(result.path)}{was}")

    def add_skipped(self, paths: list[str], index: Index) -> None:
        """Report the files that the index showed to be unchanged."""
        self.counts[Status.UNCHANGED] += len(paths)
        for path in paths if self.as_json else ():
            if track := index.get(Path(path)):
                fields = {"status": Status.UNCHANGED, "replaced_key": None}
                output.print_json(output.track_json(track) | fields)

    def summarise(self) -> None:
        """Print the totals, and how to undo the keys that changed."""
        say = output.message if self.as_json else output.result
        parts = [f"{self.counts[status]:,} {status}" for status in Status]
        parts.insert(-1, f"{counted(self.keys_changed, 'key')} changed")
        lead = "Dry run, nothing written. It would be: " if self.options.dry_run else ""
        say(f"{lead}{', '.join(parts)}.")
        if self.keys_changed and self.options.dry_run:
            say("With --keep-key, the keys that files already show stay as they are.")
        elif self.keys_changed:
            say("The old keys are kept in the files: `tagger restore PATH...` puts them back.")


def _short(path: Path) -> Path:
    try:
        return path.relative_to(Path.cwd())
    except (ValueError, OSError):
        return path
