"""The restricted NHIS files of 1997-2018, with the income questions of 2009."""

import numpy as np

from income_mi.simulation.survey import SimulatedSurvey, survey_from_recipe


def simulate(families: int, rng: np.random.Generator) -> SimulatedSurvey:
    return survey_from_recipe("nhis_1997_2018", families, rng)
