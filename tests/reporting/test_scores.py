import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import norm, rankdata

from income_mi.validation.scores import clustered_mean, crps, rank_shares


@pytest.mark.parametrize("count", [2, 5, 20])
def test_crps_has_the_normal_closed_form_at_any_ensemble_size(count):
    y = 0.7
    exact = y * (2 * norm.cdf(y) - 1) + 2 * norm.pdf(y) - 1 / np.sqrt(np.pi)
    scores = crps(np.random.default_rng(1).normal(size=(count, 100_000)), np.full(100_000, y))
    assert abs(scores.mean() - exact) < 4 * scores.std() / np.sqrt(len(scores))


def test_crps_refuses_a_single_imputation():
    with pytest.raises(ValueError, match="two imputations"):
        crps(np.zeros((1, 3)), np.zeros(3))


@given(arrays(float, (4, 3), elements=st.integers(-5, 5)), st.integers(-5, 5))
def test_crps_and_ranks_equal_their_definitions_with_ties(draws, y):
    truth = np.full(3, y)
    pairs = np.abs(draws[:, None] - draws[None]).sum(axis=(0, 1)) / (4 * 3)
    assert crps(draws, truth) == pytest.approx(np.abs(draws - y).mean(axis=0) - pairs / 2)
    mid_ranks = rankdata(np.vstack([truth, draws]), axis=0)[0] - 1
    assert np.arange(5) @ rank_shares(draws, truth) == pytest.approx(mid_ranks)


def test_the_clustered_error_is_that_of_statsmodels():
    rng = np.random.default_rng(0)
    clusters = rng.integers(20, size=300)
    values = rng.normal(size=300) + clusters / 10
    fit = sm.OLS(values, np.ones(300)).fit(cov_type="cluster", cov_kwds={"groups": clusters})
    assert clustered_mean(values, clusters) == pytest.approx((fit.params[0], fit.bse[0]))
