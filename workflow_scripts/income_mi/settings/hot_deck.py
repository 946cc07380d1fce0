"""Settings of the hot deck engine."""

from pydantic import Field

from income_mi.settings.base import Settings


class HotDeck(Settings):
    """Tuning of `engine: hot_deck`."""

    min_donors: int = Field(5, ge=1)
    """A cell with fewer donors has its soft boundaries widened."""
