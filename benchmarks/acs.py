"""Families with known incomes, from the 2006 American Community Survey's Idaho person file."""

import os
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit

from income_mi.settings.amounts import AmountMethod
from income_mi.settings.loading import load_spec
from income_mi.settings.spec import Spec

SPECS = Path(__file__).parent / "specs"
METHODS = [*get_args(AmountMethod), "hot_deck"]
INCOME_CARD = (0, 15_000, 25_000, 35_000, 50_000, 75_000, 100_000, 150_000)
HIDDEN_SHARE, BRACKET_SHARE = 0.3, 0.6

# Codes of REL: the householder's relatives, partner and foster children; and group quarters.
_IN_FAMILY, _PARTNER, _GROUP_QUARTERS = [*range(8), 10, 11], [1, 10], [13, 14]


def data_folder(given: str | Path | None = None) -> Path:
    if not (folder := given or os.environ.get("INCOME_MI_DATA")):
        raise SystemExit("Set INCOME_MI_DATA to the folder of public-use files, or pass --data.")
    return Path(folder)


def read_acs(folder: str | Path | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Families and persons, complete. An unrelated adult is a family of one; losses count as 0."""
    raw = pd.read_csv(data_folder(folder) / "acs2006" / "ss06pid.csv.gz")
    raw = raw[~raw.REL.isin(_GROUP_QUARTERS)].sort_values(["SERIALNO", "SPORDER"]).copy()
    raw["FID"] = raw.SERIALNO * 100 + raw.SPORDER.where(~raw.REL.isin(_IN_FAMILY), 0)
    raw = raw[raw.groupby("FID").AGEP.transform("first") >= 18]
    works = raw.WKW.notna()
    persons = pd.DataFrame(
        {
            "FID": raw.FID,
            "PID": raw.SPORDER,
            "PW": raw.PWGTP,
            "AGE": raw.AGEP,
            "FEMALE": (raw.SEX == 2).astype(int),
            "EDUCATION": np.digitize(raw.SCHL.fillna(0), [0, 9, 10, 13, 14]),
            "WORKS": works.astype(int),
            "WORK_YEAR": (raw.WKW * raw.WKHP).fillna(0) / 2080,
            "PROFESSIONAL": (works & (raw.OCCP < 3600)).astype(int),
            "EARN": raw.PERNP.clip(lower=0).where(works),
        }
    )
    members = raw.assign(
        SIZE=1,
        KIDS=raw.AGEP < 18,
        GRADUATES=raw.SCHL >= 13,
        EARNERS=works,
        PROFESSIONALS=persons.PROFESSIONAL,
        WORK_YEARS=persons.WORK_YEAR,
        COUPLE=raw.REL.isin(_PARTNER),
        SELF_EMPLOYED=works & raw.COW.isin([6, 7]),
        DISABILITY=(raw.DS == 1) & (raw.AGEP >= 18),
        INTEREST=raw.INTP > 0,
        PENSION=raw.RETP > 0,
        SOCIAL_SECURITY=raw.SSP > 0,
        ASSISTANCE=raw.PAP + raw.SSIP > 0,
        HEAD_EDUCATION=persons.EDUCATION,
    )
    by_family = members.groupby("FID")
    head = by_family.head(1).set_index("FID")
    counts = ["SIZE", "KIDS", "GRADUATES", "EARNERS", "PROFESSIONALS", "WORK_YEARS"]
    sources = ["SELF_EMPLOYED", "INTEREST", "PENSION", "SOCIAL_SECURITY", "ASSISTANCE"]
    families = by_family[counts].sum().join(by_family[["COUPLE", "DISABILITY", *sources]].any())
    families = families.assign(
        FW=head.PWGTP,
        AREA=head.PUMA,
        HEAD_AGE=head.AGEP,
        HEAD_AGE_SQUARED=head.AGEP**2,
        HEAD_FEMALE=head.SEX == 2,
        HEAD_MINORITY=(head.HISP > 1) | (head.RAC1P > 1),
        HEAD_EDUCATION=head.HEAD_EDUCATION,
        INCOME=by_family.PINCP.sum().clip(lower=0),
    )
    return families.astype(float).reset_index(), persons.reset_index(drop=True)


def family_spec(method: str = "auto", **settings: Any) -> Spec:
    """`method` is an income method or `hot_deck`; `settings` are other keys of the spec."""
    chosen = {"engine": method} if method == "hot_deck" else {"income": {"method": method}}
    return load_spec({"extends": str(SPECS / "acs_families.yaml")} | chosen | settings)


def with_share(logits: np.ndarray, share: float) -> np.ndarray:
    """Probabilities with these logits, up to the constant that makes their mean `share`."""
    return expit(logits + brentq(lambda shift: expit(logits + shift).mean() - share, -20, 20))


def bracket_ends(amounts: np.ndarray, card: tuple[int, ...]) -> np.ndarray:
    """Two rows: the inclusive ends of each amount's range on the card. NaN is open."""
    position = np.digitize(amounts, card) - 1
    return np.array([card, [*(cut - 1 for cut in card[1:]), np.nan]])[:, position]


def nonresponse_logits(families: pd.DataFrame) -> np.ndarray:
    """The old, the self-employed and the better-off by their covariates answer less often."""
    logits = 0.015 * families.HEAD_AGE + 0.5 * families.SELF_EMPLOYED + 0.4 * families.INTEREST
    logits += 0.4 * families.GRADUATES + 0.3 * families.EARNERS - 0.5 * families.ASSISTANCE
    return logits.to_numpy()


def hide_incomes(families: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Blank 30% of INCOME, at random given covariates. 60% of those keep LOW and HIGH."""
    hidden = rng.random(len(families)) < with_share(nonresponse_logits(families), HIDDEN_SHARE)
    bracketed = hidden & (rng.random(len(families)) < BRACKET_SHARE)
    low, high = np.where(bracketed, bracket_ends(families.INCOME.to_numpy(), INCOME_CARD), np.nan)
    return families.assign(INCOME=families.INCOME.mask(hidden), LOW=low, HIGH=high)
