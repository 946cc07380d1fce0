"""A small synthetic two-level survey with known truth, and the spec of the design's example."""

import numpy as np
import pandas as pd

from income_mi.imputation.api import impute
from income_mi.settings.loading import merged

YES_NO = {"type": "binary", "levels": [1, 2], "missing": [7, 8, 9]}
SPEC = {
    "income_year": 2005,
    "design": {"strata": "STRATUM", "psu": "PSU"},
    "families": {"key": ["FID"], "weight": "FW", "variables": {"HEAD_AGE": {"type": "continuous"}}},
    "persons": {
        "key": ["FID", "PID"],
        "weight": "PW",
        "variables": {
            "AGE": {"type": "continuous"},
            "SEX": {"type": "binary", "levels": [1, 2]},
            "EDUC": {
                "type": "ordinal",
                "levels": [1, 2, 3, 4],
                "missing": [7, 8, 9],
                "where": "AGE >= 18",
            },
            "WORKS": YES_NO | {"where": "AGE >= 18"},
            "FULLTIME": YES_NO | {"where": "WORKS == 1"},
        },
    },
    "summaries": {
        "SIZE": {"count": "AGE >= 0"},
        "KIDS": {"count": "AGE < 18"},
        "M_EARN": {"count": "SEX == 1 and WORKS == 1"},
        "M_ERNAGE": {"mean": "AGE", "where": "SEX == 1 and WORKS == 1", "empty": 0},
    },
    "income": {"amount": "INCOME", "lower": "LOW", "upper": "HIGH", "top_code": 999995},
    "poverty": {"size": "SIZE", "children": "KIDS", "elderly": "HEAD_AGE >= 65"},
}


def make(size=400, seed=0):
    """Families and persons with gaps; TRUE_INCOME and TRUE_EARN are what was hidden."""
    rng = np.random.default_rng(seed)
    members = rng.integers(1, 5, size)
    family = np.repeat(np.arange(size), members)
    number = np.concatenate([np.arange(count) for count in members])
    age = np.where(number < 2, rng.integers(18, 85, len(family)), rng.integers(0, 25, len(family)))
    education = np.where(age >= 18, rng.integers(1, 5, len(family)), np.nan)
    works = np.where(age >= 18, 1 + (rng.logistic(0.5 * education - age / 60) < 0), np.nan)
    full_time = np.where(works == 1, 1 + (rng.random(len(family)) < 0.3), np.nan)
    earned = np.round((24 + 3 * education - 4 * full_time + rng.normal(0, 4, len(family))) ** 3, -2)
    other = np.round(rng.normal(22, 5, size) ** 3, -2)
    total = np.bincount(family, np.nan_to_num(earned))
    income = total + other * ((total == 0) | (rng.random(size) < 0.5))
    hidden = rng.random(size) < 0.3
    cuts = np.array([np.nan, 20000, 50000, 100000, np.nan])
    bracket = np.searchsorted(cuts[1:-1], income, side="right")
    bracketed = hidden & (rng.random(size) < 0.6)
    keys = np.array([f"F{i:04}" for i in range(size)])
    families = pd.DataFrame(
        {
            "FID": keys,
            "STRATUM": np.arange(size) % 5,
            "PSU": np.arange(size) % 4,
            "FW": rng.uniform(1, 3, size).round(2),
            "HEAD_AGE": age[number == 0].astype(float),
            "INCOME": np.where(hidden, np.nan, income),
            "LOW": np.where(bracketed, cuts[bracket], np.nan),
            "HIGH": np.where(bracketed, cuts[bracket + 1] - 1, np.nan),
            "TRUE_INCOME": income,
        }
    )
    refuses_work = (rng.random(len(family)) < 0.1) & (age >= 18)
    persons = pd.DataFrame(
        {
            "FID": keys[family],
            "PID": number + 1,
            "PW": families["FW"].to_numpy()[family],
            "AGE": age.astype(float),
            "SEX": rng.integers(1, 3, len(family)).astype(float),
            "EDUC": np.where((rng.random(len(family)) < 0.08) & (age >= 18), 9, education),
            "WORKS": np.where(refuses_work, 7, works),
            "FULLTIME": np.where(refuses_work, np.nan, full_time),
            "EARN": np.where(refuses_work | (rng.random(len(family)) < 0.25), np.nan, earned),
            "TRUE_EARN": earned,
        }
    )
    return families, persons


def run(families, persons, changes=None, **settings):
    settings = {"imputations": 1, "cycles": 2, "rounds": 2} | settings
    return impute(merged(SPEC, changes or {}), families, persons, **settings)


def variables(level, **settings):
    return {level: {"variables": settings}}


def events(result, kind):
    return result.events[result.events["kind"] == kind]
