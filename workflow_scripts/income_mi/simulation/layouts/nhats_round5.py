"""The NHATS sample person file of Round 5, with Fay's replicate weights."""

import numpy as np
import pandas as pd

from income_mi.settings.yaml_file import read_yaml
from income_mi.simulation.recipe import ASSETS, follow_recipe
from income_mi.simulation.survey import SimulatedSurvey


def simulate(families: int, rng: np.random.Generator) -> SimulatedSurvey:
    recipe, sample = follow_recipe("nhats_round5", families, rng)
    design = read_yaml(ASSETS / "nhats_round5_design.yaml")
    items = {name.lower(): column for name, column in sample.columns.items() if name.isupper()}
    signs = hadamard_56()[:, 1:]
    # The recipe's PSUs are all alike, so any two can form a variance stratum.
    pair, half = np.divmod(sample.owners("families", "psus"), 2)
    stratum = pair % signs.shape[1]
    shared = {
        recipe.keys[0]: [f"{recipe.prefix}{number:06d}" for number in range(1, families + 1)],
        design["strata"]: stratum + 1,
        design["psu"]: half + 1,
    }
    factors = 1 + (1 - design["rho"]) * signs[:, stratum] * (1 - 2 * half)
    for number, factor in enumerate(factors, start=1):
        shared[f"{design['replicate_prefix']}{number}"] = factor * items[design["weight"]].true
    for name, words in design["words"].items():
        shared[name] = np.array(words, dtype=object)[items.pop(name).true.astype(int) - 1]
    blank = design["inapplicable"]
    reported = {name: np.nan_to_num(item.reported, nan=blank) for name, item in items.items()}
    true = {name: item.true for name, item in items.items()}
    true |= {
        "income": sample.read("income", "families"),
        "poverty_ratio": np.full(families, np.nan),
    }
    return SimulatedSurvey(pd.DataFrame(shared | reported), None, pd.DataFrame(shared | true), None)


def hadamard_56() -> np.ndarray:
    """Paley's second construction for the prime 13, doubled. The first column is all ones."""
    numbers = np.arange(13)
    character = np.where(np.isin(numbers, numbers**2 % 13), 1, -1)
    conference = np.pad(character[numbers[:, None] - numbers], (1, 0), constant_values=1)
    np.fill_diagonal(conference, 0)
    doubling = np.array([[1, 1], [1, -1]])
    of_28 = np.kron(conference, doubling) + np.kron(np.eye(14), [[1, -1], [-1, -1]])
    matrix = np.kron(doubling, of_28)
    return matrix * matrix[:, :1]
