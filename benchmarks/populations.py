"""Fixed populations of families in strata and PSUs, and clustered samples from them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from acs import family_spec, read_acs, with_share

from income_mi.settings.spec import Spec

STRATA, PSUS_PER_STRATUM, FAMILIES_PER_PSU = 20, 100, 100
FAMILIES = STRATA * PSUS_PER_STRATUM * FAMILIES_PER_PSU
SAMPLED_PSUS, SAMPLING_RATE = 4, 0.22


@dataclass(frozen=True)
class Population:
    families: pd.DataFrame
    """In order of stratum and PSU."""

    @cached_property
    def spec(self) -> Spec:
        known = family_spec().families.variables
        variables = {name: None for name in known if name not in self.families}
        return family_spec(
            design={"strata": "STRATUM", "psu": "PSU"},
            families={"variables": variables | {"UNINSURED": {"type": "binary", "levels": [0, 1]}}},
        )

    def sample(self, rng: np.random.Generator) -> pd.DataFrame:
        """PSUs with replacement, as the variance formula assumes; minorities at twice the rate."""
        psus = rng.integers(PSUS_PER_STRATUM, size=(STRATA, SAMPLED_PSUS))
        psus += np.arange(STRATA)[:, None] * PSUS_PER_STRATUM
        rows = psus.reshape(-1, 1) * FAMILIES_PER_PSU + np.arange(FAMILIES_PER_PSU)
        listed = self.families.take(rows.ravel())
        rate = SAMPLING_RATE * (1 + listed.HEAD_MINORITY.to_numpy())
        position = np.arange(len(listed))
        listed = listed.assign(
            FID=position,
            PSU=position // FAMILIES_PER_PSU,
            FW=PSUS_PER_STRATUM / SAMPLED_PSUS / rate,
        )
        return listed[rng.random(len(listed)) < rate].reset_index(drop=True)


def simulated(rng: np.random.Generator) -> Population:
    """Synthetic families whose income is cube-root normal given the covariates and the PSU."""
    area = np.repeat(rng.normal(size=FAMILIES // FAMILIES_PER_PSU), FAMILIES_PER_PSU)
    age = np.round(18 + 72 * rng.beta(2, 2.6, FAMILIES))
    couple = rng.random(FAMILIES) < 0.6
    kids = rng.poisson(np.where(age < 55, 0.5 + 0.7 * couple, 0.1))
    graduates = rng.binomial(1 + couple, with_share(0.4 * area, 0.25))
    earners = rng.binomial(1 + couple, np.where(age < 65, 0.85, 0.2))
    families = pd.DataFrame(
        {
            "HEAD_AGE": age,
            "HEAD_AGE_SQUARED": age**2,
            "HEAD_MINORITY": rng.random(FAMILIES) < with_share(-0.6 * area, 0.15),
            "COUPLE": couple,
            "SIZE": 1 + couple + kids,
            "KIDS": kids,
            "GRADUATES": graduates,
            "EARNERS": earners,
            "SELF_EMPLOYED": (earners > 0) & (rng.random(FAMILIES) < 0.2),
            "INTEREST": rng.random(FAMILIES) < with_share(0.03 * age + 0.5 * graduates, 0.25),
            "ASSISTANCE": rng.random(FAMILIES) < with_share(-1.0 * earners, 0.05),
        }
    ).astype(float)
    root = 26 + 4 * earners + 3 * graduates + 3 * couple - 0.004 * (age - 55) ** 2 + 1.3 * area
    root += 3 * families.INTEREST - 2 * families.HEAD_MINORITY - 3 * families.ASSISTANCE
    income = np.round(np.maximum(root + rng.normal(0, 6.5, FAMILIES), 0) ** 3)
    return _with_design(families.assign(INCOME=income), rng)


def resampled(rng: np.random.Generator, folder: str | Path | None = None) -> Population:
    """ACS families drawn with replacement. Those of like income tend to share a PSU."""
    families = read_acs(folder)[0].drop(columns=["FID", "FW", "AREA"])
    families = families.take(rng.integers(len(families), size=FAMILIES))
    root = np.cbrt(families.INCOME.to_numpy())
    # The noise leaves an intraclass correlation of 1 in 17.
    by_likeness = np.argsort(root + rng.normal(0, 4 * root.std(), FAMILIES))
    rows = rng.permutation(by_likeness.reshape(-1, FAMILIES_PER_PSU)).ravel()
    return _with_design(families.take(rows).reset_index(drop=True), rng)


def _with_design(families: pd.DataFrame, rng: np.random.Generator) -> Population:
    """Adds strata, and a synthetic UNINSURED that falls with income per equivalent adult."""
    area = np.repeat(rng.normal(0, 0.3, FAMILIES // FAMILIES_PER_PSU), FAMILIES_PER_PSU)
    logits = area - 0.09 * np.cbrt(families.INCOME / np.sqrt(families.SIZE))
    logits += 0.6 * families.HEAD_MINORITY - 0.02 * families.HEAD_AGE
    return Population(
        families.assign(
            STRATUM=np.arange(FAMILIES) // (FAMILIES // STRATA),
            UNINSURED=(rng.random(FAMILIES) < with_share(logits.to_numpy(), 0.17)).astype(float),
        )
    )
