"""Chooses a track's cues from its sections. All positions here are numbers of bars."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from tagger.analysis.structure.result import MAX_CUES, PHRASE_BARS, CueKind, phrase_bars

_HALF_PHRASE = PHRASE_BARS // 2
_USUAL_BARS = 2 * PHRASE_BARS  # Of an intro or outro that the music does not mark.
_LONGEST_BARS = 4 * PHRASE_BARS + _HALF_PHRASE
_LONGEST_CLUB_BARS = 8 * PHRASE_BARS + _HALF_PHRASE  # If that is a quarter of the track or less.
_LARGEST_SHARE = 0.36  # Of the track, for either.

# Differences in `SectionStats.intensity`.
_NEAR_PEAK = 0.12
_NEAR_USUAL = 0.08
_LOWEST_USUAL = 0.18  # Below the peak.
_SLIGHT = 0.04
_DROP_RISE = 0.08
_BREAKDOWN_FALL = 0.14
_FADED = 0.6

_LOWEST_DROP_LEVEL = 3  # Ambient music swells, but does not drop.

# A build-up can be as loud as its drop, but holds back the bass.
_BASS_SHARE = 0.7
_BASS_ENTRY = 0.15

# What a drop needs of `SectionStats.rise_db`: less if the bass rises clearly too.
_RISE_DB = 1.3
_RISE_WITH_BASS_DB = 1.0
_BASS_RISE_DB = 4.0
_LEAP_DB = 3.0

_USUAL_DROPS = 3
_LONG_TRACK_BARS = 224  # Seven minutes at 128 BPM.


@dataclass(frozen=True, slots=True)
class SectionStats:
    """A section in bars, with the features that the rules for cues need."""

    first: int
    bars: int
    intensity: float
    """How full and driving it is: about 1 at the track's height, and 0.1 less for 2 dB less."""
    bass: float
    """The level under 100 Hz, at its start or overall, whichever is lower; on the same scale."""
    gap: float
    """How far the music dips, on the same scale, just before it."""
    rise_db: float
    """How much more power its first four bars have than the four before them."""
    bass_rise_db: float
    """The same under 100 Hz."""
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


def choose_cues(sections: Sequence[SectionStats]) -> dict[int, CueKind]:
    """Return up to `MAX_CUES` cues by bar, in order, for the sections of a track."""
    rises = list(_drops(sections))
    rise_bars = [rise.bar for rise in rises]
    cues = {0: CueKind.START}
    outro = _outro(sections, rise_bars)
    if outro:
        cues[outro] = CueKind.OUTRO
    limit = outro or sections[-1].end
    drops = _best_drops([rise for rise in rises if rise.bar < limit], sections)

    intro_end = _intro_end(sections, limit)
    if intro_end:
        intro_end = min([intro_end, *rise_bars])
        is_drop = any(drop.bar == intro_end for drop in drops)
        cues[intro_end] = CueKind.DROP if is_drop else CueKind.INTRO_END
    for each in sorted([*drops, *_breakdowns(sections, rise_bars)], reverse=True):
        if len(cues) < MAX_CUES and (intro_end or 0) < each.bar < limit:
            cues.setdefault(each.bar, each.kind)
    return dict(sorted(_without_shallow_breakdowns(cues, sections).items()))


def _median_intensity(sections: Sequence[SectionStats]) -> float:
    """Return the intensity that half of the bars reach."""
    intensities = sorted(each.intensity for each in sections for _ in range(each.bars))
    return intensities[len(intensities) // 2]


def _usual_intensity(sections: Sequence[SectionStats]) -> float:
    """Return the median, or more if most of the track is thin, as with a long intro and outro."""
    return max(_median_intensity(sections), _peak_intensity(sections) - _LOWEST_USUAL)


def _peak_intensity(sections: Sequence[SectionStats]) -> float:
    return max((each.intensity for each in sections if each.bars >= _HALF_PHRASE), default=1.0)


def _climaxes(sections: Sequence[SectionStats]) -> list[SectionStats]:
    """Return the sections that last, and have the track's highest energy level."""
    lasting = [each for each in sections if each.bars >= _HALF_PHRASE]
    top = max((each.energy_level for each in lasting), default=0)
    return [each for each in lasting if each.energy_level == top]


def _longest(sections: Sequence[SectionStats]) -> int:
    """Return the most bars that the intro, or the outro, may have."""
    bars = sections[-1].end
    return round(min(_LARGEST_SHARE * bars, max(_LONGEST_BARS, min(bars / 4, _LONGEST_CLUB_BARS))))


def _phrase_starts(sections: Sequence[SectionStats], bars: int) -> list[int]:
    return phrase_bars([*(each.first for each in sections), sections[-1].end], bars)


def _intro_end(sections: Sequence[SectionStats], limit: int) -> int | None:
    """Return where the track first gets full; if it starts full, the end of its first phrases."""
    latest, usual = min(_longest(sections), limit - 1), _median_intensity(sections)
    early = [pair for pair in pairwise(sections) if _HALF_PHRASE <= pair[1].first <= latest]
    rises = {now.first: now.intensity - before.intensity for before, now in early}
    for _, now in early:
        fills_out = now.intensity >= usual - _NEAR_USUAL and rises[now.first] > _SLIGHT
        if fills_out and now.first >= PHRASE_BARS - 1:
            return now.first
    # A rise within a breakdown does not end the intro.
    new_heights = [now.first for _, now in early if _is_fullest_so_far(now, sections)]
    if any(rises[bar] > _DROP_RISE for bar in new_heights):
        return max(new_heights, key=lambda bar: rises[bar] * min(bar, _USUAL_BARS))
    for bars in (PHRASE_BARS, _HALF_PHRASE):
        starts = [bar for bar in _phrase_starts(sections, bars) if bars - 1 <= bar <= latest]
        if starts:
            return min(starts, key=lambda bar: _distance(bar, _USUAL_BARS, rises))
    return None


def _is_fullest_so_far(section: SectionStats, sections: Sequence[SectionStats]) -> bool:
    earlier = (each for each in sections if each.end <= section.first and each.bars >= PHRASE_BARS)
    return all(each.intensity < section.intensity for each in earlier)


def _outro(sections: Sequence[SectionStats], drops: Collection[int]) -> int | None:
    """Return where the track gets thinner until its end, or else where its last phrases begin.

    A phrase of music follows, not counting a fading tail, so that there is time to mix. It lies
    after the last drop and after the climax if it can. If it cannot, half of a long climax
    is played before it.
    """
    last, usual = sections[-1], _usual_intensity(sections)
    faded = last.bars < PHRASE_BARS - 1 and last.intensity < _FADED * usual
    end = last.first if faded or last.bars < _HALF_PHRASE else last.end
    thins = max((each.end for each in sections if each.intensity >= usual - _SLIGHT), default=end)
    if not _HALF_PHRASE <= end - thins <= 2 * _LONGEST_CLUB_BARS:
        thins = end - min(_USUAL_BARS, end // 6)
    earliest = max(end - _longest(sections), 1)
    starts = [bar for bar in _phrase_starts(sections, _HALF_PHRASE) if bar >= earliest]
    starts = [bar for bar in starts if end - bar >= PHRASE_BARS - 1] or [
        bar for bar in starts if end - bar >= _HALF_PHRASE - 1
    ]
    for climax in _climaxes(sections)[-1:]:
        starts = [bar for bar in starts if bar >= climax.end] or starts
        half = climax.first + (climax.bars // 2 if climax.bars > PHRASE_BARS else 0)
        starts = [bar for bar in starts if bar >= half] or starts[-1:]
    starts = [bar for bar in starts if bar > max(drops, default=0)] or starts
    phrases = _phrase_starts(sections, PHRASE_BARS)
    starts = [bar for bar in starts if bar in phrases] or starts
    changes = {each.first for each in sections} - set(drops)
    return min(starts, key=lambda bar: _distance(bar, thins, changes), default=None)


def _distance(bar: int, wanted: int, changes: Collection[int]) -> float:
    """Return the distance in bars from ``wanted``, minus a phrase if the music changes there."""
    return abs(bar - wanted) - (PHRASE_BARS + 0.5) * (bar in changes)


def _drops(sections: Sequence[SectionStats]) -> Iterator[_Candidate]:
    """Yield the full sections that begin with a clear rise."""
    peak, full = _peak_intensity(sections), _full_sections(sections)
    build_ups = [
        now
        for now, following in pairwise(full)
        if now.end == following.first
        and now.bars <= PHRASE_BARS
        and following.bass - now.bass > _BASS_ENTRY
        and following.bass_rise_db > _BASS_RISE_DB
    ]
    lowest, last_drop = sections[0].intensity, None  # The lowest since the last drop.
    for before, now in pairwise(sections):
        lowest = min(lowest, before.intensity)
        if now not in full or now in build_ups or now.first < _HALF_PHRASE:
            continue
        gained = now.intensity - before.intensity
        lift = gained + (now.gap + max(now.bass - before.bass, 0)) / 3
        # One phrase that leads up to a long peak may be its build-up, so both are cued.
        follows_lead_up = now.intensity == peak and before is last_drop and _leads_up(before, now)
        if (lift > _DROP_RISE or before in build_ups) and (_rises(before, now) or follows_lead_up):
            score = lift + (now.intensity - lowest) / 2 + now.intensity - peak + _NEAR_PEAK
            yield _Candidate(score * min(now.bars / PHRASE_BARS, 1), now.first, CueKind.DROP)
            lowest, last_drop = now.intensity, now


def _full_sections(sections: Sequence[SectionStats]) -> list[SectionStats]:
    """Return those that have the bass and are near the peak, or further below it after a leap."""
    peak, usual = _peak_intensity(sections), _usual_intensity(sections)
    after_leap = max(usual - _SLIGHT, peak - 2 * _NEAR_PEAK)
    high = [
        each
        for each in sections
        if (each.bars >= _HALF_PHRASE and each.intensity >= peak - _NEAR_PEAK)
        or (each.bars >= PHRASE_BARS and each.intensity >= after_leap and each.rise_db > _LEAP_DB)
    ]
    least_bass = _BASS_SHARE * max((each.bass for each in high), default=1.0)
    return [s for s in high if s.bass >= least_bass and s.energy_level >= _LOWEST_DROP_LEVEL]


def _rises(before: SectionStats, now: SectionStats) -> bool:
    """Whether a section starts clearly louder, and has a higher energy level.

    A build-up can have the level of its drop. Then the drop must be long, and bring in the bass.
    """
    needed_db = _RISE_WITH_BASS_DB if now.bass_rise_db > _BASS_RISE_DB else _RISE_DB
    ends_build_up = _leads_up(before, now) and now.bass - before.bass > _BASS_ENTRY
    return now.rise_db > needed_db and (now.energy_level > before.energy_level or ends_build_up)


def _leads_up(before: SectionStats, now: SectionStats) -> bool:
    """Whether one phrase comes before a long section."""
    return _HALF_PHRASE < before.bars <= PHRASE_BARS and now.bars >= _USUAL_BARS


def _best_drops(drops: Sequence[_Candidate], sections: Sequence[SectionStats]) -> list[_Candidate]:
    """Return the best three, and one more if it is a climax or if the track is very long."""
    ranked = sorted(drops, reverse=True)
    climaxes = {each.first for each in _climaxes(sections)}
    is_long = sections[-1].end >= _LONG_TRACK_BARS
    more = [drop for drop in ranked[_USUAL_DROPS:] if is_long or drop.bar in climaxes]
    return ranked[:_USUAL_DROPS] + more[:1]


def _breakdowns(sections: Sequence[SectionStats], drops: Collection[int]) -> Iterator[_Candidate]:
    """Yield the sections that fall well below the music before them, which then comes back."""
    high: SectionStats | None = sections[
        0
    ]  # The fullest since the last breakdown; None during one.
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
    cues: dict[int, CueKind], sections: Sequence[SectionStats]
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
