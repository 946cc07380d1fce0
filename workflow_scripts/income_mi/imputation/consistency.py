"""`consistency: preserve`: income and family earnings imputed through their relation.

Given one of the two amounts, the other is below it, equal to it or above it, and then at some
distance. Both are learned from the families that reported both. Where neither was reported,
income comes first, from its own model.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from income_mi.imputation.bounds import Bounds, round_within
from income_mi.imputation.scale import from_scale, to_scale
from income_mi.imputation.sweep import Sweep
from income_mi.imputation.targets import Target
from income_mi.models import pmm
from income_mi.models.categories import choose_levels, level_probabilities
from income_mi.models.generalized_logit import GeneralizedLogit
from income_mi.models.logistic import draw_logit_parameters
from income_mi.models.normal import LinearFit, fit_linear
from income_mi.models.posterior import fit_posterior
from income_mi.models.task import Parameters, Task
from income_mi.models.truncated import log_probability

EQUAL, LESS, MORE = range(3)
_CANDIDATES = 20
_FEWEST_FOR_DISTANCE = 5
_SMALLEST_RATIO = 1e-5


@dataclass
class _Distance:
    """How far the other amount lies on one side of the known one.

    Upwards it is the difference, on the amount's scale. Downwards it is the logit of the ratio,
    which cannot take an amount below zero.
    """

    side: int
    power: float
    task: Task
    fit: LinearFit
    parameters: Parameters
    sd: float

    def limits(self, known: np.ndarray, bounds: Bounds, unit: float) -> np.ndarray:
        if self.side == MORE:
            ends = np.array([np.maximum(bounds.lower - known, unit), bounds.upper - known])
            return to_scale(ends, self.power)
        ends = np.array([bounds.lower, np.minimum(bounds.upper, known - unit)])
        return logit(np.clip(ends / np.where(known > 0, known, np.inf), 0, 1))

    def chance_within(
        self, rows: np.ndarray, known: np.ndarray, bounds: Bounds, unit: float
    ) -> np.ndarray:
        mean = self.parameters.predict(self.task.design, rows)[0]
        inside, possible = (
            log_probability(*(self.limits(known, ends, unit) - mean) / self.sd)
            for ends in (bounds, Bounds.open(len(rows)))
        )
        # The floor keeps a possible side possible, however far into the tail its bounds lie.
        chance = np.exp(np.maximum(inside - np.maximum(possible, -1e9), -200))
        return np.where(inside > -np.inf, chance, 0)

    def draw(
        self,
        rows: np.ndarray,
        known: np.ndarray,
        bounds: Bounds,
        unit: float,
        rng: np.random.Generator,
    ) -> np.ndarray:
        lower, upper = self.limits(known, bounds, unit)
        mean = self.parameters.predict(self.task.design, rows)[0]
        task = replace(self.task, recipients=rows, lower=lower, upper=upper)
        distance = pmm.match_or_redraw(task, self.fit, mean, self.sd, rng)
        return (
            known + from_scale(distance, self.power)
            if self.side == MORE
            else known * expit(distance)
        )


class _Conditional:
    """One posterior draw of the distribution of `other` given `known` and the covariates."""

    def __init__(self, sweep: Sweep, known: Target, other: Target, pairs: np.ndarray) -> None:
        self._sweep, self._known, self._other = sweep, known, other
        self._unit = 1e-9 if other.decimals is None else 10.0**-other.decimals
        given, amount = (sweep.records.reported[target.name][pairs] for target in (known, other))
        relation = np.select([amount < given, amount > given], [LESS, MORE], EQUAL)
        task = replace(sweep.task(other, pairs[:0]), observed=pairs)
        self._design, self._distances = task.design, dict[int, _Distance]()
        ratio = amount / np.where(given > 0, given, np.inf)
        for side, fitted, distance in (
            (LESS, given > 0, logit(np.clip(ratio, _SMALLEST_RATIO, 1 - _SMALLEST_RATIO))),
            (MORE, True, to_scale(amount - given, other.power)),
        ):
            if (chosen := (relation == side) & fitted).sum() >= _FEWEST_FOR_DISTANCE:
                of_side = replace(task, observed=pairs[chosen], outcome=distance[chosen])
                fit = fit_linear(of_side)
                self._distances[side] = _Distance(
                    side, other.power, of_side, fit, *fit.draw(sweep.rng)
                )

        self._seen, renumbered = np.unique(relation, return_inverse=True)
        self._logits = None
        if len(self._seen) > 1:
            task = replace(task, memory=sweep.memories[f"{other.name} against {known.name}"])
            posterior = fit_posterior(task, GeneralizedLogit(renumbered))
            self._logits = draw_logit_parameters(task, posterior, sweep.rng)

    def chances(self, rows: np.ndarray) -> np.ndarray:
        """Relations by rows: the probability of that relation and of an amount within bounds."""
        known, bounds = self._given(rows)
        chances, inside = np.zeros((2, 3, len(rows)))
        chances[self._seen] = 1
        if self._logits:
            chances[self._seen] = level_probabilities(self._logits.predict(self._design, rows))
        inside[EQUAL] = (known >= bounds.lower) & (known <= bounds.upper)
        for side, distance in self._distances.items():
            inside[side] = distance.chance_within(rows, known, bounds, self._unit)
        return chances * inside

    def impute(self, rows: np.ndarray) -> None:
        sweep, other = self._sweep, self._other
        chances = self.chances(rows)
        possible = chances.any(axis=0)
        relation = np.where(possible, choose_levels(chances, sweep.rng), EQUAL)
        known, bounds = self._given(rows)
        values = known.copy()
        for side, distance in self._distances.items():
            at = relation == side
            values[at] = distance.draw(rows[at], known[at], bounds.take(at), self._unit, sweep.rng)
        assert other.bounds is not None
        values = round_within(values * (1 + other.shift), other.bounds().take(rows), other.decimals)
        if not possible.all():
            values[~possible] = sweep.draw(other, rows[~possible])
            sweep.counts[other.name]["no_relation_model"] = int((~possible).sum())
        sweep.assign(other.name, rows, values)

    def _given(self, rows: np.ndarray) -> tuple[np.ndarray, Bounds]:
        assert self._other.bounds is not None
        bounds, factor = self._other.bounds().take(rows), 1 + self._other.shift
        unshifted = Bounds(bounds.lower / factor, bounds.upper / factor, bounds.informed)
        return self._sweep.records.current[self._known.name][rows], unshifted


class PreservingVisit:
    """Stands in for `Sweep.visit`: the two amounts are imputed together, at income's turn."""

    def __init__(self, sweep: Sweep, income: Target, earnings: Target) -> None:
        self._sweep, self._income, self._earnings = sweep, income, earnings

    def __call__(self, target: Target) -> None:
        if target is self._income:
            self._impute_both()
        elif target is not self._earnings:
            self._sweep.visit(target)
        elif self._income.name in self._sweep.pending:
            self._sweep.visit(target)  # others may use it before income's first turn

    def _impute_both(self) -> None:
        sweep, income, earnings = self._sweep, self._income, self._earnings
        records = sweep.records
        lacks_income, lacks_earnings = np.zeros((2, records.size), dtype=bool)
        lacks_income[income.recipients(records)] = True
        lacks_earnings[earnings.recipients(records)] = True
        has_earnings = earnings.applicable() & ~lacks_earnings
        pairs = np.flatnonzero(has_earnings & ~lacks_income)
        sweep.pending -= {income.name, earnings.name}

        alone = np.flatnonzero(lacks_income & ~earnings.applicable())
        neither = np.flatnonzero(lacks_income & lacks_earnings)
        if len(rows := np.concatenate([alone, np.tile(neither, _CANDIDATES)])):
            drawn = sweep.draw(income, rows, without=[earnings.name])
            sweep.assign(income.name, alone, drawn[: len(alone)])
            sweep.counts[income.name].pop("redrawn", None)  # it would count the candidates
        if lacks_earnings.any():
            given_income = _Conditional(sweep, income, earnings, pairs)
            if len(neither):
                self._resample(neither, drawn[len(alone) :].reshape(_CANDIDATES, -1), given_income)
            given_income.impute(np.flatnonzero(lacks_earnings))
        if len(rows := np.flatnonzero(lacks_income & has_earnings)):
            _Conditional(sweep, earnings, income, pairs).impute(rows)

    def _resample(
        self, rows: np.ndarray, candidates: np.ndarray, given_income: _Conditional
    ) -> None:
        """Choose among incomes by how likely each makes the bounds on the family's earnings."""
        weights = []
        for candidate in candidates:
            self._sweep.assign(self._income.name, rows, candidate)
            weights.append(given_income.chances(rows).sum(axis=0) + 1e-300)
        chosen = choose_levels(np.array(weights), self._sweep.rng)
        self._sweep.assign(self._income.name, rows, candidates[chosen, np.arange(len(rows))])
