"""The public functions. Each works on one file, and reads neither the settings nor the index."""

from os import PathLike
from pathlib import Path

from tagger.analysis.pipeline import analyze_file
from tagger.analysis.result import Analysis
from tagger.errors import FileError
from tagger.keys import Notation
from tagger.library import scan
from tagger.library.tagging import TagOptions, tag_file
from tagger.library.track import Track
from tagger.library.values import track_of
from tagger.settings.analysis import AnalysisOptions, KeyMethod
from tagger.tags import store


def analyze(path: str | PathLike[str], *, key_method: str = "fitted") -> Analysis:
    """Listen to a file, and write nothing."""
    return analyze_file(Path(path), AnalysisOptions(KeyMethod(key_method)))


def read(path: str | PathLike[str]) -> Track | None:
    """Return what the tags hold, or None if they hold no analysis of the file's present audio."""
    tags = store.read(scan.absolute(Path(path)))
    return track_of(tags, tags.analysis) if tags.analysis else None


def retag(
    path: str | PathLike[str],
    *,
    notation: str = "standard",
    keep_key: bool = False,
    force: bool = False,
) -> Track:
    """Bring a file's tags up to date, as ``tagger retag`` does, and return what they hold."""
    found = scan.look_at(scan.absolute(Path(path)))
    result = tag_file(
        found, TagOptions(notation=Notation(notation), keep_key=keep_key, force=force)
    )
    if error := result.error or result.refusal:  # There is no index here to keep the analysis.
        raise error
    track = read(found.path)
    if track is None:
        raise FileError(found.path, "another program replaced it meanwhile", "try again")
    return track


def restore(path: str | PathLike[str]) -> bool:
    """Put back the fields that `retag` replaced, remove ours, and say whether there were any."""
    return store.restore(Path(path)).written
