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
