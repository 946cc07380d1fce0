"""The methods that `validate` compares. The workflow reads this while it is parsed."""

from typing import get_args

from income_mi.settings.amounts import AmountMethod
from income_mi.settings.spec import Spec

HOT_DECK = "hot_deck"
FITTED_TO_BRACKETS = ("interval",)


def method_in_use(spec: Spec, chosen: str) -> str:
    """Given the one chosen from the data. The hot deck leaves a file of brackets to its model."""
    return HOT_DECK if spec.engine == HOT_DECK and chosen not in FITTED_TO_BRACKETS else chosen


def candidate_methods(spec: Spec) -> list[str]:
    """Those that the spec allows. Only the data can tell if they hold enough exact amounts."""
    return [*get_args(AmountMethod), HOT_DECK] if spec.income.amount else [*FITTED_TO_BRACKETS]
