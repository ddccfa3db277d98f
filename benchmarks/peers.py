"""Other analysers, from ``pip install ".[peers]"``. Run as a script, it analyses files with one."""

import hashlib
import json
import sys
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache, partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from subprocess import CalledProcessError
from types import ModuleType
from typing import Any, NamedTuple

from tagger.keys import Key


class Answer(NamedTuple):
    """What a peer says of a file. A file that it cannot read gets an empty answer."""

    key_name: str = ""
    bpm: float | None = None
    beats: Sequence[float] = ()
    """Seconds, as its beat tracker gives them."""

    @property
    def key(self) -> Key | None:
        return Key.parse(self.key_name)


def _essentia() -> ModuleType:
    import essentia

    essentia.log.infoActive = essentia.log.warningActive = False
    import essentia.standard

    return essentia.standard


@lru_cache(maxsize=1)
def _essentia_samples(path: Path) -> Any:
    try:
        return _essentia().MonoLoader(filename=str(path))()
    except RuntimeError:
        return None


def _essentia_key(profile: str, path: Path) -> Answer:
    if (samples := _essentia_samples(path)) is None:
        return Answer()
    tonic, mode, _ = _essentia().KeyExtractor(profileType=profile)(samples)
    return Answer(f"{tonic} {mode}")


def _essentia_rhythm(path: Path) -> Answer:
    if (samples := _essentia_samples(path)) is None:
        return Answer()
    bpm, beats, *_ = _essentia().RhythmExtractor2013(method="degara")(samples)
    return Answer(bpm=bpm, beats=beats.tolist())


def _mixxx(path: Path) -> Answer:
    import mixxx_analyzer

    try:
        result = mixxx_analyzer.analyze(str(path))
    except (CalledProcessError, ValueError):
        return Answer()
    return Answer(result.camelot, result.bpm, result.beatgrid)


# Name -> the package it needs, and how to ask it.
_PEERS: dict[str, tuple[str, Callable[[Path], Answer]]] = {
    "Essentia bgate": ("essentia", partial(_essentia_key, "bgate")),
    "Essentia edma": ("essentia", partial(_essentia_key, "edma")),
    "Essentia edmm": ("essentia", partial(_essentia_key, "edmm")),
    "Essentia degara": ("essentia", _essentia_rhythm),
    "mixxx-analyzer": ("mixxx_analyzer", _mixxx),
}
KEY_PEERS = ("Essentia bgate", "Essentia edma", "Essentia edmm", "mixxx-analyzer")
RHYTHM_PEERS = ("Essentia degara", "mixxx-analyzer")


def installed_peers(names: Collection[str]) -> list[str]:
    """Return those of these peers that can run, and name the others on standard error."""
    packages = {name: package for name, (package, _) in _PEERS.items() if name in names}
    for name, package in packages.items():
        if not find_spec(package):
            print(f'{name} is left out; install it with: pip install ".[peers]"', file=sys.stderr)
    return [name for name, package in packages.items() if find_spec(package)]


def ask_peers(
    names: Collection[str], paths: Sequence[Path], cache: Path | None = None
) -> dict[str, list[Answer]]:
    """Return each installed peer's answers, in the order of ``paths``.

    Answers are kept in the folder ``cache``, by the peer, its version and the file's content.
    """
    answers: dict[str, list[Answer]] = {name: [] for name in installed_peers(names)}
    for path in paths:  # The outer loop, so that Essentia decodes each file once.
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        for name, found in answers.items():
            package, analyse = _PEERS[name]
            if cache is None:
                found.append(analyse(path))
                continue
            kept = cache / f"{name} {version(package)}" / f"{digest}.json"
            if not kept.exists():
                kept.parent.mkdir(parents=True, exist_ok=True)
                unfinished = kept.with_suffix(".part")
                unfinished.write_text(json.dumps(analyse(path)), "utf-8")
                unfinished.replace(kept)
            found.append(Answer(*json.loads(kept.read_text("utf-8"))))
    return answers


if __name__ == "__main__":
    for file in sys.argv[2:]:
        answer = _PEERS[sys.argv[1]][1](Path(file))
        print(answer.key, answer.bpm)
