"""The guard on every file that the user names as an output.

An output replaces only a file that we can tell we made, or plain text.
"""

import codecs
import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tagger.errors import UsageError
from tagger.system.atomic import atomic_output, check_place, write_atomically
from tagger.system.cloud import InCloudError, check_local, has_stub
from tagger.system.folders import data_folder
from tagger.system.list_formats import SEARCHED_BYTES, formats_in
from tagger.system.permissions import remedy_for
from tagger.system.signatures import AUDIO_SUFFIXES
from tagger.text import marked_encoding

_RECEIPTS_FOLDER = "outputs"
_RECEIPTS_KEPT = 2000
_LARGEST_RECOGNISED_BYTES = 2**28
_BLOCK_BYTES = 65536
_ANY_WRITER = 0o222
_IN_THE_CLOUD = "a file that is only in the cloud, and so cannot be looked at"
# Control characters, except white space, DOS's end of file and a terminal's escape.
_NOT_IN_TEXT = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class OutputKind:
    """A kind of file that we write, and how we recognise one that we wrote."""

    is_ours: Callable[[bytes], bool] = lambda _: False
    """Recognises our file by its whole content."""
    receipts: bool = False
    """Whether to store each file's digest in the data folder.

    Unlike a mark in the file, a digest stops matching when the user edits the file or sets a cue.
    """
    audio: bool = False
    """Whether it may have the ending of an audio file."""
    over_text: bool = True
    """Whether it may replace plain text. Not so if the user did not choose its name."""

    def check(self, target: Path, inputs: Iterable[Path] = ()) -> None:
        """Raise UsageError if writing would destroy something, FileError if it cannot work."""
        for path in inputs:
            with suppress(OSError):
                if os.path.samefile(os.path.realpath(target), path):
                    raise UsageError(f"{target}: that would overwrite {path}; choose another name")
        if precious := self._precious(target):
            raise UsageError(
                f"{target}: will not write over {precious}; choose another name, "
                "or move that file away first"
            )
        check_place(target)

    def write(self, target: Path, content: bytes) -> None:
        """Write atomically. The target is checked again, as a file may have appeared meanwhile."""
        self.check(target)
        write_atomically(target, content)
        if self.receipts:
            _keep_receipt(len(content), hashlib.sha256(content).hexdigest())

    @contextmanager
    def writing(self, target: Path) -> Iterator[Path]:
        """Like `write`, for content that is too large to hold: yield a hidden file to fill."""
        self.check(target)
        with atomic_output(target) as temporary:
            yield temporary
            size, digest = temporary.stat().st_size, _digest(temporary)
            self.check(target)
        if self.receipts:
            _keep_receipt(size, digest)

    def made(self, path: Path) -> bool:
        """Say whether this is a file of this kind that we wrote."""
        try:
            if not path.is_file() or (_has_audio_name(path) and not self.audio):
                return False
            check_local(path)
            if self.receipts and _has_receipt(path):
                return True
            small = path.stat().st_size <= _LARGEST_RECOGNISED_BYTES
            return small and self.is_ours(path.read_bytes())
        except (OSError, InCloudError):
            return False

    def _precious(self, path: Path) -> str | None:
        """Describe a file that must not be replaced, or return None. This goes by content too."""
        if _has_audio_name(path) and not self.audio:
            return "an audio file"
        if not os.path.isfile(path):
            return _IN_THE_CLOUD if has_stub(path) else None
        if not (os.access(path, os.W_OK) and path.stat().st_mode & _ANY_WRITER):
            return "a write-protected file"
        if self.made(path):
            return None
        try:
            check_local(path)
            with path.open("rb") as file:
                head = file.read(SEARCHED_BYTES)
            if known := next((each for each in formats_in(head) if each.protected), None):
                return known.name
            if b"%PDF-" in head:  # It can be all text.
                return "a PDF that tagger cannot tell it made"
            if self.over_text and _is_text(path):
                return None
        except InCloudError:
            return _IN_THE_CLOUD
        except OSError as error:
            return f"a file that cannot be read ({remedy_for(path, error)})"
        if _has_audio_name(path):
            return "what may be a recording or a tagged track"
        return "a file that tagger cannot tell it made"


def _has_audio_name(path: Path) -> bool:
    names = (path, os.path.realpath(path))
    return any(Path(name).suffix.lower() in AUDIO_SUFFIXES for name in names)


def _is_text(path: Path) -> bool:
    """Say whether all of a file is text, in Unicode or in any code page."""
    with path.open("rb") as file:
        encoding = marked_encoding(file.read(4)) or "latin-1"
        file.seek(0)
        blocks = iter(partial(file.read, _BLOCK_BYTES), b"")
        try:
            return not any(map(_NOT_IN_TEXT.search, codecs.iterdecode(blocks, encoding)))
        except UnicodeError:
            return False


def _has_receipt(path: Path) -> bool:
    # Compare sizes first, to avoid reading a long recording for nothing.
    receipts = (data_folder() / _RECEIPTS_FOLDER).glob(f"{path.stat().st_size}-*")
    if not (digests := {receipt.name.partition("-")[2] for receipt in receipts}):
        return False
    return _digest(path) in digests


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _keep_receipt(size: int, digest: str) -> None:
    folder = data_folder() / _RECEIPTS_FOLDER
    with suppress(OSError):  # With no receipt, we only refuse to replace the file later.
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{size}-{digest}").touch()
        for old in sorted(folder.glob("*-*"), key=os.path.getmtime)[:-_RECEIPTS_KEPT]:
            old.unlink()
