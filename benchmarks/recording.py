"""Measure how fast a set is recorded, and in what memory.

It writes a set of the length asked for, repeating the tracks if they are too few. Analysis and
planning are not timed.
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
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from pair_music import parser_for, tracks_in
from tagger.library.track.track import Track
from tagger.ranking.order import order_set
from tagger.recording.schedule import Entry, length_of
from tagger.settings.criteria import Criteria
from tagger.settings.values import Settings
from tagger.workflows import render, sets
from tagger.workflows.context import Events, open_context


def entries_of(tracks: list[Track], max_shift: int, minutes: float) -> list[Entry]:
    """Return the tracks as `tagger render` would play them, back and forth for ``minutes``."""
    criteria = Criteria(max_shift=max_shift)
    tracks = order_set(tracks, criteria)
    played = sum(track.analysis.duration for track in tracks) / len(tracks) / 2
    tracks = list(islice(cycle(tracks + tracks[-2:0:-1]), math.ceil(60 * minutes / played)))
    with open_context(Settings(), Events()) as context:
        plan = sets.with_transitions(sets.plan_of(tracks, criteria), context, criteria)
    count = bisect_left(plan.starts, 60 * minutes)
    return render.entries_of(plan.steps[:count])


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
    parser.add_argument("--minutes", type=float, default=60, help="the set's length")
    parser.add_argument("--format", default="mp3", help="the file's ending")
    parser.add_argument("--max-shift", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ["TAGGER_HOME"] = home
        tracks = tracks_in(arguments.folder.absolute(), arguments.tracks)
        speed(entries_of(tracks, arguments.max_shift, arguments.minutes), arguments)


if __name__ == "__main__":
    main()
