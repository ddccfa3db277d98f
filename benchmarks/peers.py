"""Other analysers, from ``pip install ".[peers]"``. Run as a script, it analyses files with one."""

import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from subprocess import CalledProcessError
from typing import NamedTuple

from tagger.keys import Key


class Answer(NamedTuple):
    key: Key | None
    bpm: float | None = None


def _essentia(profile: str) -> Callable[[Path], Answer]:
    def analyse(path: Path) -> Answer:
        import essentia

        essentia.log.infoActive = essentia.log.warningActive = False
        from essentia.standard import KeyExtractor, MonoLoader

        try:
            samples = MonoLoader(filename=str(path))()
        except RuntimeError:
            return Answer(None)
        tonic, mode, _ = KeyExtractor(profileType=profile)(samples)
        return Answer(Key.parse(f"{tonic} {mode}"))

    return analyse


def _mixxx(path: Path) -> Answer:
    import mixxx_analyzer

    try:
        result = mixxx_analyzer.analyze(str(path))
    except (CalledProcessError, ValueError):
        return Answer(None)
    return Answer(Key.parse(result.camelot), result.bpm)


# Name -> the package it needs, and how to ask it.
_PEERS = {
    "Essentia bgate": ("essentia", _essentia("bgate")),
    "Essentia edma": ("essentia", _essentia("edma")),
    "mixxx-analyzer": ("mixxx_analyzer", _mixxx),
}


def installed_peers() -> dict[str, Callable[[Path], Answer]]:
    """Return the peers that can run, and name the others on standard error."""
    for name, (package, _) in _PEERS.items():
        if not find_spec(package):
            print(f'{name} is left out; install it with: pip install ".[peers]"', file=sys.stderr)
    return {name: analyse for name, (package, analyse) in _PEERS.items() if find_spec(package)}


if __name__ == "__main__":
    for file in sys.argv[2:]:
        print(_PEERS[sys.argv[1]][1](Path(file)))
