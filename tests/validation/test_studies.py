"""The studies of docs/validation.md, at a small size."""

import shutil

import hidden_incomes
import numpy as np
import pytest
import repeated_sampling
from acs import METHODS, hide_incomes, read_acs
from populations import simulated

from income_mi.imputation.api import impute
from income_mi.inference.api import analyze


@pytest.fixture(scope="module")
def population():
    return simulated(np.random.default_rng(0))


@pytest.mark.parametrize("method", METHODS)
def test_hidden_acs_incomes_are_recovered(real_data, method):
    maskings = 12
    scores = hidden_incomes.study(read_acs(real_data)[0], [method], maskings, imputations=2)
    assert not scores[["reported changed", "outside bracket, %"]].any(axis=None)
    # The targets are for the mean over all maskings, which so few estimate with some error.
    for name, target in (("poverty rate, points", 0.3), ("mean income, %", 1)):
        assert abs(scores[name].mean()) < target + 2 * scores[name].sem()


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with mice")
def test_the_default_scores_better_than_clipped_mice(real_data):
    scores = hidden_incomes.study(read_acs(real_data)[0], ["auto", "mice"], 1, imputations=5)
    assert scores["CRPS against clipped, %"]["auto", 1] < -8


@pytest.mark.parametrize("method", ["pmm_redraw", "interval", "hot_deck"])
def test_the_studys_short_cuts_give_what_impute_and_analyze_do(population, method):
    found = dict(repeated_sampling.one_sample(population, [method], imputations=3, seed=1))[method]
    rng = np.random.default_rng(1)
    spec = population.spec.model_dump(exclude_defaults=True, exclude={"extends"})
    if method == "hot_deck":
        spec["engine"] = method
    else:
        spec["income"]["method"] = method
    imputed = impute(spec, hide_incomes(population.sample(rng), rng), seed=1, imputations=3)
    tables = [
        analyze(imputed, **analysis.model_dump(exclude_defaults=True)).estimates.iloc[rows]
        for _, analysis, rows in repeated_sampling.ANALYSES
    ]
    for name in ("estimate", "lower", "upper"):
        np.testing.assert_allclose(found[name], np.concatenate([table[name] for table in tables]))


def test_imputation_removes_the_bias_of_complete_cases(population):
    results = repeated_sampling.study(population, ["pmm_redraw"], samples=20, imputations=3)
    bias = repeated_sampling.summarize(results)["bias against the full data / SE"].abs()
    assert bias.loc["complete cases", "mean"] > 1 and bias.loc["pmm_redraw"].max() < 0.5
