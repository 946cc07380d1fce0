"""Settings of one analysis."""

from income_mi.settings.base import Names, Settings


class Analysis(Settings):
    """An estimate, made in each imputation and combined by Rubin's rules."""

    years: Names
    """The years to analyse; several are pooled."""
