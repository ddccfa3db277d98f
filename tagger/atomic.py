"""Output files that appear whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tagger.errors import FileError

_REMEDIES = {
    errno.ENOENT: "create its folder or choose another place",
    errno.ENOSPC: "free some space or choose another place",
    errno.ENAMETOOLONG: "choose a shorter name",
}


@contextmanager
def atomic_output(target: Path) -> Iterator[Path]:
    """Yield an empty, hidden file with the suffix of ``target``, then rename it over ``target``.

    If the block raises, ``target`` stays as it was. A symbolic link is written through and
    an existing file keeps its mode. Any OSError becomes a FileError that names ``target``.
    """
    try:
        real = Path(os.path.realpath(target))
        if kind := _unreplaceable_kind(target):
            raise FileError(target, f"cannot be written: it is {kind}", "give the name of a file")
        temporary = real.with_name(f".tagger-output-{secrets.token_hex(6)}{target.suffix}")
        temporary.touch(exist_ok=False)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            with suppress(OSError):  # A new file, or a drive without modes.
                shutil.copymode(real, temporary)
            temporary.replace(real)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "check the folder's permissions or choose another")
        raise FileError(target, f"cannot be written: {error.strerror or error}", remedy) from error


def write_atomically(target: Path, content: bytes) -> None:
    """Write ``content`` through `atomic_output`."""
    with atomic_output(target) as temporary:
        temporary.write_bytes(content)


def _unreplaceable_kind(path: Path) -> str | None:
    if not path.exists():
        return None
    if not path.is_file():
        return "a folder" if path.is_dir() else "not an ordinary file"
    for descriptor in (1, 2):  # As /dev/stdout, when that is redirected to a file.
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return "where this command's own output goes"
    return None
