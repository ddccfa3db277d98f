"""Measure rendered sets: how well the blends line up, how fast they render, and in what memory.

``attacks`` renders each track's part of each blend by itself, with the recording's own code. In
every four bars it finds the lag at which librosa's onset strengths of the two correlate best.
Where they hardly correlate at any lag, one track has no attacks, so those bars cannot be judged.
Lags beyond 60 ms are not searched: a grid that is whole sixteenths out goes unseen.

``speed`` writes a set of the length asked for, repeating the tracks if they are too few. Analysis
and planning are not timed.
"""

import argparse
import math
import os
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from bisect import bisect_left
from itertools import cycle, islice, pairwise
from pathlib import Path

import numpy as np

from pair_music import parser_for, tracks_in
from tagger.library.catalog.overlap import MixStyle
from tagger.library.track.track import Track
from tagger.ranking.order import order_set
from tagger.recording.schedule import Entry, Play, length_of, schedule
from tagger.recording.stream import arrange, summed
from tagger.settings.criteria import Criteria
from tagger.settings.values import Settings
from tagger.workflows import render, sets
from tagger.workflows.context import Events, open_context

_RATE = 44100
_STEP_MS = 1000 * 44 / _RATE  # That of `pair_alignment.onsets`.
_REACH_STEPS = 60
_EDGE_STEPS = 60  # A stem's own start and end would count as attacks that the two share.
_WINDOW_BEATS = 16
_LEAST_CORRELATION = 0.15
_WITHIN_MS = 10


def entries_of(tracks: list[Track], max_shift: int, minutes: float = 0) -> list[Entry]:
    """Return the tracks as `tagger render` would play them.

    With ``minutes``, the set runs forwards and backwards until it is that long.
    """
    criteria = Criteria(max_shift=max_shift)
    tracks = order_set(tracks, criteria)
    if minutes:
        played = sum(track.analysis.duration for track in tracks) / len(tracks) / 2
        tracks = list(islice(cycle(tracks + tracks[-2:0:-1]), math.ceil(60 * minutes / played)))
    with open_context(Settings(), Events()) as context:
        plan = sets.with_transitions(sets.plan_of(tracks, criteria), context, criteria)
    count = bisect_left(plan.starts, 60 * minutes) if minutes else len(tracks)
    return render.entries_of(plan.steps[:count])


def stem(play: Play, start: float, end: float) -> np.ndarray:
    """Return what one track adds to the recording between two times."""
    return np.hstack(list(summed([play], _RATE, round(start * _RATE), round(end * _RATE))))


def lags_ms(a: Play, b: Play, beats: int) -> list[tuple[float, float]]:
    """Return the lag and the correlation at it, for every four bars of a blend."""
    from scipy import signal

    from pair_alignment import onsets

    both = np.array([onsets(stem(play, b.fade_in.start, b.fade_in.end)) for play in (a, b)])
    found = []
    windows = np.array_split(both[:, _EDGE_STEPS:-_EDGE_STEPS], max(beats // _WINDOW_BEATS, 1), 1)
    for window in windows:
        first, second = window - window.mean(axis=1, keepdims=True)
        near = signal.correlate(first, second)[len(first) - 1 - _REACH_STEPS :][: 2 * _REACH_STEPS]
        scale = np.linalg.norm(first) * np.linalg.norm(second) or 1
        found.append(((near.argmax() - _REACH_STEPS) * _STEP_MS, near.max() / scale))
    return found


def attacks(entries: list[Entry], arguments: argparse.Namespace) -> None:
    plays = schedule(entries) if arguments.no_nudge else arrange(entries)
    judged, every = [], []
    for (a, b), entry in zip(pairwise(plays), entries[1:], strict=True):
        if entry.overlap.style is MixStyle.BLEND:
            found = lags_ms(a, b, entry.overlap.beats)
            every.append(max(abs(lag) for lag, _ in found))
            if clear := [abs(lag) for lag, height in found if height >= _LEAST_CORRELATION]:
                judged.append(max(clear))
            listed = ", ".join(f"{lag:+.0f} ms ({height:.2f})" for lag, height in found)
            print(f"{a.track.name} > {b.track.name}: {listed}", flush=True)
    print(f"{len(every)} of {len(plays) - 1} transitions are blends.")
    for name, worst in {"Bars that can be judged": judged, "All bars": every}.items():
        good = sum(lag <= _WITHIN_MS for lag in worst)
        print(
            f"{name}: {good} of {len(worst)} blends ({good / len(worst):.0%}) within "
            f"{_WITHIN_MS} ms throughout; a blend's worst lag has median {np.median(worst):.1f} ms"
        )


def speed(entries: list[Entry], arguments: argparse.Namespace) -> None:
    """Render in a new process, so that the memory is the renderer's own."""
    with tempfile.TemporaryDirectory() as folder:
        job = pickle.dumps((entries, Path(folder, f"mix.{arguments.format}")))
        command = [sys.executable, "-c", "import recording; recording.timed_render()"]
        variables = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(command, input=job, cwd=Path(__file__).parent, env=variables, check=True)


def timed_render() -> None:
    entries, target = pickle.load(sys.stdin.buffer)
    began = time.perf_counter(), time.process_time(), time.thread_time()
    seconds = length_of(render.record(entries, target, Events()))
    ended = time.perf_counter(), time.process_time(), time.thread_time()
    wall, cpu, serial = np.subtract(ended, began)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    shifted = sum(bool(entry.semitones) for entry in entries)
    print(
        f"{seconds / 60:.0f} minutes of {target.suffix}, {len(entries)} tracks, {shifted} shifted: "
        f"{wall:.0f} s, {seconds / wall:.0f} times real time.\n"
        f"CPU: {cpu:.0f} s, {serial:.0f} s of them in the thread that encodes. Two free cores "
        f"can reach {seconds / max(cpu / 2, serial):.0f} times.\n"
        f"Peak memory: {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB."
    )


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--measure", choices=("attacks", "speed"), default="attacks")
    parser.add_argument("--minutes", type=float, default=60, help="the set's length, for speed")
    parser.add_argument("--format", default="mp3", help="the file's ending, for speed")
    parser.add_argument("--max-shift", type=int, default=0)
    parser.add_argument("--no-nudge", action="store_true", help="go by the grids alone")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ["TAGGER_HOME"] = home
        tracks = tracks_in(arguments.folder.absolute(), arguments.tracks)
        if arguments.measure == "attacks":
            attacks(entries_of(tracks, arguments.max_shift), arguments)
        else:
            speed(entries_of(tracks, arguments.max_shift, arguments.minutes), arguments)


if __name__ == "__main__":
    main()
