"""The restricted NHIS files of 2019."""

import numpy as np

from income_mi.simulation.survey import SimulatedSurvey, survey_from_recipe


def simulate(families: int, rng: np.random.Generator) -> SimulatedSurvey:
    return survey_from_recipe("nhis_2019", families, rng)
