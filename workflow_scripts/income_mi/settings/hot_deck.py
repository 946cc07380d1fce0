"""Settings of the hot deck engine."""

from pydantic import Field

from income_mi.settings.base import Names, Settings


class HotDeck(Settings):
    """Tuning of `engine: hot_deck`."""

    min_donors: int = Field(10, ge=1)
    """A cell with fewer different donors has its soft boundaries widened."""
    f_to_enter: float = Field(4, ge=0)
    """Stepwise selection stops when no predictor has a larger partial F statistic."""
    clusters: int = Field(40, ge=1, le=1000)
    """The most k-means clusters for an unordered variable."""
    auxiliary: Names | None = Field(None, max_length=8)
    """Variables that form the cells of the simple hot deck that starts a chain, the most important
    first. By default the first three categorical variables that need no imputing."""
