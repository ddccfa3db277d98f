"""Picking the tracks of a set from a pool, for a length and an arc of energy."""

import numpy as np
from numpy.typing import NDArray

from tagger.arrays import Indices, Real
from tagger.library.catalog.catalog import NONE, Rows
from tagger.library.catalog.copies import are_same_song, share_artist
from tagger.ranking import jumps
from tagger.ranking.annealing import LARGEST_ANNEALED
from tagger.ranking.arc import Target, clock_times, closing_seconds, playing_seconds
from tagger.ranking.arrange import annealed
from tagger.ranking.set_costs import (
    NO_BEAT_COST,
    OTHER_TIME_COST,
    length_costs,
    miss_costs,
    mixing_of,
    tempo_costs,
)
from tagger.ranking.shifts import Mixing
from tagger.ranking.spacing import SAME_ARTIST_COSTS
from tagger.settings.criteria import Criteria

SHORTEST_SECONDS = 60
LONGEST_SECONDS = 20 * 60
_SHORTEST_CLIP_SECONDS = 5

_ARC_POINTS = 12
_BINS_PER_OCTAVE = 48
_NEAR_BINS = 5  # About 3 % either way.
_UNSURE_COST = 0.02
_DETUNED_COST = 0.04  # At a quarter tone.
_KEYLESS_COST = 0.1
_CROWD_COST, _LARGEST_CROWD = 0.002, 50

_JUMP_COST = 1e6
"""More than any set with no jump costs."""
_BEAM = 200
_ENDINGS = 400
_ARTIST_AGAIN_COST = 0.4
_KEY_AGAIN_COST = 0.06
"""Each earlier track with the same artist or key costs this, divided by the size of the set."""


def of_usual_length(rows: Rows, seconds: float) -> NDArray[np.bool_]:
    """Return which rows are neither short samples nor whole mixes.

    Short tracks are allowed if they are most of the pool, and the others cannot fill the set.
    """
    durations, playing = rows["duration"], playing_seconds(rows)
    usual = (durations >= SHORTEST_SECONDS) & (durations <= LONGEST_SECONDS)
    clips = (durations >= _SHORTEST_CLIP_SECONDS) & (durations < SHORTEST_SECONDS)
    needs_clips = playing[usual].sum() < min(seconds, playing[clips].sum())
    return np.asarray(usual | (clips & needs_clips))


def best_candidates(pool: Rows, target: Target, criteria: Criteria, ends: Rows) -> Indices:
    """Return all positions in the pool, the best candidates for the set first.

    No two rows are compared. Twelve points along the arc take turns to choose the row that is
    nearest to their energy and tempo. The tempo moves from the first of the given ``ends`` to the
    last. With no ends, it is the tempo that best covers the required energy levels.
    """
    shares = np.linspace(0, 1, _ARC_POINTS)
    wanted, levels = target.at(shares), pool["energy_level"].copy()
    has_beat, octaves = pool["bpm"] > 0, np.log2(np.maximum(pool["bpm_in"], 1), dtype=float)
    leaving_and_arriving = np.concatenate([ends["bpm_out"][:1], ends["bpm_in"][1:]])
    tempos = np.log2(leaving_and_arriving[leaving_and_arriving > 0], dtype=float)
    if not len(tempos):
        tempos = np.array([_best_covered_tempo(octaves[has_beat], levels[has_beat], wanted)])
    change = tempos[-1] - tempos[0]
    route = tempos[0] + shares * (change - round(change))

    penalties = _UNSURE_COST * (1 - pool["key_probabilities"].max(axis=1).astype(float))
    cents = np.abs(pool["tuning_cents"])  # Over 50 if the DJ chose the key a semitone away.
    penalties += _DETUNED_COST * np.minimum(cents, 100 - cents) / 50
    penalties += _KEYLESS_COST * (pool["key"] == NONE)
    penalties += _CROWD_COST * np.minimum(_same_artist_before(pool), _LARGEST_CROWD)
    turns = np.full(len(pool), len(pool))
    for level, tempo in zip(wanted, route, strict=True):
        costs = penalties + miss_costs(levels, level)
        if criteria.tempo_reach_percent is not None:
            doublings = (octaves - tempo).round()
            away = tempo_costs(octaves - tempo - doublings)
            away += OTHER_TIME_COST * (doublings != 0)
            costs += np.where(has_beat, away, NO_BEAT_COST)
        ranked = np.argsort(costs, kind="stable")
        turns[ranked] = np.minimum(turns[ranked], np.arange(len(pool)))
    if len(ends) and criteria.tempo_reach_percent is not None:
        # Any tempo may be needed as a bridge, so the best track of each is taken at once.
        bins = (octaves[ranked] % 1 * _BINS_PER_OCTAVE).astype(np.uint8)
        turns[ranked[np.unique(bins, return_index=True)[1]]] = 0
    return np.argsort(turns, kind="stable")


def new_songs(rows: Rows, taken: Rows) -> NDArray[np.bool_]:
    """Return which rows are a new song: not in ``taken``, and not in an earlier row."""
    earlier = np.tril(are_same_song(rows, rows), -1).any(axis=1)
    return np.asarray(~(earlier | are_same_song(rows, taken).any(axis=1)))


def pick(
    rows: Rows, seconds: float, target: Target, criteria: Criteria, held: tuple[bool, bool]
) -> Indices:
    """Return the positions of a set of about ``seconds`` with no jump, in playing order.

    ``held`` says whether it opens with the first row, and whether it closes with the last. If no
    tracks lead from the first to the last, the last is left out. The set is shorter if too few
    tempos are in reach, and longer if the way to the last row is. Every two rows are compared, so
    give a shortlist.
    """
    allowed = ~jumps.are_jumps(rows[:, None], rows, criteria)
    if all(held) and jumps.hops_from(allowed, 0)[-1] < 0:
        return pick(rows[:-1], seconds, target, criteria, (True, False))
    usable = jumps.worth_trying(rows, allowed, seconds, held)
    rows, allowed = rows[usable], allowed[np.ix_(usable, usable)]
    mixing = mixing_of(rows, criteria)
    if share_artist(rows[:, None], rows).all():  # Or the set with the fewest tracks would win.
        mixing.tables -= SAME_ARTIST_COSTS[0]
    mixing.tables += _JUMP_COST * ~allowed
    path = _beam_search(rows, mixing, seconds, target, held)
    playable = len(path) and allowed[path[:-1], path[1:]].all()
    if not playable or _is_short(rows[path], seconds) or clock_times(rows)[-1] <= seconds:
        path = _by_tempo(path, rows, allowed, mixing, seconds, held)
    if len(path) <= LARGEST_ANNEALED:
        length = clock_times(rows[path])[-1] if _is_short(rows[path], seconds) else seconds
        path = path[annealed(rows[path], mixing.among(path), target, held, length)]
    return usable[path]


def _is_short(rows: Rows, seconds: float) -> bool:
    """Whether a set has room for another track."""
    return bool(clock_times(rows)[-1] < seconds - np.median(playing_seconds(rows)))


def _by_tempo(
    tried: Indices,
    rows: Rows,
    allowed: jumps.Allowed,
    mixing: Mixing,
    seconds: float,
    held: tuple[bool, bool],
) -> Indices:
    """Return a set that follows the tempos, for when the beam search has met only dead ends."""
    costs = mixing.estimate()
    routes = list(jumps.routes(rows, allowed, costs, held))
    if len(tried) and allowed[tried[:-1], tried[1:]].all():
        routes.append(tried)

    def cost(path: Indices) -> float:
        mean = mixing.total(path[None])[0] / len(path)
        return float(mean + length_costs(clock_times(rows[path])[-1] - seconds))

    return min((jumps.fitted(r, rows, allowed, costs, seconds, held) for r in routes), key=cost)


def _best_covered_tempo(octaves: Real, levels: Indices, wanted: Real) -> float:
    """Return log2 of the tempo that best covers the required energy levels."""
    bins = (octaves * _BINS_PER_OCTAVE).round().astype(int)
    counts = np.zeros(
        (bins.max(initial=0) + _NEAR_BINS, int(max(levels.max(initial=0), wanted.max())) + 2)
    )
    np.add.at(counts, (bins, levels), 1)
    window = np.bartlett(_NEAR_BINS + 2)[1:-1]
    near = [np.convolve(counts[:, round(level)], window, "same") for level in wanted]
    return float(np.log1p(near).sum(axis=0).argmax() / _BINS_PER_OCTAVE)


def _same_artist_before(pool: Rows) -> Indices:
    """Count, for each row, the earlier rows with the same main artist and energy level."""
    artists = pool["artists"][:, 0].astype(np.int64)
    groups = artists << 8 | pool["energy_level"]
    order = np.argsort(groups, kind="stable")
    counts = np.empty(len(pool), np.intp)
    counts[order] = np.arange(len(pool)) - np.searchsorted(groups[order], groups[order])
    return np.where(artists == 0, 0, counts)


def _costs_to_go(costs: Real, levels: Indices, wanted: Real, closes: bool) -> Real:
    """Return the extra cost of the rest of a set after each row, compared with the best row.

    The shape is (slots, rows). This is the Viterbi recursion, run from the end. It is only an
    estimate, because it lets a track play twice.
    """
    onward = costs + np.diag(np.full(len(costs), SAME_ARTIST_COSTS[0]))
    to_go = np.zeros((len(wanted), len(costs)))
    if closes:
        to_go[-1] = costs[:, -1]
    for slot in range(len(wanted) - 1, 0, -1):
        to_go[slot - 1] = (onward + miss_costs(levels, wanted[slot]) + to_go[slot]).min(axis=1)
    return np.asarray(to_go - to_go.min(axis=1, keepdims=True))


def _spacing_costs(repeats: NDArray[np.bool_], paths: Indices, between: int) -> Real:
    """Return the cost of repeating an artist too soon after each path; shape (paths, columns).

    ``repeats`` says which rows share an artist with each candidate, and ``between`` tracks play
    before that one. Neighbours are left out, since a transition's cost covers them.
    """
    total = np.zeros((len(paths), repeats.shape[1]))
    for gap, cost in enumerate(SAME_ARTIST_COSTS[1:], 2):
        if gap - between <= paths.shape[1]:
            total += cost * repeats[paths[:, between - gap]]
    return total


def _beam_search(
    rows: Rows, mixing: Mixing, seconds: float, target: Target, held: tuple[bool, bool]
) -> Indices:
    """Grow the most promising sets a track at a time; return the one with the least mean cost."""
    size, levels, playing = len(rows), rows["energy_level"].copy(), playing_seconds(rows)
    opener, closer = np.arange(int(held[0])), np.arange(size - held[1], size)
    costs = mixing.estimate()
    usual = max(float(np.median(playing)), 1)
    # For each row, if it is picked last: the time until the set ends, and the cost of the last mix.
    until_end = playing + closing_seconds(rows)[-1] if held[1] else closing_seconds(rows)
    last_mix = costs[:, -1] * held[1]
    open_seconds = max(seconds - playing[closer].sum(), usual)
    slots = round(open_seconds / usual)
    wanted = target.at((np.arange(slots) + 0.5) / slots * open_seconds / seconds)
    to_go = _costs_to_go(costs, levels, wanted, held[1])
    shared = share_artist(rows[:, None], rows)
    again = _ARTIST_AGAIN_COST * shared
    again = (again + _KEY_AGAIN_COST * (rows["key"][:, None] == rows["key"])) / slots
    np.fill_diagonal(again, np.inf)
    shared &= ~shared.all()  # If all tracks are by one artist, repeats cannot be avoided.

    best, least = np.concatenate([opener, closer]), np.inf
    paths, spent, clock = opener[None], np.zeros(1), playing[opener].sum(keepdims=True)
    crowded = np.zeros(1)  # Each set's cost so far for repeating artists too soon.
    by_shift = mixing.own_costs[:, None]  # What each shift of a set's last track adds to its cost.
    repeats = again[best].sum(axis=0, keepdims=True)
    if len(best) and (off := clock_times(rows[best])[-1] - seconds) >= -usual:
        # If it is long enough, one more track would only lower the mean cost.
        if off >= -usual / 2 and costs[best[:-1], best[1:]].sum() < _JUMP_COST / 2:
            return best
        least = (costs[best[:-1], best[1:]].sum() + length_costs(off)) / len(best)
    while len(paths):
        middle = (clock[:, None] + playing / 2) / seconds
        grown = spent[:, None] + repeats + miss_costs(levels, target.at(middle))
        if paths.shape[1]:
            mixes = mixing.advance(by_shift[..., None], mixing.tables[:, paths[:, -1]])
        else:
            mixes = np.tile(by_shift[..., None], size)
        grown += (cheapest := mixes.min(axis=0))
        crowding = crowded[:, None] + _spacing_costs(shared, paths, 0)

        off = clock[:, None] + until_end - seconds
        count = paths.shape[1] + 1 + len(closer)
        may_end = (off >= -usual) | (count == size)
        ended = np.where(may_end, grown + last_mix + length_costs(off), np.inf) / count
        # Divide by the number of places where a repeat can occur, or a shorter set would always
        # look better.
        closing = _spacing_costs(shared[:, closer], paths, 1).sum(axis=1, keepdims=True)
        ended += (crowding + closing) / max(count - 2, 1)
        if ended.min() < least:
            path, row = divmod(int(ended.argmin()), size)
            best, least = np.concatenate([paths[path], [row], closer]), ended.min()

        slot = np.minimum(middle * seconds / open_seconds * slots, slots - 1).astype(int)
        estimate = grown + crowding + to_go[slot, np.arange(size)]
        estimate = np.where((off < 0) & (cheapest < _JUMP_COST / 2), estimate, np.inf).round(9)
        # Limit the sets that end in the same track, or the beam would fill with variants of one
        # set.
        parents = np.argsort(estimate, axis=0, kind="stable")[: max(_ENDINGS // size, 1)]
        estimate = np.take_along_axis(estimate, parents, axis=0).ravel()
        kept = np.argsort(estimate, kind="stable")[: min(_BEAM, np.isfinite(estimate).sum())]
        parent, added = parents.ravel()[kept], kept % size
        paths, spent = np.column_stack([paths[parent], added]), grown[parent, added]
        clock, repeats = clock[parent] + playing[added], repeats[parent] + again[added]
        crowded = crowding[parent, added]
        by_shift = mixes[:, parent, added] - cheapest[parent, added]
    return best
