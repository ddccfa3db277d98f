"""Synthetic music and tracks, and access to outside programs, for all tests."""

import io
import logging
import os
import pickle
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from unittest.mock import patch

import numpy as np
import soundfile

from audio_files import audio_bytes
from needs import REAL_MUSIC as REAL_MUSIC
from needs import SHARED as SHARED
from needs import require as require
from tagger.analysis.result import Analysis, Timeline
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.structure.result import Cue, CueKind, Section
from tagger.analysis.version import ANALYSER_VERSION
from tagger.keys import Key
from tagger.library.files.scan import look_at
from tagger.library.index.entry import entry_of
from tagger.library.track.track import Track
from tagger.models import tiv
from tagger.settings.analysis import AnalysisOptions
from tagger.system import worker
from tagger.system.pool import WorkerPool

ROOT = Path(__file__).parents[2]

# The oddest that a file's name can hold: on Linux a byte outside UTF-8 and control characters.
ODDEST = "\udcff\n\x1b" if sys.platform == "linux" else "\U0001f3a7\u202e"

# File ending -> FFmpeg's encoder, for the seven formats.
FORMATS = {
    ".mp3": "libmp3lame",
    ".flac": "flac",
    ".ogg": "libvorbis",
    ".opus": "libopus",
    ".m4a": "aac",
    ".aiff": "pcm_s16be",
    ".wav": "pcm_s16le",
}


def run_process(*arguments, **options):
    """Run the command in a process of its own, with real workers."""
    command = [sys.executable, "-m", "tagger", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)


def _run_in_this_process(pool, call, seconds):
    result, error = pickle.loads(worker._answer(call))
    if error:
        raise error
    return result


def run_tagger(*arguments, cwd=".", merged=False):
    """Like `run_process`, but in this one, which has loaded numpy and FFmpeg already.

    Workers are threads, whose calls and answers are pickled all the same. With ``merged``,
    messages are among the results, as in a terminal.
    """
    from tagger.cli.app import main

    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="\n") for _ in range(2))
    command, status = ["tagger", *map(str, arguments)], 0
    with (
        chdir(cwd),
        redirect_stdout(out),
        redirect_stderr(out if merged else err),
        patch.dict(os.environ),
        patch.object(sys, "argv", command),
        patch.object(os, "_exit", sys.exit),
        patch.object(WorkerPool, "_run", _run_in_this_process),
        # Without pytest's and the API's handlers, warnings go to standard error.
        patch.object(logging.getLogger(), "handlers", []),
        patch.object(logging.getLogger("tagger"), "handlers", []),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    printed = (stream.detach().getvalue().decode() for stream in (out, err))
    return subprocess.CompletedProcess(command, status, *printed)


def sawtooth(turns):
    """Return five harmonics at a phase in turns. Sines in single precision are far quicker."""
    phase = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
    return sum(np.sin(n * phase) / n for n in range(1, 6))


def music(key="Am", *, seconds=12.0, bpm=120.0, cents=0.0, rate=22050):
    """Return mono samples: chords I IV V I with a bass, two beats each, over a kick drum."""
    key = Key.parse(key)
    time = np.arange(round(seconds * rate)) / rate
    beats = time * bpm / 60
    degree = np.array([0, 5, 7, 0])[(beats // 2).astype(int) % 4]
    hertz = 440 * 2 ** ((key.tonic + degree - 9 + cents / 100) / 12)
    turns = np.cumsum(hertz) / rate
    intervals = (-24, -12, 0, 3 if key.minor else 4, 7)
    samples = sum(sawtooth(turns * 2 ** (interval / 12)) for interval in intervals)
    since_beat = beats % 1 * 60 / bpm
    kick = np.sin(2 * np.pi * 9 * (1 - np.exp(-30 * since_beat))) * np.exp(-25 * since_beat)
    return (0.05 * samples * np.exp(-2 * since_beat) + 0.4 * kick).astype(np.float32)


def music_sound(key="Am", *, rate=22050, **options):
    """Return `music` with its rate, for `audio_files`."""
    return music(key, rate=rate, **options), rate


def write_music(path, key="Am", **options):
    """Write `music` in the format that the file's ending names, and return the path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encoded_music(path.suffix.lower(), key, **options))
    return path


@lru_cache(maxsize=64)
def encoded_music(suffix, key, *, rate=22050, **options):
    """Return the content of a file of `music`."""
    samples = music(key, rate=rate, **options)
    if suffix == ".wav":
        soundfile.write(content := io.BytesIO(), samples, rate, format="WAV")
        return content.getvalue()
    depth = "-sample_fmt s32" if suffix == ".flac" else ""  # Of which 24 bits are kept.
    return audio_bytes(suffix, (samples, rate), f"-ar 48000 -c:a {FORMATS[suffix]} {depth}")


def synthetic_analysis(key="Am", *, seed=0, segments=16, **changes):
    """Return a plausible Analysis without any audio; ``key`` may be None."""
    key = key and Key.parse(key)
    random = np.random.default_rng(seed)
    chroma = 1 + 0.3 * random.random(12) + 0.3 * random.random((segments, 12))
    probabilities = np.zeros(24)
    if key:
        scale = [0, 7, 3, 2, 5, 8, 10] if key.minor else [0, 7, 4, 2, 5, 9, 11]
        chroma[:, (key.tonic + np.array(scale)) % 12] += [3, 2, 1.5, 1, 1, 1, 1] * random.uniform(
            0.6, 1.4, 7
        )
        probabilities[[key.index, key.transposed(7).index]] = 0.8, 0.2
    tivs = tiv.from_chroma(chroma).astype(np.complex64)
    energy = 0.5 if key else 0.01
    duration = changes.get("duration", 180.0 + seed % 200)
    analysis = Analysis(
        version=ANALYSER_VERSION,
        options=AnalysisOptions(),
        duration=duration,
        key=key,
        confidence=float(probabilities.max()),
        runner_up=key and key.transposed(7),
        key_probabilities=tuple(probabilities.tolist()),
        key_changes=(),
        root=key and key.tonic,
        tuning_cents=0.0,
        bpm=124.0,
        tiv=tuple(tivs.mean(axis=0).tolist()),
        energy=energy,
        timeline=Timeline(duration / segments, tivs, np.full(segments, energy, np.float32)),
        onset_density=float(random.uniform(1, 5)),
        bark_centroid=float(random.uniform(3, 10)),
        loudness_db=-10.0,
        energy_level=1 + (seed + 5) % 10,
    )
    return replace(analysis, **changes)


def synthetic_rhythm(bpm=124.0, duration=180.0, start=0.25):
    """Return changes for `synthetic_analysis`: a steady grid, its sections and each kind of cue."""
    grid = Grid((GridPart(start, bpm),), 0.875)
    downbeats = [time for time in grid.downbeats(duration) if time >= start]
    starts = downbeats[:: min(max(len(downbeats) // 5, 1), 16)]
    return {
        "bpm": bpm,
        "duration": duration,
        "grid": grid,
        "cues": tuple(map(Cue, starts, CueKind)),
        "sections": tuple(map(Section, starts, (3, 6, 8, 4, 5))),
        "sound_end": duration - 0.125,
    }


def synthetic_track(path, key="Am", *, seed=0, artist="", title="", **changes):
    """Return a Track around `synthetic_analysis`; the file need not exist."""
    analysis = synthetic_analysis(key, seed=seed, **changes)
    fingerprint = np.random.default_rng([seed, *os.fsencode(path)]).bytes(16)
    return Track(Path(path), analysis, analysis.key, analysis.bpm, artist, title, fingerprint)


def entry_for(track, cache_key=""):
    """Return the index entry of a track, for its file as it is now, if it has one."""
    stamp = look_at(track.path).stamp if os.path.isfile(track.path) else ""
    return entry_of(track, stamp, cache_key)


def put(index, tracks):
    """Index tracks as if their files had just been tagged."""
    entries = map(entry_for, tracks)
    while batch := list(islice(entries, 500)):
        index.store(batch)
