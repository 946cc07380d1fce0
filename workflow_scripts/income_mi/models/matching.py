"""Choosing a donor among those with the nearest predictions."""

import numpy as np


def match(
    sorted_predictions: np.ndarray, wanted: np.ndarray, donors: int, rng: np.random.Generator
) -> np.ndarray:
    """For each of `wanted`, the position of one of its `donors` nearest predictions."""
    count = len(sorted_predictions)
    donors = min(donors, count)
    # The nearest are adjacent. A window starting at i + 1 beats one at i past this midpoint.
    midpoints = (sorted_predictions[: count - donors] + sorted_predictions[donors:]) / 2
    chosen = np.searchsorted(midpoints, wanted) + rng.integers(donors, size=len(wanted))

    # Tied donors are all equally near, so any of them may serve; a Bayesian bootstrap then gives
    # the uncertainty about their distribution that the parameter draw cannot.
    first = np.searchsorted(sorted_predictions, sorted_predictions[chosen], side="left")
    after = np.searchsorted(sorted_predictions, sorted_predictions[chosen], side="right")
    if len(tied := np.flatnonzero(after - first > 1)):
        first, after = first[tied], after[tied]
        edges = np.concatenate([[0], np.cumsum(rng.exponential(size=count))])
        points = rng.uniform(edges[first], edges[after])
        chosen[tied] = np.clip(np.searchsorted(edges, points) - 1, first, after - 1)
    return chosen
