import json
from pathlib import Path

import pandas as pd
import pytest

ORACLE = Path(__file__).parent / "oracle"


@pytest.fixture(scope="session")
def r():
    """What oracle/make_oracle.R stored."""
    return json.loads((ORACLE / "r_results.json").read_text())


@pytest.fixture
def completed():
    """The five imputations of the oracle's synthetic survey."""
    survey = pd.read_csv(ORACLE / "synthetic_survey.csv")
    frames = []
    for m in range(1, 6):
        frame = survey.assign(income=survey[f"income{m}"])
        frame["group"] = 1 + (frame.income >= 25000) + (frame.income >= 60000)
        frame["group_imputed"] = frame.income_imputed
        frame.attrs = {"strata": "stratum", "psu": "psu", "weight": "w"}
        frames.append(frame)
    return frames
