"""Faults that users of other imputation tools have met."""

import numpy as np
import pandas as pd
import pytest

from income_mi.errors import InputError
from income_mi.imputation.api import impute
from small_survey import events, make, run, variables


@pytest.fixture
def survey():
    return make()


def test_a_follow_up_follows_its_imputed_gate(survey):
    for persons in run(*survey, imputations=3).persons:
        drawn = persons[persons["WORKS_imputed"]]
        assert set(drawn["WORKS"]) == {1, 2}
        assert (drawn["FULLTIME"].notna() == (drawn["WORKS"] == 1)).all()
        assert (drawn["FULLTIME_imputed"] == (drawn["WORKS"] == 1)).all()


def test_an_answered_follow_up_decides_its_missing_gates(survey):
    families, persons = survey
    answered = persons.index[persons["FULLTIME"].notna()][:40]
    persons.loc[answered, "WORKS"] = 9
    persons.loc[answered[:20], "AGE"] = np.nan
    completed = run(families, persons).persons[0].loc[answered]
    assert (completed["WORKS"] == 1).all()
    assert (completed["AGE"] >= 18).all()
    assert (completed["FULLTIME"] == persons.loc[answered, "FULLTIME"]).all()


def test_a_gate_under_a_negated_rule_is_filled_and_stays_open(survey):
    families, persons = survey
    persons["WHY_NOT"] = np.where(persons["WORKS"] == 2, persons["SEX"], np.nan)
    answered = persons.index[persons["WHY_NOT"].notna()][:60]
    persons.loc[answered, "WORKS"] = 9
    item = {"type": "binary", "levels": [1, 2], "where": "AGE >= 18 and not WORKS == 1"}
    result = run(families, persons, variables("persons", WHY_NOT=item), cycles=1, rounds=1)
    assert (result.persons[0].loc[answered, "WORKS"] == 2).all()


def test_an_answer_outside_its_skip_rule_is_blanked_and_counted(survey):
    families, persons = survey
    children = persons.index[persons["AGE"] < 18][:3]
    persons.loc[children, "EDUC"] = [1, 2, 96]
    result = run(families, persons)
    assert result.persons[0].loc[children, "EDUC"].isna().all()
    assert events(result, "outside_skip")[["variable", "count"]].values.tolist() == [["EDUC", 2]]


@pytest.mark.parametrize("method", ["pmm_redraw", "truncated_normal", "interval", "bounded_pmm"])
def test_a_narrow_bracket_far_from_the_prediction(method):
    families, persons = make(800)
    families.loc[:199, ["INCOME", "LOW", "HIGH"]] = np.nan, 900_000, 901_000
    drawn = run(families, persons, {"income": {"method": method}}).families[0]["income"][:200]
    assert drawn.between(900_000, 901_000).all()
    assert drawn.isin([900_000, 901_000]).sum() <= 4
    assert drawn.nunique() > 150


def test_equal_bounds_give_that_value(survey):
    families, persons = survey
    families.loc[:1, ["INCOME", "LOW", "HIGH"]] = [[np.nan, 12345, 12345], [np.nan, 0.5, 0.5]]
    assert run(families, persons).families[0]["income"][:2].tolist() == [12345, 0.5]


def test_crossed_bounds_are_an_error_naming_the_family(survey):
    families, persons = survey
    families.loc[7, ["INCOME", "LOW", "HIGH"]] = np.nan, 500, 100
    with pytest.raises(InputError, match=r"lower bound of income above.*F0007"):
        run(families, persons)


def test_a_reported_amount_outside_its_bounds_is_kept_and_counted(survey):
    families, persons = survey
    families.loc[7, ["INCOME", "LOW", "HIGH"]] = 5000, 100, 500
    result = run(families, persons)
    assert result.families[0].loc[7, ["income", "income_flag"]].tolist() == [5000, 0]
    assert events(result, "outside_bounds")["count"].tolist() == [1]


@pytest.mark.parametrize("levels", [["low", "mid", "high", "top"], [1, 2, 10, 30], [4, 3, 2, 1]])
def test_relabelling_ordinal_levels_changes_no_draw(survey, levels):
    families, persons = survey
    plain = run(families, persons)
    relabel = dict(zip([1, 2, 3, 4], levels, strict=True))
    persons["EDUC"] = persons["EDUC"].map(relabel)
    other = run(families, persons, variables("persons", EDUC={"levels": levels}))
    assert other.persons[0]["EDUC"].dropna().tolist() == [
        relabel[x] for x in plain.persons[0]["EDUC"].dropna()
    ]
    pd.testing.assert_series_equal(other.families[0]["income"], plain.families[0]["income"])


@pytest.mark.parametrize("psu_effects", ["shrunk", "fixed"])
@pytest.mark.parametrize("method", ["generalized_logit", "cumulative_logit", "discriminant"])
def test_many_psus_a_rare_level_and_separation(method, psu_effects):
    rng = np.random.default_rng(0)
    item = rng.integers(1, 6, 3000).astype(float)
    item[:2] = 6
    families = pd.DataFrame({"ID": range(3000), "PSU": np.arange(3000) % 600, "ITEM": item})
    families = families.assign(TELLS=(item <= 2) * 1, INCOME=rng.lognormal(10, 1, 3000))
    families.loc[2500:, "ITEM"] = np.nan
    spec = {
        "design": {"psu": "PSU"},
        "psu_effects": psu_effects,
        "income": {"amount": "INCOME"},
        "families": {"key": "ID"}
        | variables(
            "families",
            ITEM={"type": "ordinal", "levels": [1, 2, 3, 4, 5, 6], "method": method},
            TELLS={"type": "binary", "levels": [0, 1]},
        )["families"],
    }
    result = impute(spec, families, imputations=1, cycles=1, rounds=2)
    drawn = result.families[0].query("ITEM_imputed")
    assert len(drawn) == 500
    assert ((drawn["ITEM"] <= 2) == drawn["TELLS"]).mean() > 0.9
    assert result.events.empty


@pytest.mark.parametrize(
    ("psu_effects", "nested"), [("shrunk", "nested_kept"), ("fixed", "nested_dropped")]
)
def test_useless_predictors_are_named(survey, psu_effects, nested):
    families, persons = survey
    huge = 1e10 + np.random.default_rng(0).normal(size=len(families))
    families = families.assign(
        TWIN=families["HEAD_AGE"], REGION=families["STRATUM"] % 2, HUGE=huge, ONE=1
    )
    added = {name: {"type": "continuous"} for name in ("TWIN", "REGION", "HUGE", "ONE")}
    result = run(families, persons, variables("families", **added) | {"psu_effects": psu_effects})
    found = result.events.query("step == 3 and variable in @added")
    assert dict(found[["variable", "kind"]].values) == {
        "TWIN": "collinear",
        "REGION": nested,
        "ONE": "constant",
    }
    assert np.isfinite(result.families[0]["income"]).all()


@pytest.mark.parametrize("gaps", [0, 1])
def test_one_missing_cell_for_each_model_or_none(survey, gaps):
    families, persons = survey
    rng = np.random.default_rng(0)
    kinds = [("continuous", "normal"), ("continuous", "pmm"), ("count", "poisson")]
    kinds += [("semicontinuous", "two_stage"), ("binary", "logistic"), ("nominal", "discriminant")]
    kinds += [("ordinal", "cumulative_logit"), ("nominal", "generalized_logit")]
    added = {}
    for kind, method in kinds:
        levels = {"binary": [0, 1], "ordinal": [0, 1, 2], "nominal": [0, 1, 2]}.get(kind)
        added[method] = {"type": kind, "method": method, "levels": levels}
        families[method] = rng.choice(levels or [0, 3, 5, 8], len(families)).astype(float)
        families.loc[: gaps - 1, method] = np.nan
    families["INCOME"] = families["TRUE_INCOME"]
    completed = run(families, persons, variables("families", **added)).families[0]
    assert completed[list(added)].notna().all().all()
    assert completed[[f"{name}_imputed" for name in added]].sum().eq(gaps).all()
    assert (completed["income"] == families["INCOME"]).all()


@pytest.mark.parametrize(
    "item",
    [
        {"type": "continuous"},
        {"type": "continuous", "method": "normal"},
        {"type": "count"},
        {"type": "semicontinuous"},
        {"type": "binary", "levels": [1, 2]},
        {"type": "nominal", "levels": [1, 2, 3], "method": "discriminant"},
    ],
)
def test_a_restricted_item_with_two_values_warns_and_with_none_is_an_error(survey, item):
    families, persons = survey
    changes = variables("persons", RARE=item | {"where": "AGE >= 80"})
    persons["RARE"] = np.nan
    with pytest.raises(InputError, match="RARE has no reported value"):
        run(families, persons, changes)
    persons.loc[persons.index[persons["AGE"] >= 80][:2], "RARE"] = [1, 2]
    result = run(families, persons, changes)
    assert (np.isfinite(result.persons[0]["RARE"]) == (persons["AGE"] >= 80)).all()
    assert "RARE" in set(events(result, "few_observed")["variable"])


def test_a_lone_person_a_lone_family_and_minors_only(survey):
    families, persons = survey
    families.loc[0, ["PSU", "INCOME"]] = 99, np.nan
    persons.loc[persons["FID"] == "F0001", ["AGE", "EDUC", "WORKS", "FULLTIME"]] = 16, *[np.nan] * 3
    completed = run(families, persons).families[0]
    assert (completed["SIZE"] == 1).any()
    assert completed["income"].notna().all()
    assert completed.index[completed["poverty_ratio"].isna()].tolist() == [1]
    assert completed.loc[1, ["ratio_category", "poverty_group"]].isna().all()


def test_keys_are_text(survey):
    renamed = {"F0000": "007", "F0001": "7", "F0002": "A7"}
    families, persons = (table.replace({"FID": renamed}) for table in survey)
    assert set(run(families, persons).families[0]["FID"]) == set(families["FID"])


def test_keys_padded_in_one_file_only(survey):
    families, persons = survey
    families["FID"], persons["FID"] = families["FID"].str[1:], persons["FID"].str[1:].astype(int)
    with pytest.raises(InputError, match="zero-padding"):
        run(families, persons)


def test_all_faults_of_keys_and_codes_are_listed_at_once(survey, tmp_path):
    families, persons = survey
    families = pd.concat([families, families[5:7]]).query("FID != 'F0009'")
    persons = persons.query("FID != 'F0011'").reset_index(drop=True)
    persons.loc[[3, 4], "SEX"] = 5
    persons.to_csv(tmp_path / "persons.csv", index=False)
    with pytest.raises(InputError) as caught:
        run(families, str(tmp_path / "persons.csv"))
    repeated, orphans, empty, code = caught.value.problems
    assert "in 2 rows" in repeated and "F0005, F0006" in repeated
    assert "no such family" in orphans and "F0009/1" in orphans
    assert "no persons" in empty and "F0011" in empty
    assert "persons.csv, column SEX: the unexpected value 5 in 2 rows (row 5, 6;" in code


def test_incomes_above_the_top_code_are_top_coded_and_counted(survey):
    families, persons = survey
    result = run(families, persons, {"income": {"top_code": 120_000}})
    assert result.families[0]["income"].max() == 120_000
    assert events(result, "top_coded")["count"].tolist() == [(families["INCOME"] >= 120_000).sum()]


@pytest.mark.parametrize("code", [999997, 999999, 9999999])
def test_an_undeclared_refusal_code_is_an_error(survey, code):
    families, persons = survey
    families.loc[3, "INCOME"] = code
    with pytest.raises(InputError, match=rf"refusal code \({code}\).*F0003"):
        run(families, persons)
    assert (
        run(families, persons, {"income": {"missing": [code]}}).families[0].loc[3, "income_flag"]
        > 0
    )


def test_zero_and_negative_incomes_and_zero_weights_are_kept(survey):
    families, persons = survey
    families.loc[:2, ["INCOME", "LOW", "HIGH", "FW"]] = [
        [0, *[np.nan] * 2, 0],
        [-8000, *[np.nan] * 2, 0],
        [np.nan, -900, -100, 0],
    ]
    completed = run(families, persons).families[0]
    assert completed["income"][:2].tolist() == [0, -8000]
    assert -900 <= completed["income"][2] <= -100
    assert completed["FW"][:3].tolist() == [0, 0, 0]
    assert completed["ratio_category"][:3].tolist() == [1, 1, 1]
