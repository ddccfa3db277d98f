"""Making sure that an export does not replace a list that its tracks were read from."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from integrations.common.adapter import alternative_names, plain_text
from integrations.common.files import file_stem
from integrations.common.playlist import Playlist
from integrations.registry import Program
from tagger.errors import UsageError
from tagger.library.files.spelling import folded

_OUR_ENDINGS = re.compile(r"( \(tagger( \d+)?\))+$")
_LONGEST_NAME = 40  # Characters. At four bytes each, a file name still has room for an ending.


def check_not_read(output: Path, files: Sequence[Path]) -> None:
    """Refuse an ``output`` that is one of the files that the tracks come from."""
    for file in files:
        with suppress(OSError):
            if os.path.samefile(output, file):
                raise UsageError(
                    f"{output}: the tracks are read from that file; choose another name"
                )


def name_unlike_sources(name: str, program: Program, sources: Sequence[Playlist]) -> str:
    """Return ``name``, or an alternative if the export could replace one of the ``sources``.

    An adapter refills a list of ours, under the name or one of its alternatives, and Rekordbox
    offers to replace a playlist by an imported one of the same name.
    """
    own = [source for source in sources if source.program == program]
    taken = {source.name for source in own}
    taken |= {file.stem for source in own for file in source.files}

    def is_free(candidate: str) -> bool:
        start = _comparable(candidate)
        rests = (t.removeprefix(start) for t in map(_comparable, taken) if t.startswith(start))
        return all(_OUR_ENDINGS.sub("", rest) for rest in rests)

    if is_free(name):
        return name
    base = _OUR_ENDINGS.sub("", name)
    if len(base.encode(errors="replace")) > 4 * _LONGEST_NAME:
        base = base[:_LONGEST_NAME].rstrip()
    alternatives = alternative_names(base)
    next(alternatives)
    return next(filter(is_free, alternatives))


def _comparable(name: str) -> str:
    return folded(file_stem(plain_text(name)))
