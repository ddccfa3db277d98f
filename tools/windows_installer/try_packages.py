"""Run by the installed Python: use what the product loads late, and so a short journey misses."""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import psutil

import integrations
import tagger
from tagger.analysis.rhythm.envelopes import envelopes_of
from tagger.audio.spectrum import RATE
from tagger.audio.stretch import has_rubberband
from tagger.pair import drift

program = Path(sys.executable).parent
assert sys.flags.isolated, "Python reads the user's environment"
assert all(Path(entry).is_relative_to(program) for entry in sys.path), sys.path

for package in (tagger, integrations):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        import_module(module.name)
for name in ("pyrekordbox.masterdb.database", "pyrubberband", "watchdog.observers"):
    import_module(name)
cipher = import_module("sqlcipher3.dbapi2").connect(":memory:")
assert cipher.execute("PRAGMA cipher_version").fetchone()
assert import_module("chardet").detect(("Группа крови на рукаве " * 4).encode("cp1251"))["encoding"]
assert has_rubberband(), "pedalboard does not load"

# librosa, numba and LLVM, on clicks whose tempo wanders.
beats = np.arange(0.3, 19, 0.5)
beats += 0.09 * np.sin(beats / 2)
click = np.random.default_rng(0).normal(size=2000) * np.exp(-np.arange(2000) / 300)
samples = np.zeros(20 * RATE, np.float32)
for start in (beats * RATE).astype(int):
    samples[start : start + len(click)] = click / 4
followed = drift.follow(envelopes_of(samples), 120)
assert followed, "no beats were found"
assert abs(np.median(np.diff(followed[0])) - 0.5) < 0.02

print(f"{len(sys.modules):,} modules loaded in {sum(psutil.Process().cpu_times()[:2]):.0f} s")
