"""The choice of a donor, against looking at every one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from income_mi.imputation.hot_deck.clusters import match_in_clusters
from income_mi.imputation.hot_deck.matching import NOBODY, Matcher, nearest


@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(1, 50), st.booleans())
def test_a_donor_is_inside_the_hard_boundaries_and_among_the_nearest(seed, size, count, ties):
    rng, total = np.random.default_rng(seed), count + 30
    predictions = rng.normal(size=total).round(0 if ties else 12)
    resample, cells = rng.poisson(1, total), rng.integers(2, size=total)
    donors, recipients = np.arange(count), np.arange(count, total)
    values = rng.integers(10, size=count).astype(float)
    lower = rng.choice([-np.inf, 0, 2, 4.5, 9], 30)
    upper = np.maximum(lower, 0) + rng.choice([0, 1, 5, np.inf], 30)
    matcher = Matcher(predictions, resample, cells, size, rng)
    chosen = matcher.match(donors, recipients, (values, lower, upper))
    for recipient, donor, least, most in zip(recipients, chosen, lower, upper, strict=True):
        pool = donors[(values >= least) & (values <= most) & (cells[donors] == cells[recipient])]
        pool = pool[resample[pool] > 0] if resample[pool].any() else pool
        if not len(pool):
            assert donor == NOBODY
            continue
        distances = np.abs(predictions - predictions[recipient])
        assert donor in pool
        assert distances[donor] <= np.sort(distances[pool])[:size][-1] + 1e-9


@pytest.mark.parametrize(
    ("predictions", "expected"),
    [([0, 1, 2, 9, 9], [1 / 6, 2 / 6, 3 / 6, 0, 0]), ([1, 1, 1, 1, 9], [0.1, 0.2, 0.3, 0.4, 0])],
)
def test_donors_are_drawn_by_their_copies_and_ties_all_count(predictions, expected):
    rng = np.random.default_rng(0)
    chosen = nearest(np.array(predictions), np.arange(1, 6), np.ones(40_000), 3, rng)
    assert np.bincount(chosen, minlength=5) / 40_000 == pytest.approx(expected, abs=0.01)


@given(st.integers(0, 10**6))
def test_distinct_clusters_keep_their_own_donors(seed):
    rng, group = np.random.default_rng(seed), np.arange(300) % 3
    donors, recipients = np.arange(240), np.arange(240, 300)
    resample = rng.poisson(1, 300)
    chosen = match_in_clusters(np.eye(3)[group], resample, donors, recipients, 5, 10, rng)
    assert (group[chosen] == group[recipients]).all()
    assert (resample[chosen] > 0).all()


def test_a_cluster_with_too_few_donors_is_widened_to_the_nearest():
    group = np.repeat([0, 1, 2, 0], [2, 20, 20, 500])
    predictions = np.array([[0, 0], [0, 1], [5, 5]], dtype=float)[group]
    donors, recipients, rng = np.arange(42), np.arange(42, 542), np.random.default_rng(0)
    for min_donors, groups in ((2, {0}), (10, {0, 1})):
        chosen = match_in_clusters(
            predictions, np.ones(542, dtype=int), donors, recipients, 9, min_donors, rng
        )
        assert set(group[chosen]) == groups
