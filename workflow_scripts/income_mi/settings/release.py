"""Settings of the public release files."""

from typing import Annotated, Literal

from pydantic import Field

from income_mi.settings.base import Code, ExpressionText, Settings, Text
from income_mi.settings.nhats_release import NhatsRelease

TopCode = Annotated[float, Field(gt=0)] | Literal["percentile"] | None


class NhisRelease(Settings):
    """What the NHIS layouts share."""

    survey_year: int | None = Field(None, ge=1000, le=9999)
    """By default the year after `income_year`."""
    income_top_code: TopCode = None
    """A number, or `percentile` for the rule: the 95th percentile in each imputation, averaged and
    rounded to the nearest 1,000. By default NCHS's value for the year if known, else the rule."""
    weighted_percentile: bool = False
    """Whether that percentile uses the survey weights. NCHS's practice is unconfirmed."""


class SampleIncomeRelease(NhisRelease):
    """The adultinc and childinc CSV files of 2019 onward. The family key opens with the household.

    ```yaml
    release: {layout: adultinc, adult: HAS_ADULT == 1, child: HAS_CHILD == 1}
    ```
    """

    layout: Literal["adultinc"]
    """Selects these files."""
    adult: ExpressionText
    """The families that hold their household's sample adult. It may use family variables that are
    never missing, and columns in `families.keep`."""
    child: ExpressionText | None = None
    """Those that hold its sample child. Without it there is no childinc file."""
    ratio_top_code: TopCode = None
    """As `income_top_code`, for the poverty ratio; the rule rounds to a whole number."""


class PersonIncomeRelease(NhisRelease):
    """The fixed-width INCMIMP files of 2010-2018. The person key is household, family, person.

    ```yaml
    release: {layout: incmimp, employment: WRKLYR1}
    ```
    """

    layout: Literal["incmimp"]
    """Selects these files."""
    employment: Text | None = None
    """The binary person variable for having worked for pay. Without it those fields are blank."""
    employed: Code = 1
    """Its level that means yes."""
    earnings_top_code: TopCode = None
    """As `income_top_code`, for personal earnings."""


class PersonCategoryRelease(Settings):
    """The fixed-width INCMIMP files of 1997-2006, which give categories in place of amounts.

    ```yaml
    release: {layout: incmimp_1997, employment: WRKLYR1, detailed_bracket: FINCCAT <= 44}
    ```
    """

    layout: Literal["incmimp_1997"]
    """Selects these files."""
    survey_year: int | None = Field(None, ge=1000, le=9999)
    """By default the year after `income_year`."""
    employment: Text | None = None
    """The binary person variable for having worked for pay. Without it those fields are blank."""
    employed: Code = 1
    """Its level that means yes."""
    detailed_bracket: ExpressionText
    """The families that answered the 44-category question, from columns in `families.keep`."""


Release = Annotated[
    SampleIncomeRelease | PersonIncomeRelease | PersonCategoryRelease | NhatsRelease,
    Field(discriminator="layout"),
]
