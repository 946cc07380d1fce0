"""Korn-Graubard intervals, and NCHS's presentation standards for proportions."""

import numpy as np
from scipy.special import betaincinv, stdtrit


def korn_graubard(
    p: np.ndarray, se: np.ndarray, n: np.ndarray, df: np.ndarray, confidence: float
) -> tuple[np.ndarray, np.ndarray]:
    """The Clopper-Pearson interval at the effective sample size, adjusted for `df`."""
    tail = (1 - confidence) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        adjustment = (stdtrit(n - 1, tail) / stdtrit(df, tail)) ** 2
        size = np.where((p == 0) | (p == 1), n, np.minimum(n, p * (1 - p) / se**2 * adjustment))
    events = size * p
    lower = np.where(p == 0, 0, betaincinv(events, size - events + 1, tail))
    upper = np.where(p == 1, 1, betaincinv(events + 1, size - events, 1 - tail))
    return np.where(np.isnan(se), np.nan, lower), np.where(np.isnan(se), np.nan, upper)


def reliability(p: np.ndarray, se: np.ndarray, n: np.ndarray, df: np.ndarray) -> np.ndarray:
    """reliable, complement_unreliable, review or suppress."""
    lower, upper = korn_graubard(p, se, n, df, 0.95)
    extreme = (p == 0) | (p == 1)
    width = np.where(extreme & ~np.isnan(se), 0, upper - lower)
    with np.errstate(divide="ignore", invalid="ignore"):
        effective = np.where(extreme, n, np.minimum(n, p * (1 - p) / se**2))
    narrow = width <= 0.05
    presentable = (effective >= 30) & (narrow | ((width < 0.30) & (width <= 1.30 * p)))
    return np.select(
        [~presentable, extreme | (df < 8), ~narrow & (width > 1.30 * (1 - p))],
        ["suppress", "review", "complement_unreliable"],
        "reliable",
    )
