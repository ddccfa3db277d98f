"""Chooses a track's cues from its sections. All positions here are numbers of bars."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from tagger.analysis.structure.result import MAX_CUES, PHRASE_BARS, CueKind, phrase_bars

_HALF_PHRASE = PHRASE_BARS // 2
_USUAL_BARS = 2 * PHRASE_BARS  # Of an intro or outro that the music does not mark.
_LONGEST_BARS = 4 * PHRASE_BARS + _HALF_PHRASE
_LARGEST_SHARE = 0.36  # Of the track, for either.

# Differences in `Segment.intensity`.
_NEAR_PEAK = 0.12
_NEAR_USUAL = 0.08
_SLIGHT = 0.04
_DROP_RISE = 0.08
_BREAKDOWN_FALL = 0.14
_FADED = 0.6

_LOWEST_DROP_LEVEL = 3  # Ambient music swells, but does not drop.

# A build-up can be as loud as its drop, but holds back the bass.
_BASS_SHARE = 0.7
_BASS_ENTRY = 0.15


@dataclass(frozen=True, slots=True)
class Segment:
    """A section in bars, with the features that the rules for cues need."""

    first: int
    bars: int
    intensity: float
    """How full and driving it is: about 1 at the track's height, and 0.1 less for 2 dB less."""
    bass: float
    """The level under 100 Hz, at its start or overall, whichever is lower; on the same scale."""
    gap: float
    """How far the music dips, on the same scale, just before it."""
    energy_level: int

    @property
    def end(self) -> int:
        """The bar that follows it."""
        return self.first + self.bars


class _Candidate(NamedTuple):
    """A possible drop or breakdown. Those with the highest scores become cues."""

    score: float
    bar: int
    kind: CueKind


def choose_cues(sections: Sequence[Segment]) -> dict[int, CueKind]:
    """Return up to `MAX_CUES` cues by bar, in order, for the sections of a track."""
    drops = list(_drops(sections))
    drop_bars = [drop.bar for drop in drops]
    cues = {0: CueKind.START}
    outro = _outro(sections, drop_bars)
    if outro:
        cues[outro] = CueKind.OUTRO
    limit = outro or sections[-1].end

    intro_end = _intro_end(sections, limit)
    if intro_end:
        intro_end = min([intro_end, *drop_bars])
        cues[intro_end] = CueKind.DROP if intro_end in drop_bars else CueKind.INTRO_END
    for turn in sorted([*drops, *_breakdowns(sections, drop_bars)], reverse=True):
        if len(cues) < MAX_CUES and (intro_end or 0) < turn.bar < limit:
            cues.setdefault(turn.bar, turn.kind)
    return dict(sorted(_without_shallow_breakdowns(cues, sections).items()))


def _median_intensity(sections: Sequence[Segment]) -> float:
    """Return the intensity that half of the bars reach."""
    intensities = sorted(each.intensity for each in sections for _ in range(each.bars))
    return intensities[len(intensities) // 2]


def _longest(sections: Sequence[Segment]) -> int:
    """Return the most bars that the intro, or the outro, may have."""
    return min(_LONGEST_BARS, round(_LARGEST_SHARE * sections[-1].end))


def _phrase_starts(sections: Sequence[Segment], bars: int) -> list[int]:
    return phrase_bars([*(each.first for each in sections), sections[-1].end], bars)


def _intro_end(sections: Sequence[Segment], limit: int) -> int | None:
    """Return where the track first gets full; if it starts full, the end of its first phrases."""
    latest, usual = min(_longest(sections), limit - 1), _median_intensity(sections)
    early = [pair for pair in pairwise(sections) if _HALF_PHRASE <= pair[1].first <= latest]
    rises = {now.first: now.intensity - before.intensity for before, now in early}
    for _, now in early:
        fills_out = now.intensity >= usual - _NEAR_USUAL and rises[now.first] > _SLIGHT
        if fills_out and now.first >= PHRASE_BARS - 1:
            return now.first
    if rises and max(rises.values()) > _DROP_RISE:
        return max(rises, key=lambda bar: rises[bar] * min(bar, _USUAL_BARS))
    for bars in (PHRASE_BARS, _HALF_PHRASE):
        starts = [bar for bar in _phrase_starts(sections, bars) if bars - 1 <= bar <= latest]
        if starts:
            return min(starts, key=lambda bar: _distance(bar, _USUAL_BARS, rises))
    return None


def _outro(sections: Sequence[Segment], drops: Collection[int]) -> int | None:
    """Return where the track gets thinner until its end, or else where its last phrases begin.

    A phrase of music follows, not counting a fading tail, so that there is time to mix.
    """
    last, usual = sections[-1], _median_intensity(sections)
    faded = last.bars < PHRASE_BARS - 1 and last.intensity < _FADED * usual
    end = last.first if faded or last.bars < _HALF_PHRASE else last.end
    thins = max((each.end for each in sections if each.intensity >= usual - _SLIGHT), default=end)
    if thins > end - _HALF_PHRASE:
        thins = end - min(_USUAL_BARS, end // 6)
    changes = {each.first for each in sections} - set(drops)
    earliest = max(end - _longest(sections), 1)
    for bars in (PHRASE_BARS, _HALF_PHRASE):
        starts = [b for b in _phrase_starts(sections, bars) if earliest <= b <= end - bars + 1]
        if starts:
            after_drops = [bar for bar in starts if bar > max(drops, default=0)]
            return min(after_drops or starts, key=lambda bar: _distance(bar, thins, changes))
    return None


def _distance(bar: int, wanted: int, changes: Collection[int]) -> float:
    """Return the distance in bars from ``wanted``, minus a phrase if the music changes there."""
    return abs(bar - wanted) - (PHRASE_BARS + 0.5) * (bar in changes)


def _drops(sections: Sequence[Segment]) -> Iterator[_Candidate]:
    """Yield the sections near the track's height that follow a thinner one, or a gap."""
    lasting = [each for each in sections if each.bars >= _HALF_PHRASE]
    peak = max((each.intensity for each in lasting), default=1.0)
    high = [each for each in lasting if each.intensity >= peak - _NEAR_PEAK]
    least_bass = _BASS_SHARE * max((each.bass for each in high), default=1.0)
    build_ups = [
        now
        for now, following in pairwise(high)
        if now.end == following.first
        and now.bars <= PHRASE_BARS
        and following.bass - now.bass > _BASS_ENTRY
    ]
    lowest = sections[0].intensity  # Since the last drop.
    for before, now in pairwise(sections):
        lowest = min(lowest, before.intensity)
        if now not in high or now in build_ups or now.first < _HALF_PHRASE:
            continue
        if now.bass < least_bass or now.energy_level < _LOWEST_DROP_LEVEL:
            continue
        rise = now.intensity - before.intensity
        lift = rise + (now.gap + max(now.bass - before.bass, 0)) / 3
        if before in build_ups or (lift > _DROP_RISE and rise > -_SLIGHT):
            score = lift + (now.intensity - lowest) / 2 + now.intensity - peak + _NEAR_PEAK
            yield _Candidate(score * min(now.bars / PHRASE_BARS, 1), now.first, CueKind.DROP)
            lowest = now.intensity


def _breakdowns(sections: Sequence[Segment], drops: Collection[int]) -> Iterator[_Candidate]:
    """Yield the sections that fall well below the music before them, which then comes back."""
    high: Segment | None = sections[0]  # The fullest since the last breakdown; None during one.
    for index, (before, now) in enumerate(pairwise(sections), 1):
        step = now.intensity - before.intensity
        if high is None:
            high = now if step > _DROP_RISE or now.first in drops else None
        elif now.intensity > high.intensity or now.first in drops:
            high = now
        elif step < -_DROP_RISE and now.energy_level < before.energy_level:
            back = max(each.intensity for each in sections[index:])
            depth = min(high.intensity, back) - now.intensity
            if depth > _BREAKDOWN_FALL and now.bars >= _HALF_PHRASE:
                end = next(s.first for s in sections[index:] if s.intensity > back - depth / 2)
                score = depth * min((end - now.first) / PHRASE_BARS, 1)
                yield _Candidate(score, now.first, CueKind.BREAKDOWN)
                high = None


def _without_shallow_breakdowns(
    cues: dict[int, CueKind], sections: Sequence[Segment]
) -> dict[int, CueKind]:
    """Leave out each breakdown whose energy is not below that of the drops on either side."""
    levels = {each.first: each.energy_level for each in sections}
    drops = sorted(bar for bar, kind in cues.items() if kind is CueKind.DROP)

    def is_below(bar: int) -> bool:
        around = [*[d for d in drops if d < bar][-1:], *[d for d in drops if d > bar][:1]]
        return all(levels[bar] < levels[drop] for drop in around)

    return {
        bar: kind for bar, kind in cues.items() if kind is not CueKind.BREAKDOWN or is_below(bar)
    }
