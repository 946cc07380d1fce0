"""Settings that describe the sample design."""

from typing import Literal, Self

from pydantic import Field, model_validator

from income_mi.settings.base import Settings, Text


class ReplicateWeights(Settings):
    """Replicate weights supplied in the file, as columns `<prefix>1` to `<prefix><count>`."""

    prefix: Text
    """The columns' name without its number."""
    count: int = Field(ge=2, le=1000)
    """How many there are."""
    method: Literal["fay", "successive_difference"]
    """How they were made. Plain balanced repeated replication is `fay` with `rho: 0`."""
    rho: float | None = Field(None, ge=0, lt=1)
    """Fay's coefficient."""

    @model_validator(mode="after")
    def _rho_goes_with_fay(self) -> Self:
        if (self.method == "fay") != (self.rho is not None):
            raise ValueError("`method: fay` needs `rho`, and no other method takes it")
        return self

    @property
    def columns(self) -> list[str]:
        return [f"{self.prefix}{number}" for number in range(1, self.count + 1)]


class SampleDesign(Settings):
    """Columns of either table that place a family in the sample."""

    strata: Text | None = None
    """The stratum. Without it there is one."""
    psu: Text | None = None
    """The primary sampling unit, numbered within its stratum. Without it each family is one."""
    period: Text | None = None
    """A name shared by years that have the same strata and PSUs. Pooled years of different
    periods, or of none, are given distinct strata."""
