"""Imputing a missing bracket, before the amount within it."""

import numpy as np

from income_mi.imputation.bounds import inclusive
from income_mi.imputation.hot_deck.matching import NOBODY, Matcher
from income_mi.imputation.records import Records
from income_mi.imputation.scale import from_scale, to_scale
from income_mi.imputation.targets import Target
from income_mi.models.task import Task
from income_mi.settings.amounts import Bracket
from income_mi.settings.spec import FAMILY_EARNINGS, names_in


def bracket_sets(
    records: Records, target: Target, donors: np.ndarray, recipients: np.ndarray
) -> np.ndarray:
    """For each record, which card of ranges is its own, counted from 1; 0 for none."""
    sets = np.zeros(records.size, dtype=int)
    for number, card in reversed(list(enumerate(_cards(target), start=1))):
        holds = records.holds(card.where)
        # A card that follows an earlier bracket question is shown to no exact reporter.
        if holds[donors].any():
            sets[holds] = number
    # Nor may those without a card be left without donors.
    return sets if np.bincount(sets[donors])[0] or sets[recipients].all() else np.zeros_like(sets)


def impute_brackets(
    records: Records, target: Target, task: Task, matcher: Matcher
) -> tuple[np.ndarray, np.ndarray]:
    """The recipients' bounds, with a donor's bracket for those who gave none.

    Whoever gave a bracket or an exact amount can be that donor. An exact amount stands for its
    range on the donor's card; with no card it stands for itself.
    """
    rows, own = task.recipients, np.array([task.lower, task.upper])
    in_columns = _has_bracket_columns(records, target)
    if target.name == FAMILY_EARNINGS or not (target.settings.brackets or in_columns):
        return task.lower, task.upper
    is_widest = (task.lower == task.lower.min()) & (task.upper == task.upper.max())
    gave_one = records.answered(target.name)[rows]
    if in_columns:
        gave_one |= ~is_widest
    asking = np.flatnonzero(is_widest & ~gave_one)
    if not len(asking) or not (gave_one.any() or _cards(target)):
        return task.lower, task.upper

    known = np.full((2, records.size), np.nan)
    known[:, task.observed] = task.outcome
    # A sensitivity shift moves imputed amounts, not the brackets that donors reported.
    reported = to_scale(from_scale(own, target.power) * (1 + target.shift), target.power)
    known[:, rows[gave_one]] = (reported if target.shift else own)[:, gave_one]
    donors = matcher.match(np.flatnonzero(~np.isnan(known[0])), rows[asking])
    asking, donors = asking[donors != NOBODY], donors[donors != NOBODY]
    lent = known[:, donors]
    amounts = records.reported[target.name][donors]
    for number, card in enumerate(_cards(target), start=1):
        starts, ends = card_ranges(card)
        on_card = (amounts >= starts[:, None]) & (amounts < ends[:, None])
        found = on_card.any(axis=0) & (matcher.cells[donors] == number)
        ranges = to_scale(np.array(inclusive(starts, ends, target.decimals)), target.power)
        lent[:, found] = ranges[:, on_card.argmax(axis=0)[found]]
    lower, upper = np.maximum(lent[0], own[0, asking]), np.minimum(lent[1], own[1, asking])
    fits = lower <= upper
    own[:, asking[fits]] = lower[fits], upper[fits]
    return own[0], own[1]


def card_ranges(card: Bracket) -> tuple[np.ndarray, np.ndarray]:
    """Where each answer's range starts, and what it stays below."""
    starts, ends = np.array(list((card.codes or {}).values()), dtype=float).T
    return np.where(np.isnan(starts), -np.inf, starts), np.where(np.isnan(ends), np.inf, ends)


def _cards(target: Target) -> list[Bracket]:
    """The earnings brackets are persons', and say nothing of where a family's total belongs."""
    brackets = [] if target.name == FAMILY_EARNINGS else target.settings.brackets
    return [bracket for bracket in brackets if bracket.codes and bracket.unit == "amount"]


def _has_bracket_columns(records: Records, target: Target) -> bool:
    """Whether `lower` and `upper` hold answers, rather than limits set by other variables."""
    names = set(names_in(target.settings.lower, target.settings.upper))
    return bool(names) and names.isdisjoint([*records.spec.variables, *records.spec.summaries])
