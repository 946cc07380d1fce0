import numpy as np
import pytest
from scipy.stats import norm

from income_mi.validation.scores import crps


@pytest.mark.parametrize("count", [2, 5, 20])
def test_crps_has_the_normal_closed_form_at_any_ensemble_size(count):
    y = 0.7
    exact = y * (2 * norm.cdf(y) - 1) + 2 * norm.pdf(y) - 1 / np.sqrt(np.pi)
    scores = crps(np.random.default_rng(1).normal(size=(count, 100_000)), np.full(100_000, y))
    assert abs(scores.mean() - exact) < 4 * scores.std() / np.sqrt(len(scores))


def test_crps_refuses_a_single_imputation():
    with pytest.raises(ValueError, match="two imputations"):
        crps(np.zeros((1, 3)), np.zeros(3))
