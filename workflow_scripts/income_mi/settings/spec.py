"""The spec: everything that the program knows about one survey."""

from collections.abc import Iterator
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from income_mi.errors import suggestion
from income_mi.settings.amounts import Earnings, Income, Modelled, Poverty
from income_mi.settings.base import Names, Settings, Text
from income_mi.settings.design import ReplicateWeights, SampleDesign
from income_mi.settings.expression import parse
from income_mi.settings.hot_deck import HotDeck
from income_mi.settings.release import Release
from income_mi.settings.variable import Summary, Variable

INCOME = "income"
EARNINGS = "earnings"
FAMILY_EARNINGS = "family_earnings"
RESULT_COLUMNS = frozenset(
    {INCOME, EARNINGS, FAMILY_EARNINGS, "income_flag", "earnings_flag", "imputation"}
    | {"poverty_threshold", "poverty_ratio", "ratio_category", "poverty_group"}
)


class Level(Settings):
    """One table of the survey: families or persons."""

    key: Names = Field(min_length=1)
    """Columns that identify a record. The person key includes the family key."""
    weight: Text | None = None
    """The survey weight, also a predictor. Without it all records count alike."""
    replicate_weights: ReplicateWeights | None = None
    """Replicates of that weight, for variances."""
    variables: dict[str, Variable] = {}
    """The covariates, by name."""
    keep: Names = []
    """Other columns to carry into the completed files, neither modelled nor imputed."""


class Spec(Settings):
    """A survey's tables, variables and imputation procedure."""

    extends: Text | None = None
    """A built-in name or a path. This spec is merged into it key by key; `null` removes a key."""
    title: Text | None = None
    """The survey's name in the report."""
    income_year: int | None = None
    """The year that income refers to, which selects the poverty thresholds."""
    engine: Literal["srmi", "hot_deck"] = "srmi"
    """Sequential regression (NHIS) or the cyclical n-partition hot deck (NHATS)."""
    imputations: int = Field(10, ge=1, le=1000)
    """Independent replicates of the whole procedure."""
    cycles: int = Field(6, ge=1, le=100)
    """Passes through the steps in each replicate."""
    rounds: int = Field(5, ge=1, le=1000)
    """Passes through the variables in each step."""
    psu_effects: Literal["shrunk", "fixed"] = "shrunk"
    """Whether the stratum-by-PSU indicators have a normal prior with estimated variance."""
    design: SampleDesign = SampleDesign.model_construct()
    """Strata and PSUs."""
    families: Level
    """The family table; the only one in a one-level survey."""
    persons: Level | None = None
    """The person table."""
    summaries: dict[str, Summary] = {}
    """Family variables built from persons in step 2."""
    income: Income
    """Family income."""
    earnings: Earnings | None = None
    """Personal earnings. Adds step 4."""
    poverty: Poverty | None = None
    """Adds the poverty ratio and its categories."""
    hot_deck: HotDeck = HotDeck.model_construct()
    """Tuning of the hot deck."""
    release: Release | None = None
    """Adds files in a public layout."""
    simulator: Text | None = None
    """The layout in which `simulate` writes synthetic data for this spec."""

    @cached_property
    def levels(self) -> dict[str, Level]:
        return {"families": self.families} | ({"persons": self.persons} if self.persons else {})

    @cached_property
    def variables(self) -> dict[str, Variable]:
        return {k: v for level in self.levels.values() for k, v in level.variables.items()}

    @cached_property
    def parents(self) -> dict[str, tuple[str, ...]]:
        """For each variable and summary, the names that its skip rule or formula reads."""
        texts: dict[str, tuple[str | None, ...]] = {
            name: (variable.where, variable.derive) for name, variable in self.variables.items()
        }
        texts |= {name: (summary.of, summary.where) for name, summary in self.summaries.items()}
        if self.earnings:
            texts[EARNINGS] = texts[FAMILY_EARNINGS] = (self.earnings.where,)
        return {name: names_in(*of_name) for name, of_name in texts.items()}

    @cached_property
    def ancestors(self) -> dict[str, frozenset[str]]:
        """`parents`, their parents and so on. A name comes after all of its ancestors."""
        found: dict[str, frozenset[str]] = {}
        for name in TopologicalSorter(self.parents).static_order():
            direct = self.parents.get(name, ())
            found[name] = frozenset(direct).union(*(found[parent] for parent in direct))
        return found

    @property
    def steps(self) -> list[int]:
        return [*([1, 2] if self.persons else []), 3, *([4] if self.earnings else [])]

    def modelled(self, level: str) -> dict[str, Modelled]:
        """The variables of a level, and its amount: income or earnings."""
        amount = {INCOME: self.income} if level == "families" else {EARNINGS: self.earnings}
        return {**self.levels[level].variables, **{k: v for k, v in amount.items() if v}}

    def expressions(self, level: str) -> Iterator[str]:
        """Every expression that is evaluated on a level's records while imputing."""
        texts: list[str | None] = []
        for item in self.modelled(level).values():
            texts += [getattr(item, "where", None), getattr(item, "derive", None)]
            texts += item.bound_expressions()
        if level == "persons":
            texts += [text for s in self.summaries.values() for text in (s.of, s.where)]
        elif self.poverty:
            texts += [self.poverty.size, self.poverty.children, self.poverty.elderly]
        return filter(None, texts)

    def for_imputation(self) -> dict[str, Any]:
        """The settings that imputed values depend on: changing a label redoes no chain."""
        cosmetic = {"label": True, "labels": True}
        variables = {"variables": {"__all__": cosmetic}}
        unused = ("extends", "title", "imputations", "cycles", "rounds", "release", "simulator")
        exclude: dict[str, Any] = dict.fromkeys(unused, True)
        exclude |= {"families": variables, "persons": variables, "design": {"period": True}}
        exclude |= {"summaries": {"__all__": cosmetic}, "income": cosmetic, "earnings": cosmetic}
        return self.model_dump(mode="json", exclude=exclude, exclude_defaults=True)

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        problems = [*self._structure_problems(), *self._name_problems()]
        if problems:
            raise ValueError("; ".join(problems))
        try:
            _ = self.ancestors
        except CycleError as error:
            circle = " -> ".join(error.args[1])
            raise ValueError(f"skip rules or formulas go round in a circle: {circle}") from None
        return self

    def _structure_problems(self) -> Iterator[str]:
        if self.persons is None and (self.summaries or self.earnings or self.income.ssu):
            yield "`summaries`, `earnings` and `income.ssu` need `persons`"
        if self.persons and not set(self.families.key) < set(self.persons.key):
            yield "`persons.key` must hold the family key and at least one more column"
        if self.poverty and self.poverty.table is None and self.income_year is None:
            yield "`poverty` needs `income_year`, or a `table` of its own"
        if self.income.unit == "poverty_ratio" and (self.poverty or self.earnings):
            yield "income given as a poverty ratio takes neither `poverty` nor `earnings`"
        if self.income.span and not self.income.amount:
            yield "`income.span` needs `income.amount`"
        for level in self.levels:
            if self.levels[level].replicate_weights and not self.levels[level].weight:
                yield f"`{level}.replicate_weights` needs `{level}.weight`"
            for name, item in self.modelled(level).items():
                in_ratios = any(bracket.unit == "poverty_ratio" for bracket in item.brackets)
                if in_ratios and not (name == INCOME and self.poverty):
                    yield f"{name}: only income, with `poverty`, takes brackets of poverty ratios"

    def _name_problems(self) -> Iterator[str]:
        declared = [name for level in self.levels.values() for name in level.variables]
        declared += self.summaries
        declared += [self.income.ssu.log_mean, self.income.ssu.log_sd] if self.income.ssu else []
        for name in dict.fromkeys(declared):
            if declared.count(name) > 1:
                yield f"{name} is declared twice; rename one and give it `column: {name}`"
            if name in RESULT_COLUMNS or name.endswith("_imputed"):
                yield f"{name} is reserved for results; rename it and give it `column: {name}`"
            if any(name in level.key for level in self.levels.values()):
                yield f"{name} is a key; to model it, rename it and give it `column: {name}`"
        known = {*declared, INCOME, *([EARNINGS, FAMILY_EARNINGS] if self.earnings else [])}
        covariates = {*self.variables, *self.summaries}
        for name in sorted(set(self.hot_deck.auxiliary or []) - covariates):
            yield f"`hot_deck.auxiliary` names the unknown {name}.{suggestion(name, covariates)}"
        for level, table in self.levels.items():
            for name in RESULT_COLUMNS & {*table.keep, *table.key, table.weight}:
                yield f"{name} is reserved for results; rename that column"
            for name, item in self.modelled(level).items():
                for other in sorted({*(item.predictors or []), *item.exclude} - known):
                    yield f"{name} names the unknown predictor {other}.{suggestion(other, known)}"
            for name in sorted(RESULT_COLUMNS.intersection(names_in(*self.expressions(level)))):
                yield f"a skip rule, bound or formula of the {level} cannot use the result {name}"
        for name in names_in(*self.expressions("families")):
            if self.persons and name in self.persons.variables:
                yield f"a family's expression uses the person variable {name}; summarize it first"


def names_in(*texts: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for text in texts if text for name in parse(text).names))
