"""The NHATS spec on its simulator, and the example through the workflow."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

from income_mi.errors import InputError
from income_mi.locations import WORKFLOW
from income_mi.release.completed import YearToRelease
from income_mi.release.writers import write_release
from income_mi.settings.expression import parse
from income_mi.settings.loading import load_spec
from income_mi.simulation.layouts.nhats_round5 import hadamard_56
from income_mi.simulation.survey import simulate

SPEC = load_spec("nhats_round5")
CUTS = {"j": [0, 30_000, 43_000, 66_000, 109_000], "s": [0, 18_000, 22_000, 36_000, 56_000]}


@pytest.fixture(scope="module")
def large():
    return simulate("nhats_round5", 20_000, 1)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The example, with a smaller sample and shorter chains."""
    folder = tmp_path_factory.mktemp("nhats")
    config = yaml.safe_load((WORKFLOW / "config/examples/nhats_round5.yaml").read_text())
    config["years"][2015] |= {"simulate": {"families": 2500}, "cycles": 1, "rounds": 1}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    targets = ["2015/release", "2015/donor_use.parquet", "analyses/mean_income_by_partner.csv"]
    command = [sys.executable, "-m", "snakemake", *(f"results/{target}" for target in targets)]
    command += ["-s", WORKFLOW / "Snakefile", "--cores", "1", "--configfile", "config.yaml"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder / "results"


@pytest.fixture(scope="module")
def paths(results):
    return [results / f"2015/completed/m{m}_families.parquet" for m in range(1, 6)]


@pytest.fixture(scope="module")
def completed(paths):
    return [pd.read_parquet(path) for path in paths]


def synthetic(results, name):
    (path,) = (p for p in results.glob(f"2015/*/{name}.parquet") if p.parent.name != "prepared")
    return pd.read_parquet(path)


def assert_within_brackets(values, reported):
    checked = 0
    for name, item in SPEC.modelled("families").items():
        for card in item.brackets:
            for code, (start, end) in card.codes.items():
                amounts = values[name][reported[card.column] == code]
                assert amounts.between(start, end or np.inf, inclusive="left").all(), name
                checked += len(amounts)
    assert checked > len(values) / 2


def test_the_simulator_has_the_papers_response_to_total_income(large):
    exact = large.families.ia5totinc >= 0
    bracket = (large.families[["ia5toincesjt", "ia5toincessg"]] > 0).any(axis=1)
    shares = [exact.mean(), bracket.mean(), (~exact & ~bracket).mean()]
    assert shares == pytest.approx([0.56, 0.19, 0.25], abs=0.015)
    assert_within_brackets(large.truth, large.families)


def test_replicate_weights_give_the_variance_of_two_psus_in_each_stratum(large):
    assert (hadamard_56().T @ hadamard_56() == 56 * np.eye(56)).all()
    frame, income = large.families, large.truth.income
    totals = (frame.w5anfinwgt0 * income).groupby([frame.w5varstrat, frame.w5varunit]).sum()
    replicates = income @ frame[SPEC.families.replicate_weights.columns]
    fay = ((replicates - totals.sum()) ** 2).sum() / (56 * 0.7**2)
    assert fay == pytest.approx((totals.unstack().diff(axis=1)[2] ** 2).sum())


def test_no_value_breaks_a_skip_or_a_bracket_or_changes_an_answer(results, completed):
    reported = synthetic(results, "families")
    for frame in completed:
        assert_within_brackets(frame, reported)
        for name, variable in SPEC.variables.items():
            applies = parse(variable.where or "1").holds(frame, len(frame))
            assert (frame[name].notna() == applies).all(), name
            if not variable.derive:
                answered = ~reported[name].isin(variable.missing)
                assert (frame[name] == reported[name])[answered].all(), name


def test_the_estimates_are_near_the_truth(results):
    truth = synthetic(results, "truth")
    estimates = pd.read_csv(results / "analyses/mean_income_by_partner.csv")
    for (_, group), row in zip(
        truth.groupby(truth.spmaritalstatus <= 2), estimates.itertuples(), strict=True
    ):
        assert row.lower < np.average(group.income, weights=group.w5anfinwgt0) < row.upper


def test_the_donors_file_accounts_for_every_imputed_income(results, completed):
    donors = pd.read_parquet(results / "2015/donor_use.parquet").query("variable == 'income'")
    for m, frame in enumerate(completed, start=1):
        used = donors[donors.imputation == m].merge(frame[["spid", "income", "income_imputed"]])
        assert not used.income_imputed.any()
        assert sorted(used.income.repeat(used.uses)) == sorted(frame.income[frame.income_imputed])


def test_the_release_file_has_the_wide_layout(results, completed):
    file = pd.read_csv(results / "2015/release/nhats_round5_income.csv", dtype={"spid": str})
    reported = synthetic(results, "families")
    as_reported = ["spid", "ia5totinc", "ia5toincesjt", "ia5toincessg"]
    assert file.shape == (2500, 22)
    assert (file.drop(columns="spid").dtypes == "int64").all()
    assert (file[as_reported] == reported[as_reported]).all(axis=None)
    exact = reported.ia5totinc >= 0
    assert (file.ia5toincimf == ~exact).all()
    for m, frame in enumerate(completed, start=1):
        assert (file[f"ia5toincim{m}"] == frame.income.mask(exact, -1)).all()
        for letter, partnered in (("j", 1), ("s", 0)):
            own = ~exact & (frame.partnered == partnered)
            expected = np.where(own, np.digitize(frame.income, CUTS[letter]), -1)
            assert (file[f"ia5eincim{letter}{m}"] == expected).all()
    for letter, column in (("j", "ia5toincesjt"), ("s", "ia5toincessg")):
        has_sets = (file.filter(regex=f"eincim{letter}[1-5]") > 0).any(axis=1)
        assert (file[f"ia5eincim{letter}f"] == np.where(has_sets, reported[column] < 0, -1)).all()
    assert "SYNTHETIC" in (results / "2015/release/codebook.txt").read_text()


def test_a_release_of_fewer_imputations_says_so(paths, tmp_path):
    write_release(YearToRelease(SPEC, {"families": paths[:2]}), tmp_path / "release")
    assert "the run made 2" in (tmp_path / "release/codebook.txt").read_text()
    assert pd.read_csv(tmp_path / "release/nhats_round5_income.csv").shape[1] == 13


GAPPED = [{"column": c, "codes": {1: [0, 10], 2: [10, 20]}} for c in SPEC.families.keep[1:]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"release": {"joint": "other"}}, "`release.joint` is other"),
        ({"income": {"amount": None}}, "needs `income.amount`"),
        ({"income": {"amount": "unkept"}}, "list it in `families.keep`"),
        ({"income": {"brackets": GAPPED}}, "has no range for"),
    ],
)
def test_a_release_that_cannot_be_written_says_why(paths, tmp_path, changes, message):
    year = YearToRelease(load_spec("nhats_round5", **changes), {"families": paths})
    with pytest.raises(InputError, match=message):
        write_release(year, tmp_path / "release")
