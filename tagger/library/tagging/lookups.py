"""What a worker reads from the index while it tags a file."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tagger.analysis.version import ANALYSER_VERSION
from tagger.errors import TaggerError
from tagger.library.index.index import Index
from tagger.library.index.rows import Known
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.pending import with_pending_edits
from tagger.library.track.track import Track
from tagger.library.track.unwritten import Unwritten
from tagger.tags.policy.key_text import key_in

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.tags.file_tags import FileTags


class IndexedFile(NamedTuple):
    """What the index had for a file before this run."""

    known: Known
    track: Track


def is_current(analysis: "Analysis", options: TagOptions) -> bool:
    """Whether an analysis has today's version and the wanted options."""
    return (analysis.version, analysis.options) == (ANALYSER_VERSION, options.analysis)


def indexed_analysis(tags: "FileTags", options: TagOptions) -> "Analysis | None":
    """Return a current analysis of this audio that is only in the index.

    A damaged index is not repaired here: the parent process does that, and tells the user.
    """
    if options.index is not None:
        with suppress(TaggerError), Index(options.index, repair=False) as index:
            analyses = index.unwritten_analyses(tags.fingerprint)
            return next((each for each in analyses if is_current(each, options)), None)
    return None


def with_indexed_edits(tags: "FileTags", options: TagOptions) -> "FileTags":
    """Return the tags, together with the edits that only the index knows."""
    if options.index is not None:
        with suppress(TaggerError), Index(options.index, repair=False) as index:
            if _has_resumed(tags, index):  # A key that came with the download is no correction.
                return tags.with_pending(index.edits_of(tags.path, tags.fingerprint)[0])
            return with_pending_edits(tags, index)
    return tags


def _has_resumed(tags: "FileTags", index: Index) -> bool:
    """Whether a file that was indexed as unfinished has other audio now."""
    name, known = index.look_up(tags.path) or ("", None)
    if known is None or known.unwritten != Unwritten.UNFINISHED:
        return False
    return index.locate(Path(name), b"") != (Path(name), tags.fingerprint)


def looks_restored(tags: "FileTags", before: IndexedFile) -> bool:
    """Whether `restore` on another computer has taken our tags out of a file.

    It gives the file back its old date or its old key, or it leaves a correction. A tag editor
    that drops our fields leaves our key, or removes the title too.
    """
    known, track = before
    if tags.tagged or known.unwritten or tags.fingerprint != track.fingerprint:
        return False
    if tags.stamp.mtime_ns <= int(known.stamp.split()[1]):
        return True
    shows_our_key = key_in(tags.key_text) == track.key and not track.key_is_given
    return tags.title == track.title and not shows_our_key


def indexed_file(path: Path, options: TagOptions) -> IndexedFile | None:
    """Return what the index has for a file."""
    if options.index is not None:
        with suppress(TaggerError), Index(options.index, repair=False) as index:
            if (found := index.look_up(path)) and (track := index.get(path)):
                return IndexedFile(found[1], track)
    return None
