"""The synthetic NHIS surveys have the structure and the rates that the manual gives."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st

from income_mi.errors import InputError
from income_mi.simulation.survey import simulate

FAMILY = ["HHX", "FMX"]
FAMILIES = 20_000
# layout: amount, first bracket question, stratum and PSU, weight
COLUMNS = {
    "nhis_2019": ("INCTOTAL", "INC250PCT", ["STRAT_ER", "PSU_ER"], "WTFA_HH_OLD"),
    "nhis_2023": ("INCTOTAL", "INC250PCT", ["STRAT_ER", "PSU_ER"], "WTFA_HH"),
    "nhis_1997_2018": ("FINCTOT", "FINC50", ["STRATUM", "PSU"], "WTFA_FAM"),
}
each_layout = pytest.mark.parametrize("layout", COLUMNS)


@cache
def survey(layout):
    return simulate(layout, FAMILIES, seed=1)


@settings(max_examples=12)
@given(st.sampled_from(list(COLUMNS)), st.integers(100, 1500), st.integers(0, 2**32))
def test_any_size_gives_a_sound_sample(layout, families, seed):
    made = simulate(layout, families, seed)
    assert len(made.families) == len(made.truth) == families
    assert not made.families.duplicated(FAMILY).any()
    assert not made.persons.duplicated([*FAMILY, "FPX"]).any()
    assert made.persons[FAMILY].drop_duplicates().to_numpy().tolist() == (
        made.families[FAMILY].to_numpy().tolist()
    )
    stratum, psu = COLUMNS[layout][2]
    assert made.families.groupby(stratum)[psu].nunique().min() >= 2
    assert made.truth[["income", "poverty_ratio"]].notna().all(axis=None)


def test_the_seed_fixes_the_survey():
    first = simulate("nhis_2023", 200, 5).families
    assert first.equals(simulate("nhis_2023", 200, np.random.SeedSequence(5)).families)
    assert not first.equals(simulate("nhis_2023", 200, 6).families)


def test_an_unknown_layout_names_the_nearest():
    with pytest.raises(InputError, match=r"no simulator layout nhis2023.*nhis_2023"):
        simulate("nhis2023", 100, 1)


@pytest.mark.parametrize(("families", "psus"), [(100, 8), (6000, 112), (40_000, 624)])
def test_psus_grow_with_the_sample(families, psus):
    made = simulate("nhis_1997_2018", families, 2).families
    assert made.groupby(["STRATUM", "PSU"]).ngroups == psus


@each_layout
def test_nonresponse_rates(layout):
    amount, first_question, *_ = COLUMNS[layout]
    families = survey(layout).families
    # The sampling errors are 0.003 and 0.002.
    assert (families[amount] > 999_995).mean() == pytest.approx(0.24, abs=0.01)
    assert (families[first_question] > 2).mean() == pytest.approx(0.10, abs=0.008)


@each_layout
def test_every_answer_is_the_truth(layout):
    made = survey(layout)
    for file, truth in ((made.families, made.truth), (made.persons, made.person_truth)):
        for name in file.select_dtypes("number"):
            changed = file[name][file[name].notna() & (file[name] != truth[name])]
            assert changed.isin([7, 9, 97, 99, 999_997, 999_999]).all(), name
    assert made.truth[COLUMNS[layout][0]].equals(made.truth.income.rename(COLUMNS[layout][0]))


def test_nonresponse_is_at_random_given_health_and_age():
    made = survey("nhis_2023")
    data = made.truth.assign(unreported=(made.families.INCTOTAL > 999_995).astype(int))
    alone = smf.logit("unreported ~ np.cbrt(income)", data).fit(disp=False)
    adjusted = smf.logit("unreported ~ np.cbrt(income) + AGE_A + PHSTAT_A", data).fit(disp=False)
    assert alone.tvalues["np.cbrt(income)"] < -5
    assert abs(adjusted.tvalues["np.cbrt(income)"]) < 3
    assert adjusted.tvalues[["AGE_A", "PHSTAT_A"]].min() > 5


@each_layout
def test_incomes_are_skewed_heaped_and_clustered(layout):
    *_, design, weight = COLUMNS[layout]
    truth = survey(layout).truth
    assert truth.income.mean() > 1.25 * truth.income.median()
    assert (truth.income % 1000 == 0).mean() == pytest.approx(0.89, abs=0.02)
    assert 0.10 < (truth.poverty_ratio < 1).mean() < 0.17
    by_psu = np.cbrt(truth.income).groupby([truth[column] for column in design])
    between_to_within = (by_psu.mean().var() * by_psu.size().mean()) / by_psu.var().mean()
    assert between_to_within > 2
    assert truth[weight].std() > 0.3 * truth[weight].mean()


def test_income_rises_with_education_and_lowers_need():
    truth = survey("nhis_2023").truth
    assert truth.groupby("EDUC_A").income.median().is_monotonic_increasing
    groups = np.digitize(truth.poverty_ratio, [1, 2, 4])
    assert (truth.FSNAP12M == 1).groupby(groups).mean().is_monotonic_decreasing


def test_a_household_has_one_sample_adult_and_at_most_one_sample_child():
    families = survey("nhis_2019").families
    households = families.groupby("HHX")[["HAS_ADULT", "HAS_CHILD"]].sum()
    # The sample can end between the two families of its last household.
    assert (households.HAS_ADULT.iloc[:-1] == 1).all()
    assert households.HAS_CHILD.max() == 1
    assert (families.HAS_ADULT + families.HAS_CHILD >= 1).all()
    assert (families.HAS_ADULT == 0).sum() > 50
    assert families.AGE_A.notna().equals(families.HAS_ADULT == 1)
    assert families.HICOV_C.notna().equals(families.HAS_CHILD == 1)


# Family sizes: the second question, then the third if below it, and if at or above it.
ABOVE_250_PERCENT = {
    (1, 2): ("75K", "400PCT", "100K"),
    (3,): ("100K", "400PCT", "150K"),
    (4,): ("400PCT", None, "150K"),
    (5, 6): ("100K", None, "400PCT"),
    (7,): ("400PCT", None, None),
    tuple(range(8, 20)): ("400PCT", "150K", None),
}


def test_unfolding_questions_follow_the_2014_routing():
    made = survey("nhis_2023")
    answers = made.families.filter(regex=r"^INC\d").rename(columns=lambda name: name[3:])
    sizes = made.persons.groupby(FAMILY).size()
    unreported = made.families.INCTOTAL > 999_995
    assert answers[~unreported].isna().all(axis=None)
    for size, given_answers in zip(
        sizes[unreported.to_numpy()], answers[unreported].to_dict("records"), strict=True
    ):
        expected = {"250PCT"}
        if (first := given_answers["250PCT"]) in (1, 2):
            above = next(path for among, path in ABOVE_250_PERCENT.items() if size in among)
            second, *thirds = ("138PCT", "100PCT", "200PCT") if first == 1 else above
            third = dict(enumerate(thirds, 1)).get(given_answers[second])
            expected |= {second, third} - {None}
            if size <= 2 and given_answers["100K"] == 2:
                expected.add("150K")
        assert {name for name, code in given_answers.items() if pd.notna(code)} == expected


def test_income_relates_to_earnings_as_in_the_real_2018_file():
    made = survey("nhis_1997_2018")
    earned = made.person_truth.groupby(FAMILY).earnings.sum().to_numpy()
    relation = np.sign(made.truth.income - earned)[earned > 0]
    shares = relation.value_counts(normalize=True).sort_index()
    assert shares.tolist() == pytest.approx([0.09, 0.56, 0.35], abs=0.02)


def test_a_few_amounts_are_top_coded():
    made = survey("nhis_1997_2018")
    assert 1 <= (made.families.FINCTOT == 999_995).sum() <= 40
    assert 1 <= (made.persons.ERNYR == 999_995).sum() <= 40
    assert made.truth.income.max() == made.person_truth.earnings.max() == 999_995
