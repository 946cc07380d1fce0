"""Settings of a year whose imputations were published by NCHS."""

from income_mi.settings.base import Settings
from income_mi.settings.source import Source


class Published(Settings):
    """NCHS's own imputations: analysed, not imputed again."""

    data: Source
    """The main file."""
    imputations: Source
    """The imputed income file."""
