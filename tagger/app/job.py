"""One run of previewing, tagging or restoring, and how far it has come."""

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
_LASTING = (Status.TAGGED, Status.NO_KEY, Status.INDEXED, _RESTORED)


class Kind(StrEnum):
    """What a job does."""

    PREVIEW = "preview"
    TAG = "tag"
    RESTORE = "restore"


@dataclass(frozen=True, slots=True)
class Task:
    """What was asked for."""

    kind: Kind
    sources: list[str]
    write: bool | None = None
    """None leaves it to the settings."""
    reclaim_keys: bool = False
    download: bool = False


class _StoppedError(Exception):
    """Unwinds a workflow, which leaves every file whole."""


class Job(Events):
    """A run ends when it is paused, and a new one takes up the rest.

    That finds the finished files unchanged, so it is told what ``earlier`` runs did to them.
    """

    def __init__(self, task: Task, earlier: Counter[str], keys_changed: int = 0) -> None:
        super().__init__()
        self.task, self.keys_changed = task, keys_changed
        self.stop = Event()
        self._earlier = earlier
        self._counts = Counter(dict.fromkeys([*map(str, Status), _RESTORED], 0))
        self._step = "Looking through the folders"
        self._head_start, self._done, self._total = earlier.total(), 0, 0
        self._share: float | None = None
        self._began = self._advanced = 0.0
        self._recent: deque[Json] = deque(maxlen=_RECENT)
        self._disagreements: list[TagNote] = []
        self._remarks: defaultdict[str, list[str]] = defaultdict(list)
        self._preview: Json | None = None

    @property
    def lasting(self) -> Counter[str]:
        """What the next run must be told."""
        return self._earlier + Counter({status: self._counts[status] for status in _LASTING})

    def run(self) -> bool:
        """Do the work; return False if it was stopped first."""
        work = {Kind.PREVIEW: self._look, Kind.TAG: self._tag, Kind.RESTORE: self._restore}
        try:
            with open_context(
                overruled(load_settings(), write_tags=self.task.write), self
            ) as context:
                work[self.task.kind](context)
        except _StoppedError:
            return False
        self._share = 1.0
        self._sum_up()
        return True

    @contextmanager
    def progress(
        self, label: str, count: int, effort: float = 0
    ) -> Iterator[Callable[[float], None]]:
        def advance(step: float) -> None:
            self._done, self._advanced = self._done + 1, time.monotonic()
            self._share = min((self._share or 0) + step / (effort or count), 1)
            if self.task.kind != Kind.RESTORE:  # There the file is yet to be counted.
                self._check()

        self._check()
        self._step, self._done, self._total, self._share = label, 0, count, 0.0
        self._began = time.monotonic()
        if self.task.kind == Kind.RESTORE:  # It goes through the finished files again.
            self._head_start = 0
        yield advance

    def json(self) -> Json:
        """Return the progress so far. Any thread may ask."""
        counts = dict(self._counts)
        counts[Status.UNCHANGED] = max(counts[Status.UNCHANGED] - self._earlier.total(), 0)
        share, total = self._share, self._head_start + self._total
        fraction = seconds_left = None
        if share is not None:
            fraction = (self._head_start + share * self._total) / total if total else share
        if share and self._done:
            expected = (self._advanced - self._began) * (1 - share) / share
            seconds_left = round(max(expected - (time.monotonic() - self._advanced), 0))
        return {
            "kind": self.task.kind,
            "sources": self.task.sources,
            "step": self._step,
            "done": self._head_start + self._done,
            "total": None if share is None else total,
            "fraction": fraction,
            "seconds_left": seconds_left,
            "counts": {name: count + self._earlier[name] for name, count in counts.items()},
            "keys_changed": self.keys_changed,
            "recent": list(self._recent.copy()),
            "notes": answers.lines(self.notes),
            "preview": self._preview,
        }

    def _look(self, context: Context) -> None:
        seen = preview(list(map(parse_source, self.task.sources)), context, self._options(context))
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

    def _tag(self, context: Context) -> None:
        sources, options = list(map(parse_source, self.task.sources)), self._options(context)
        with closing(retag.retag(sources, context, options, download=self.task.download)) as events:
            for event in events:
                if isinstance(event, Survey):
                    self._add_survey(event)
                    self._check()
                elif isinstance(event, Result):
                    self._add(event)

    def _restore(self, context: Context) -> None:
        sources = list(map(parse_source, self.task.sources))
        with closing(retag.restore(sources, context, download=self.task.download)) as events:
            for event in events:
                if isinstance(event, FileError):
                    self._add(Result(event.path, Status.FAILED, error=event))
                else:
                    self._count(event[0], _RESTORED if event[1] else Status.UNCHANGED)
                self._check()

    def _options(self, context: Context) -> TagOptions:
        return replace(TagOptions.of(context.settings), reclaim_keys=self.task.reclaim_keys)

    def _check(self) -> None:
        if self.stop.is_set():
            raise _StoppedError

    def _add_survey(self, found: Survey) -> None:
        self.failed(found.errors)
        self._counts[Status.FAILED] += len(found.errors)
        self._counts[Status.IN_CLOUD] += len(found.in_cloud)
        self._counts[Status.UNCHANGED] += len(found.unchanged)
        self._disagreements += (note for known in found.unchanged.values() for note in known.notes)

    def _add(self, result: Result) -> None:
        self.failed([result.error] if result.error else [])
        self.keys_changed += result.replaced_key is not None
        self._disagreements += result.entry.notes if result.entry else ()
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

    def _sum_up(self) -> None:
        commonest = sorted(self._remarks.items(), key=lambda each: -len(each[1]))
        for remark, names in commonest[:_MOST_REMARKS]:
            some = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
            self.note(f"{counted(len(names), 'file')} ({some}): {remark}.")
        self.notes += notes.summary(self._disagreements)
