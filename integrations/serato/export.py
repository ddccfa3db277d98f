"""Serato crates. Each drive keeps its own, with paths relative to the drive's root."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

import platformdirs

from integrations.common import processes
from integrations.common.adapter import Delivery, ExportJob, deliver
from integrations.common.cues.points import SetMixPoints
from integrations.common.entries import EntryMatch, EntryStatus, match
from integrations.common.files import FileFormat
from integrations.common.origins import Contents, contents_of_files
from integrations.common.paths import disk_speller, split_drive
from integrations.serato import playlists
from integrations.serato.crates import FOLDER, payloads
from integrations.serato.cues import change_cues
from tagger.errors import FileError
from tagger.library.files.identity import Description
from tagger.library.track.track import Track
from tagger.messages import Remedy
from tagger.outputs import OutputKind
from tagger.settings.values import Settings
from tagger.system.permissions import remedy_for
from tagger.text import counted

_COLUMN_WIDTHS = {"song": 307, "artist": 211, "key": 53, "bpm": 59, "length": 61}
_PROCESS = r"serato dj( pro| lite| intro)?|scratch ?live"
_LOST = (
    "Serato seems to have {} at an old place, such as {}. Cues are in the files, but your other "
    "crates and play counts follow only after Files > Relocate Lost Files."
)
_LENGTH = re.compile(r"(\d+):(\d+(?:\.\d+)?)")
_RESCAN = "For tracks that Serato already has, choose Files > Rescan ID3 Tags."
_RUNNING = (
    "Warning: Serato is running. It does not see this crate, and may delete it when it quits. "
    "Quit Serato, export again, and then start it."
)


def _record(tag: bytes, payload: bytes | str) -> bytes:
    data = payload.encode("utf-16-be") if isinstance(payload, str) else payload
    return tag + len(data).to_bytes(4, "big") + data


# We recognise our own crates by these columns, with no sort order before them.
_HEADER = _record(b"vrsn", "1.0/Serato ScratchLive Crate") + b"".join(
    _record(b"ovct", _record(b"tvcn", column) + _record(b"tvcw", str(width)))
    for column, width in _COLUMN_WIDTHS.items()
)
_FORMAT = FileFormat(".crate", OutputKind(lambda content: content.startswith(_HEADER)))


def crate(paths: Iterable[PurePath]) -> bytes:
    """Return a crate of absolute paths that are all on one drive."""
    relative = ("/".join(split_drive(path)[1]) for path in paths)
    return _HEADER + b"".join(_record(b"otrk", _record(b"ptrk", path)) for path in relative)


def _matches(tracks: Sequence[Track], crates: Path) -> dict[Path, EntryMatch[Path]]:
    """Return the path that Serato's library has for each of one drive's files."""
    try:
        library = (crates.parent / "database V2").read_bytes()
    except OSError:
        library = b""
    drive = split_drive(tracks[0].path)[0]
    entries = (_describe(track, drive) for track in payloads(library, b"otrk", strict=False))
    on_drive = (
        (entry, path) for entry in entries if split_drive(path := Path(entry.path))[0] == drive
    )
    return match(on_drive, list(map(Description.of, tracks)))


def _describe(track: bytes, drive: PurePath) -> Description:
    name, length, artist, title = (
        next(payloads(track, tag, strict=False), b"").decode("utf-16-be", "replace")
        for tag in (b"pfil", b"tlen", b"tart", b"tsng")
    )
    time = _LENGTH.fullmatch(length)
    seconds = 60 * float(time[1]) + float(time[2]) if time else 0
    return Description.stored(Path(drive, name), seconds, artist, title)


def _content(tracks: Sequence[Track], crates: Path) -> tuple[bytes, list[str]]:
    """Return one drive's crate, and advice on the tracks in it that Serato has lost.

    Paths are spelled as Serato's library has them, else as the disk does. Serato treats another
    Unicode form of a name as another track, with no history.
    """
    spell = disk_speller()
    tracks = [replace(track, path=spell(track.path)) for track in tracks]
    matches = _matches(tracks, crates)
    # Serato's cues are in the files, so a file that has replaced another song does no harm.
    known = {
        path: found.entry
        for path, found in matches.items()
        if found.status == EntryStatus.IN_PLACE or found.other_song
    }
    lost = [found.place for path, found in matches.items() if path not in known]
    advice = [_LOST.format(counted(len(lost), "track"), lost[0])] if lost else []
    return crate(known.get(track.path, track.path) for track in tracks), advice


def crate_folder(path: PurePath, music_folder: PurePath) -> PurePath:
    """Return where Serato looks for the crates that hold a file."""
    drive = split_drive(path)[0]
    base = music_folder if drive == split_drive(music_folder)[0] else drive
    return base / FOLDER / "Subcrates"


@dataclass(frozen=True, slots=True)
class Serato:
    """Writes a crate into Serato's library if there is one, unless ``output`` is given."""

    output: Path | None = None
    music_folder: Path = field(default_factory=platformdirs.user_music_path)
    dry_run: bool = False
    cue_job: ExportJob | None = None
    """The export, if it also adds or removes cues."""

    def check_output(self) -> None:
        """Refuse an ``output`` that must not or cannot be written."""
        if not (self.cue_job and self.cue_job.task.remove):
            _FORMAT.check(self.output)

    def check(self, track: Track) -> None:
        """Accept every track: a crate can hold any Unicode path."""

    def contents(self, name: str, tracks: Sequence[Track]) -> Contents:
        """Return what is now in the crate files. A dry run tells which drives they are on."""
        return contents_of_files(
            deliver(Serato(self.output, self.music_folder, dry_run=True), name, tracks).places
        )

    def write(self, name: str, tracks: Sequence[Track], mix_points: SetMixPoints) -> Delivery:
        """Write the crates, and then any cues into their tracks. A removal writes no crate."""
        if (job := self.cue_job) is None:
            return self._write_crates(name, tracks)
        nothing = Delivery(name, [], len(tracks), [])
        delivery = nothing if job.task.remove else self._write_crates(name, tracks)
        left_out = {error.path for error in delivery.left_out}
        report = change_cues(
            job, [track for track in tracks if track.path not in left_out], mix_points
        )
        advice = [*delivery.advice, *[_RESCAN] * any(each.writes for each in report.changes)]
        return replace(delivery, advice=advice, cues=report)

    def _write_crates(self, name: str, tracks: Sequence[Track]) -> Delivery:
        folders = defaultdict(list)
        for track in tracks:
            folders[Path(crate_folder(track.path, self.music_folder))].append(track)
        if self.output is None and os.path.isdir(self.music_folder / FOLDER):
            return _write_into_library(name, folders, self.dry_run)
        return _write_file(_FORMAT.target(name, self.output), folders, self.dry_run)


def make_adapter(job: ExportJob) -> Serato:
    """Return the adapter for an export."""
    folder = playlists.music_folder(job.settings.serato_dir)
    return Serato(job.output, folder, job.task.dry_run, job if job.task.touches_cues else None)


def has_library(settings: Settings) -> bool:
    """Whether Serato's folder is there."""
    return os.path.isdir(playlists.music_folder(settings.serato_dir) / FOLDER)


def _write_into_library(name: str, folders: dict[Path, list[Track]], dry_run: bool) -> Delivery:
    file_name = _FORMAT.free_file_name(name, list(folders))
    contents = {folder: _content(tracks, folder) for folder, tracks in folders.items()}
    for folder, (content, _) in () if dry_run else contents.items():
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"cannot be created: {error.strerror}"
            remedy = remedy_for(folder, error, default=Remedy.EXPORT_ELSEWHERE)
            raise FileError(folder, cause, remedy) from error
        _FORMAT.kind.write(folder / file_name, content)
    return Delivery(
        Path(file_name).stem,
        [folder / file_name for folder in folders],
        sum(map(len, folders.values())),
        [
            _RUNNING if any(processes.named(_PROCESS)) else "Start Serato to see the crate.",
            *(line for _, advice in contents.values() for line in advice),
        ],
    )


def _write_file(target: Path, folders: dict[Path, list[Track]], dry_run: bool) -> Delivery:
    home = max(folders, key=lambda folder: len(folders[folder]))
    content, lost = _content(folders[home], home)
    if not dry_run:
        _FORMAT.kind.write(target, content)
    left_out = [
        FileError(track.path, "left out: a crate file serves one drive", Remedy.EXPORT_INTO_SERATO)
        for folder, tracks in folders.items()
        if folder != home
        for track in tracks
    ]
    advice = [f"With Serato closed, put this file into {home}.", *lost]
    return Delivery(target.stem, [target], len(folders[home]), advice, left_out)
