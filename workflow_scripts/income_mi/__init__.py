"""Multiple imputation of survey income, and design-based analysis of the result."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# The public API. Each name is imported on first use, so that a job loads only what it needs.
_HOMES = {
    "impute": "imputation.api",
    "Imputations": "imputation.api",
    "read_completed": "tables.completed",
    "simulate": "simulation.survey",
    "analyze": "inference.api",
    "SurveyDesign": "inference.api",
    "Results": "inference.results",
    "pool": "inference.combining",
    "d1_test": "inference.combining",
    "d2_test": "inference.combining",
    "InputError": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'income_mi' has no attribute {name!r}")
    return getattr(import_module(f"income_mi.{_HOMES[name]}"), name)
