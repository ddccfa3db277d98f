"""Plan sets of real music, render their blends, and measure how well the attacks meet.

Each track's part of a blend is rendered by itself, with the recording's own code. A blend counts if
its lag is within 10 ms in every four bars. The sets and the halves are those of transitions.py.
Needs Essentia: pip install '.[peers]'.
"""

import argparse
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xxhash

from attack_judges import CONTROL_MS, JUDGES, RATE, Lag, known_offsets
from labelled_tracks import KEEP_HELP, kept, labels_in
from tagger.library.catalog.overlap import MixStyle
from tagger.recording.faders import levels
from tagger.recording.schedule import Entry, Play, schedule
from tagger.recording.stream import arrange, summed
from transitions import Mix, Song, mixes_of, paths_in, sets_of, song_of, with_interval

_WITHIN_MS = 10
_SAME_BEAT_MS = 40


class Blend(NamedTuple):
    """A planned blend, and the plays of its two tracks in the set's recording."""

    mix: Mix
    a: Play
    b: Play


def blends_of(sets: Sequence[Sequence[Song]], *, nudged: bool) -> list[Blend]:
    """Return the blends of the sets. One that several sets share counts once."""
    blends = {}
    for members in sets:
        mixes = mixes_of(members, np.ones(4))
        entries = [Entry(members[0].track), *(Entry(mix.b.track, mix.planned) for mix in mixes)]
        plays = arrange(entries) if nudged else schedule(entries)
        for mix, (a, b) in zip(mixes, pairwise(plays), strict=True):
            if mix.planned.style is MixStyle.BLEND:
                blends.setdefault((a.track.path, b.track.path, mix.planned), Blend(mix, a, b))
    return list(blends.values())


def detected(play: Play, start: float, end: float, keep: Path | None) -> dict[str, np.ndarray]:
    """Return what each judge detects in what one track adds to the recording between two times."""

    def compute() -> dict[str, np.ndarray]:
        first = round(start * RATE)
        samples = np.hstack(list(summed([play], RATE, first, first + count)))
        gains = levels(play, start + np.arange(count) / RATE)[0]
        return {name: judge.detect(samples, gains) for name, judge in JUDGES.items()}

    count = round((end - start) * RATE)
    played = np.rint(1e4 * play.times.playing_at(np.linspace(start, end, 65))).astype(int)
    key = xxhash.xxh3_64_hexdigest(repr((played.tolist(), count, play.start == start)).encode())
    return kept(keep, f"{play.track.path.name}.{key}.attacks", compute)


def lags_of(blend: Blend, keep: Path | None) -> dict[str, list[Lag]]:
    """Return each judge's lags in a blend, and print them if any is too large."""
    span, overlap = blend.b.fade_in, blend.mix.planned
    a, b = (detected(play, span.start, span.end, keep) for play in (blend.a, blend.b))
    found = {name: judge.lags(a[name], b[name], overlap.beats) for name, judge in JUDGES.items()}
    for name, lags in found.items():
        if any(abs(lag.ms) > _WITHIN_MS for lag in lags):
            listed = " ".join(f"{lag.ms:+.0f}{'' if lag.is_clear else '?'}" for lag in lags)
            print(
                f"{blend.a.track.path.name} at {overlap.mix_out:.0f} s > "
                f"{blend.b.track.path.name} at {overlap.mix_in:.0f} s, {name}: {listed} ms",
                flush=True,
            )
    return found


def chart_lag_ms(blend: Blend, labels: dict[Path, dict[str, str]]) -> float:
    """Return the median distance between the two charts' beats, as the blend plays them."""
    span, heard = blend.b.fade_in, []
    for play in (blend.a, blend.b):
        beat, period = (float(labels[play.track.path][name]) for name in ("beat", "bpm"))
        period = 60 / period
        times = np.arange(beat % period - period, play.track.analysis.duration + period, period)
        heard.append(play.times.heard_at(times))
    fewer, more = sorted(heard, key=lambda times: np.sum((times > span.start) & (times < span.end)))
    fewer = fewer[(fewer > span.start) & (fewer < span.end)]
    return 1000 * float(np.median(np.abs(np.subtract.outer(fewer, more)).min(axis=1)))


def share(blends: Sequence[Blend], worst_ms: Sequence[float], within: float = _WITHIN_MS) -> str:
    """Write how many blends lie within so many milliseconds. NaN is a blend that is not judged."""
    good, judged = np.less_equal(worst_ms, within), ~np.isnan(worst_ms)
    interval = with_interval([each.mix for each in blends], good, judged)
    return f"{good.sum()} of {judged.sum()} blends within {within} ms, {interval}"


def report(name: str, blends: Sequence[Blend], lags: Sequence[list[Lag]]) -> None:
    clear = [max((abs(ms) for ms, is_clear in each if is_clear), default=np.nan) for each in lags]
    every = [max(abs(lag.ms) for lag in each) for each in lags]
    print(f"{name}: a blend's worst lag has median {np.nanmedian(clear):.1f} ms")
    print(f"  Bars with attacks in common: {share(blends, clear)}")
    print(f"  All bars: {share(blends, every)}")


def report_control(known: Sequence[tuple[float, Lag]]) -> None:
    true, found, is_clear = np.array([(ms, *lag) for ms, lag in known]).T
    for kind, chosen in {"with": is_clear > 0, "without": is_clear == 0}.items():
        on_time, off = (np.abs(found[chosen & (np.abs(true) == ms)]) for ms in (0, CONTROL_MS))
        print(
            f"  Control, {kind} attacks in common: fails {np.sum(on_time > _WITHIN_MS)} of "
            f"{len(on_time)} that are on time, and {np.sum(off > _WITHIN_MS)} of {len(off)} that "
            f"are {CONTROL_MS} ms apart, for which it finds a median of {np.median(off):.0f} ms"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="has labels.tsv with the columns file and group")
    parser.add_argument("--half", choices=("tune", "report", "all"), default="report")
    parser.add_argument("--sets", type=int, default=12, help="how many sets to plan")
    parser.add_argument("--no-nudge", action="store_true", help="go by the grids alone")
    parser.add_argument("--keep", type=Path, help=f"{KEEP_HELP}; empty it if the sound changes")
    options = parser.parse_args()
    songs = [song_of(path, options.keep) for path in paths_in(options.folder, options.half)]
    blends = blends_of(sets_of(songs, options.sets), nudged=not options.no_nudge)
    print("Lags over the limit. A question mark means that those bars have no attacks in common.")
    lags = [lags_of(blend, options.keep) for blend in blends]
    controls = [
        kept(options.keep, f"{track.path.name}.control", lambda track=track: known_offsets(track))
        for track, *_ in songs
    ]
    print(f"{len(songs)} tracks, {options.sets} sets, {len(blends)} different blends")
    for name in JUDGES:
        report(name, blends, [each[name] for each in lags])
        report_control([pair for each in controls for pair in each[name]])
    labels = labels_in(options.folder)
    if all(labels[song.track.path].get("beat") for song in songs):
        by_charts = [chart_lag_ms(blend, labels) for blend in blends]
        print(f"The charts' beats: median {np.median(by_charts):.1f} ms apart")
        for within in (_WITHIN_MS, _SAME_BEAT_MS):
            print(f"  {share(blends, by_charts, within)}")


if __name__ == "__main__":
    main()
