"""Extended M3U in UTF-8, with absolute paths: every DJ program imports it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from integrations.common.adapter import (
    LIST_ONLY,
    CuesRefusedError,
    Delivery,
    ExportJob,
    ExportTask,
    plain_text,
)
from integrations.common.cues.points import SetMixPoints
from integrations.common.files import FileFormat
from integrations.common.origins import Contents, contents_of_files
from tagger.errors import FileError
from tagger.library.track.track import Track
from tagger.messages import Message, Remedy
from tagger.outputs import OutputKind

_HEADER = "#EXTM3U\n# Written by tagger\n"
_FORMAT = FileFormat(".m3u8", OutputKind(lambda content: content.startswith(_HEADER.encode())))


@dataclass(frozen=True, slots=True)
class M3u8:
    """Writes a playlist to ``output``: a file, a folder, or None for the current folder."""

    output: Path | None = None
    advice: str = "Import this file as a playlist in your DJ program."
    inputs: Sequence[Path] = ()
    """The files that the tracks were read from. A name that we choose never replaces these."""
    task: ExportTask = LIST_ONLY

    def check_output(self) -> None:
        """Refuse an ``output`` that must not or cannot be written, and cues."""
        _FORMAT.check(self.output)
        if self.task.touches_cues:
            raise CuesRefusedError(
                Message("an M3U8 holds no cues or grids; ", Remedy.EXPORT_WITH_CUES)
            )

    def check(self, track: Track) -> None:
        """Refuse a path that would not be read back from a line of its own."""
        path = str(track.path)
        if path.strip().splitlines() != [path]:
            cause = "left out: M3U cannot hold a path with a line break or a final space"
            raise FileError(track.path, cause, "rename it")

    def contents(self, name: str, tracks: Sequence[Track]) -> Contents:
        """Return what is now in the list's file."""
        return contents_of_files([self._target(name)])

    def write(self, name: str, tracks: Sequence[Track], mix_points: SetMixPoints) -> Delivery:
        """Write the file."""
        target = self._target(name)
        entries = "".join(
            f"#EXTINF:{round(track.analysis.duration)},{plain_text(track.name)}\n{track.path}\n"
            for track in tracks
        )
        if not self.task.dry_run:
            _FORMAT.kind.write(target, f"{_HEADER}#PLAYLIST:{name}\n{entries}".encode())
        return Delivery(name, [target], len(tracks), [self.advice])

    def _target(self, name: str) -> Path:
        return replace(_FORMAT, inputs=self.inputs).target(name, self.output)


def make_adapter(job: ExportJob) -> M3u8:
    """Return the adapter for an export."""
    return M3u8(job.output, inputs=job.inputs, task=job.task)
