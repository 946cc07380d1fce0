"""The specs and the simulator state the same questionnaire separately, so each checks the other."""

from functools import cache

import numpy as np
import pytest

from income_mi.settings.expression import parse
from income_mi.settings.loading import load_spec
from income_mi.simulation.survey import simulate

each_spec = pytest.mark.parametrize("name", ["nhis_2019", "nhis_2023", "nhis_1997_2018"])


@cache
def simulated(name):
    spec = load_spec(name)
    return spec, simulate(spec.simulator, 10_000, seed=3)


@each_spec
def test_true_values_are_levels_exactly_where_the_skip_rule_says(name):
    spec, made = simulated(name)
    for level, truth in ((spec.families, made.truth), (spec.persons, made.person_truth)):
        truth = truth.copy()
        for column, variable in level.variables.items():
            if variable.derive:
                if level is spec.persons:
                    values = parse(variable.derive).numbers(truth, len(truth))
                    asked = parse(variable.where or "1").holds(truth, len(truth))
                    truth[column] = np.where(asked, values, np.nan)
                continue
            asked = parse(variable.where or "1").holds(truth, len(truth))
            assert np.array_equal(truth[column].notna(), asked), column
            if variable.levels:
                assert set(truth[column].dropna()) == set(variable.levels), column


@each_spec
def test_bracket_answers_contain_the_true_income(name):
    spec, made = simulated(name)
    ages = made.persons.groupby(spec.families.key).AGE_P
    roster = {"FM_TOTAL": ages.size().to_numpy(), "OLDEST_AGE": ages.max().to_numpy()}
    rows = len(made.families)
    if row := spec.variables.get("FILL_ROW"):
        roster["FILL_ROW"] = parse(row.derive).numbers(roster, rows)
    asked = [bracket for bracket in spec.income.brackets if bracket.column in made.families]
    assert len(asked) == (5 if name == "nhis_1997_2018" else 8)
    for bracket in asked:
        amount = made.truth["income" if bracket.unit == "amount" else "poverty_ratio"]
        is_below = amount < parse(bracket.cut).numbers(roster, rows)
        answer = made.families[bracket.column]
        assert set(answer[is_below].dropna()) - {7, 9} == {bracket.below}, bracket.column
        assert set(answer[~is_below].dropna()) - {7, 9} == {bracket.at_or_above}, bracket.column


@pytest.mark.parametrize(
    ("name", "year", "inflation", "exceptions"),
    [("nhis_2019", 2017, 251.107 / 245.120, 1), ("nhis_2023", 2021, 292.655 / 270.970, 0)],
)
def test_dollar_fills_follow_the_census_averages(real_data, name, year, inflation, exceptions):
    table = np.genfromtxt(
        real_data / "poverty_thresholds_weighted_avg.csv", delimiter=",", names=True
    )
    table = table[table["income_year"] == year]
    averages = table["threshold"][(table["family_size"] > 2) | (table["elderly_householder"] >= 0)]
    differences = 0
    for bracket in load_spec(name).income.brackets[:5]:
        multiple = int(bracket.column[3:6]) / 100
        fills = parse(bracket.cut).numbers({"FILL_ROW": np.arange(1, 12)}, 11)
        differences += (fills != np.round(averages * inflation * multiple, -3)).sum()
    assert differences == exceptions
