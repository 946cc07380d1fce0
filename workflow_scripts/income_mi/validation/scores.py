"""Scores of imputations against the truth. `draws` is imputations by records."""

import numpy as np


def crps(draws: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Each record's continuous ranked probability score, E|X - y| - E|X - X'| / 2; low is good.

    This is the fair form: the second mean is over distinct pairs of draws, so the expected score
    does not depend on how many there are.
    """
    count = len(draws)
    if count < 2:
        raise ValueError("The fair CRPS needs at least two imputations.")
    errors = np.sort(np.asarray(draws, dtype=float) - truth, axis=0)
    # The k-th smallest of m draws is above k - 1 others and below m - k.
    sum_over_pairs = (2 * np.arange(1, count + 1) - count - 1) @ errors
    return np.abs(errors).mean(axis=0) - sum_over_pairs / (count * (count - 1))


def rank_shares(draws: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Ranks by records: the chance that the truth has each rank among the draws, ties at random.

    If the draws are calibrated, all of the m + 1 ranks are equally likely.
    """
    below, tied = (draws < truth).sum(axis=0), (draws == truth).sum(axis=0)
    ranks = np.arange(len(draws) + 1)[:, None]
    return ((ranks >= below) & (ranks <= below + tied)) / (tied + 1)


def clustered_mean(values: np.ndarray, clusters: np.ndarray) -> tuple[float, float]:
    """The mean, and its standard error with the clusters taken as independent."""
    codes, mean = np.unique(clusters, return_inverse=True)[1], float(values.mean())
    totals = np.bincount(codes, values - mean)
    if (count := len(totals)) < 2:
        return mean, np.nan
    return mean, float(np.sqrt(count / (count - 1) * totals @ totals) / len(values))
