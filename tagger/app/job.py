"""One run of a job that previews, tags or restores files, and its progress."""

import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from threading import Event

from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.remedies import worded
from tagger.errors import FileError
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.result import Result, Status
from tagger.library.tagging.survey import Survey
from tagger.library.track import notes
from tagger.library.track.notes import TagNote
from tagger.map.data import names_of
from tagger.settings.file import load_settings
from tagger.settings.sources import parse_source
from tagger.settings.values import overruled
from tagger.text import counted
from tagger.workflows import retag
from tagger.workflows.context import Context, Events, open_context
from tagger.workflows.preview import preview

_RECENT = 8
_MOST_REMARKS, _MOST_NAMED = 10, 5
_RESTORED = "restored"
_FINISHED = (Status.TAGGED, Status.NO_KEY, Status.INDEXED, _RESTORED)


class JobKind(StrEnum):
    """What a job does."""

    PREVIEW = "preview"
    TAG = "tag"
    RESTORE = "restore"


@dataclass(frozen=True, slots=True)
class JobRequest:
    """What the user asked for. It is saved in ``app.json``, so keep the names of its fields."""

    kind: JobKind
    sources: list[str]
    write: bool | None = None
    """Whether to write tags; None means as the settings say."""
    reclaim_keys: bool = False
    download: bool = False


class _StoppedError(Exception):
    """Raised inside a workflow to stop it between two files."""


class Job(Events):
    """One run of a job. Pausing ends the run, and resuming starts a new one.

    The new run sees the finished files as unchanged, so it gets the counts of the ``earlier`` runs.
    """

    def __init__(self, request: JobRequest, earlier: Counter[str], keys_changed: int = 0) -> None:
        super().__init__()
        self.request, self.keys_changed = request, keys_changed
        self.stop = Event()
        self._earlier = earlier
        self._counts = Counter(dict.fromkeys([*map(str, Status), _RESTORED], 0))
        self._step = "Looking through the folders"
        self._done_earlier, self._done, self._total = earlier.total(), 0, 0
        self._fraction: float | None = None
        self._began = self._advanced = 0.0
        self._recent: deque[Json] = deque(maxlen=_RECENT)
        self._tag_notes: list[TagNote] = []
        self._remarks: defaultdict[str, list[str]] = defaultdict(list)
        self._preview: Json | None = None

    @property
    def finished_counts(self) -> Counter[str]:
        """The counts to pass on to the next run."""
        return self._earlier + Counter({status: self._counts[status] for status in _FINISHED})

    def run(self) -> bool:
        """Do the work; return False if it was stopped first."""
        work = {
            JobKind.PREVIEW: self._run_preview,
            JobKind.TAG: self._run_tagging,
            JobKind.RESTORE: self._run_restore,
        }
        try:
            with open_context(
                overruled(load_settings(), write_tags=self.request.write), self
            ) as context:
                work[self.request.kind](context)
        except _StoppedError:
            return False
        self._fraction = 1.0
        self._add_summary_notes()
        return True

    @contextmanager
    def progress(
        self, label: str, count: int, effort: float = 0
    ) -> Iterator[Callable[[float], None]]:
        def advance(step: float) -> None:
            self._done, self._advanced = self._done + 1, time.monotonic()
            self._fraction = min((self._fraction or 0) + step / (effort or count), 1)
            if self.request.kind != JobKind.RESTORE:  # A restore counts the file, then checks.
                self._stop_if_asked()

        self._stop_if_asked()
        self._step, self._done, self._total, self._fraction = label, 0, count, 0.0
        self._began = time.monotonic()
        if self.request.kind == JobKind.RESTORE:  # A restore visits finished files again.
            self._done_earlier = 0
        yield advance

    def json(self) -> Json:
        """Return the progress so far. Any thread may ask."""
        counts = dict(self._counts)
        counts[Status.UNCHANGED] = max(counts[Status.UNCHANGED] - self._earlier.total(), 0)
        share, total = self._fraction, self._done_earlier + self._total
        fraction = seconds_left = None
        if share is not None:
            fraction = (self._done_earlier + share * self._total) / total if total else share
        if share and self._done:
            expected = (self._advanced - self._began) * (1 - share) / share
            seconds_left = round(max(expected - (time.monotonic() - self._advanced), 0))
        return {
            "kind": self.request.kind,
            "sources": self.request.sources,
            "step": self._step,
            "done": self._done_earlier + self._done,
            "total": None if share is None else total,
            "fraction": fraction,
            "seconds_left": seconds_left,
            "counts": {name: count + self._earlier[name] for name, count in counts.items()},
            "keys_changed": self.keys_changed,
            "recent": list(self._recent.copy()),
            "notes": answers.lines(self.notes),
            "preview": self._preview,
        }

    def _run_preview(self, context: Context) -> None:
        seen = preview(
            list(map(parse_source, self.request.sources)), context, self._options(context)
        )
        found = seen.found
        self._add_survey(found)
        for result in seen.sample:
            self._add(result)
        self._preview = {
            "files": len(found.to_do) + len(found.unchanged),
            "to_do": len(found.to_do),
            "unchanged": len(found.unchanged),
            "in_cloud": len(found.in_cloud),
            "upgrades": seen.upgrades,
            "seconds": round(seen.seconds),
        }

    def _run_tagging(self, context: Context) -> None:
        sources, options = list(map(parse_source, self.request.sources)), self._options(context)
        with closing(
            retag.retag(sources, context, options, download=self.request.download)
        ) as events:
            for event in events:
                if isinstance(event, Survey):
                    self._add_survey(event)
                    self._stop_if_asked()
                elif isinstance(event, Result):
                    self._add(event)

    def _run_restore(self, context: Context) -> None:
        sources = list(map(parse_source, self.request.sources))
        with closing(retag.restore(sources, context, download=self.request.download)) as events:
            for event in events:
                if isinstance(event, FileError):
                    self._add(Result(event.path, Status.FAILED, error=event))
                else:
                    self._count(event[0], _RESTORED if event[1] else Status.UNCHANGED)
                self._stop_if_asked()

    def _options(self, context: Context) -> TagOptions:
        return replace(TagOptions.of(context.settings), reclaim_keys=self.request.reclaim_keys)

    def _stop_if_asked(self) -> None:
        if self.stop.is_set():
            raise _StoppedError

    def _add_survey(self, found: Survey) -> None:
        self.failed(found.errors)
        self._counts[Status.FAILED] += len(found.errors)
        self._counts[Status.IN_CLOUD] += len(found.in_cloud)
        self._counts[Status.UNCHANGED] += len(found.unchanged)
        self._tag_notes += (note for known in found.unchanged.values() for note in known.notes)

    def _add(self, result: Result) -> None:
        self.failed([result.error] if result.error else [])
        self.keys_changed += result.replaced_key is not None
        self._tag_notes += result.entry.notes if result.entry else ()
        if result.note:
            self._remarks[worded(result.note)].append(result.path.name)
        if result.refusal:
            remark = f"analysed but not tagged, as {worded(result.refusal.reason)}"
            self._remarks[remark].append(result.path.name)
        self._count(result.path, result.status, result)

    def _count(self, path: Path, status: str, result: Result | None = None) -> None:
        self._counts[status] += 1
        entry = result.entry if result else None
        title, artist = names_of(str(path), *((entry.artist, entry.title) if entry else ("", "")))
        self._recent.append(
            {
                "path": str(path),
                "name": f"{artist} - {title}" if artist else title,
                "status": status,
                "key": str(entry.key) if entry and entry.key else None,
                "bpm": round(entry.bpm, 2) if entry and entry.bpm else None,
                "replaced_key": result.replaced_key if result else None,
            }
        )

    def _add_summary_notes(self) -> None:
        commonest = sorted(self._remarks.items(), key=lambda each: -len(each[1]))
        for remark, names in commonest[:_MOST_REMARKS]:
            some = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
            self.note(f"{counted(len(names), 'file')} ({some}): {remark}.")
        self.notes += notes.summary(self._tag_notes)
