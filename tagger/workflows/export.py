"""What `tagger export` and the watcher share: which tracks, which adapter, what to say."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

from tagger.errors import TaggerError
from tagger.library.track import Track
from tagger.settings.criteria import Criteria
from tagger.text import counted
from tagger.workflows import select

if TYPE_CHECKING:
    from integrations.adapter import Adapter, Delivery
    from tagger.settings.values import Settings


class Program(StrEnum):
    """Where a list can go."""

    MIXXX = "mixxx"
    TRAKTOR = "traktor"
    REKORDBOX = "rekordbox"
    SERATO = "serato"
    M3U8 = "m3u8"


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    """The set of ``paths``, or of the library if there are none; or a track's suggestions."""

    criteria: Criteria
    paths: Sequence[Path] = ()
    first: str | None = None
    last: str | None = None
    keep_order: bool = False
    suggest_for: str | None = None
    limit: int | None = None
    refine: int = 0


@dataclass(frozen=True, slots=True)
class Chosen:
    """Tracks in order, a name that describes them, and how many inputs failed."""

    tracks: list[Track]
    name: str
    failures: int = 0


def choose(
    request: Request, settings: "Settings", adapter: "Adapter", *, as_json: bool = False
) -> Chosen:
    """Find and order the tracks, if the output can take them. Failed inputs are reported here."""
    from integrations.adapter import sift
    from tagger.library.index import Index

    adapter.check_output()
    with Index() as index:
        if not (request.paths or len(index)):
            raise TaggerError(
                "tagger's library is empty, so nothing was written; "
                "add music with `tagger retag FOLDER`"
            )
        if request.suggest_for is not None:
            seed = select.find_track(request.suggest_for, settings, index)
            limit = request.limit or select.DEFAULT_LIMIT
            found = select.suggestions_for(
                seed, index, request.criteria, limit, refine=request.refine
            )
            return Chosen([each.track for each in found], f"after {seed.name}")
        most = None if request.keep_order else select.LARGEST_SET
        tracks, failures = select.gather_tracks(
            request.paths, settings, index, as_json=as_json, most=most
        )
        # Taking a track out of a finished order would join two that were never compared.
        usable, refused = sift(adapter, tracks)
        if usable and not request.keep_order:
            usable = select.ordered(
                usable, settings, index, request.criteria, first=request.first, last=request.last
            )
            to_report = {error.path for error in refused} - {track.path for track in usable}
            tracks = usable + [track for track in tracks if track.path in to_report]
    return Chosen(tracks, _set_name(request.paths), failures)


def list_name(name: str | None, output: Path | None, chosen: Chosen) -> str:
    """Return the name that was asked for, else the output file's, else one from the tracks."""
    return name or (output.stem if output and not output.is_dir() else chosen.name)


def adapter_for(
    program: Program, output: Path | None, settings: "Settings", *, inputs: Sequence[Path] = ()
) -> "Adapter":
    """Return the adapter that writes for a program; only ``output`` may replace an input."""
    from integrations.m3u8 import M3u8
    from integrations.mixxx.export import HOW_TO_IMPORT, Mixxx
    from integrations.mixxx.locate import find_database
    from integrations.rekordbox import Rekordbox
    from integrations.serato import Serato
    from integrations.traktor.export import Traktor

    match program:
        case Program.MIXXX:
            return (
                M3u8(output, HOW_TO_IMPORT, inputs)
                if output
                else Mixxx(find_database(settings.mixxx_dir))
            )
        case Program.TRAKTOR:
            collection, boot_volume = settings.traktor_collection, settings.traktor_boot_volume
            return Traktor(output, collection, boot_volume, settings.notation)
        case Program.REKORDBOX:
            return Rekordbox(output)
        case Program.SERATO:
            return Serato(output)
        case Program.M3U8:
            return M3u8(output, inputs=inputs)


def describe(delivery: "Delivery") -> str:
    """Say on one line what was written where."""
    places = " and ".join(map(str, delivery.places))
    return f'Wrote "{delivery.name}", {counted(delivery.written, "track")}, to {places}'


def _set_name(paths: Sequence[Path]) -> str:
    if len(paths) != 1:
        return "tagger set" if paths else "tagger library"
    path = paths[0]
    return (path.resolve().name if path.is_dir() else path.stem) or "tagger set"
