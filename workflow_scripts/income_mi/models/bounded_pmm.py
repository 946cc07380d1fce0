"""Predictive mean matching among the donors whose values lie inside the recipient's bounds."""

import numpy as np

from income_mi.models.matching import match
from income_mi.models.normal import fit_linear
from income_mi.models.task import Task
from income_mi.models.truncated import truncated_normal


def draw(task: Task, rng: np.random.Generator) -> np.ndarray:
    fit = fit_linear(task)
    drawn, sd = fit.draw(rng)
    mean = drawn.predict(task.design, task.recipients)[0]
    order = np.argsort(fit.fitted, kind="stable")
    predictions, amounts = fit.fitted[order], task.outcome[order]

    # Bounds that enclose the same donors are one bracket, however they differ in between.
    distinct = np.unique(amounts)
    brackets = np.searchsorted(distinct, task.lower, side="left") * (len(distinct) + 1)
    brackets += np.searchsorted(distinct, task.upper, side="right")
    by_bracket = np.argsort(brackets, kind="stable")
    values = np.full(len(mean), np.nan)
    for members in np.split(by_bracket, np.flatnonzero(np.diff(brackets[by_bracket])) + 1):
        lower, upper = task.lower[members[0]], task.upper[members[0]]
        if len(inside := np.flatnonzero((amounts >= lower) & (amounts <= upper))):
            chosen = match(predictions[inside], mean[members], task.donors, rng)
            values[members] = amounts[inside[chosen]]

    alone = np.isnan(values)
    values[alone] = truncated_normal(mean[alone], sd, task.lower[alone], task.upper[alone], rng)
    task.events["no_donor"] += int(alone.sum())
    return values
