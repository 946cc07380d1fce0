"""Settings of the release file in the NHATS layout."""

from typing import Literal

from pydantic import Field

from income_mi.settings.base import Settings, Text


class NhatsRelease(Settings):
    """The wide NHATS file: one row for each person, with five imputed totals and brackets.

    ```yaml
    release: {layout: nhats, round: 5, joint: ia5toincesjt, single: ia5toincessg}
    ```
    """

    layout: Literal["nhats"]
    """Selects this file."""
    round: int = Field(ge=1, le=99)
    """The survey round, which is part of each column's name."""
    joint: Text
    """The column of the card in `income.brackets` that is for couples. It, `single` and
    `income.amount` must be in `families.keep`."""
    single: Text
    """The column of the card for single persons."""
