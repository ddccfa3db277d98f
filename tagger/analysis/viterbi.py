"""The best path through a table of scores."""

import numpy as np

from tagger.arrays import Indices, Real


def best_path(scores: Real, costs: Real) -> Indices:
    """Return the state at each time that gives the highest sum of scores less costs (Viterbi).

    ``scores`` has shape (times, states), and ``costs[a, b]`` is that of moving from b to a:
    0 for staying, and otherwise positive.
    """
    totals, costs = scores.astype(np.float32), np.asfortranarray(costs, np.float32)
    sums = totals.sum(axis=0)
    if totals.max(axis=1).sum() - sums.max() < costs[costs > 0].min():  # No move can pay.
        return np.full(len(totals), sums.argmax())
    for time in range(1, len(totals)):
        totals[time] += np.maximum.reduce(totals[time - 1][:, None] - costs.T)
    path = np.zeros(len(totals), np.intp)
    path[-1] = state = totals[-1].argmax()
    for time in range(len(totals) - 2, -1, -1):
        path[time] = state = (totals[time] - costs[state]).argmax()
    return path
