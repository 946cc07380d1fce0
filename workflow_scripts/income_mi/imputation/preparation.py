"""Judging a survey against its own skip rules and bounds, before anything is imputed."""

import numpy as np

from income_mi.errors import InputError, first_few
from income_mi.imputation.bounds import amount_bounds, poverty_thresholds
from income_mi.imputation.events import event
from income_mi.imputation.gates import open_gates
from income_mi.imputation.poverty import census_table
from income_mi.imputation.records import Records, open_records
from income_mi.imputation.summaries import summarize
from income_mi.settings.amounts import Amount, Modelled
from income_mi.settings.spec import EARNINGS, FAMILY_EARNINGS, INCOME, Spec, names_in
from income_mi.settings.variable import Variable
from income_mi.tables.assembly import Assembly, assemble
from income_mi.tables.input_file import Input, InputFile
from income_mi.tables.survey import Survey
from income_mi.tables.thresholds import read_thresholds

_FEW_OBSERVED = 30
_FEW_EXACT = 100


def prepare(
    spec: Spec, families: Input | None, persons: Input | None, imputed_values: Input | None = None
) -> Survey:
    """The checked survey, or one InputError with all that is wrong with it."""
    assembly = assemble(spec, families, persons, imputed_values)
    survey, problems = assembly.survey, assembly.problems
    try:
        survey.thresholds = _threshold_table(spec)
    except InputError as error:
        problems += error.problems
    if assembly.is_whole:
        try:
            _judge(assembly)
        except InputError as error:  # an expression that cannot be evaluated on these columns
            problems += error.problems
    else:
        for _, name, condition, decoded in assembly.unjudged:
            if not spec.parents.get(name) and condition is None:
                decoded.complain()
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return survey


def _threshold_table(spec: Spec) -> list | None:
    if spec.poverty is None:
        return None
    if spec.poverty.table:
        return read_thresholds(spec.poverty.table, spec.income_year)
    assert spec.income_year is not None
    return census_table(spec.income_year, spec.poverty.rounded)


def _judge(assembly: Assembly) -> None:
    survey, spec = assembly.survey, assembly.survey.spec
    if spec.earnings:
        survey.tables["families"][FAMILY_EARNINGS] = np.full(survey.size("families"), np.nan)
    levels = open_records(survey)
    _settle(levels)
    unsettled = _unsettled(levels)
    for level, name, condition, decoded in assembly.unjudged:
        asked = levels[level].holds(levels[level].skip_rule(name)) & levels[level].holds(condition)
        decoded.complain(asked | _gate_unsettled(levels[level], name, unsettled))
    _blank_outside_skips(survey, levels, unsettled)

    levels = open_records(survey)
    _settle(levels)
    for name in spec.summaries:
        survey.tables["families"][name] = levels["families"].current[name]
    for level, records in levels.items():
        for name, item in spec.modelled(level).items():
            if isinstance(item, Variable) and item.derive:
                _check_derived(assembly.files[level], records, name, item)
                continue
            needed = np.isnan(records.reported[name]) & records.applicable(name)
            if not (isinstance(item, Variable) and item.levels):
                _prepare_amount(assembly, records, name, item, needed)
            if isinstance(item, Variable) and needed.any():
                _check_observed(assembly, records, name, item)
    _check_thresholds(assembly, levels["families"], unsettled)
    _check_family_gates(assembly, levels, unsettled)


def _settle(levels: dict[str, Records]) -> None:
    if "persons" in levels:
        summarize(levels["persons"], levels["families"])
    else:
        levels["families"].settle()


def _unsettled(levels: dict[str, Records]) -> dict[str, np.ndarray]:
    """For each variable and summary, the records in which imputation could still change it."""
    spec, found = levels["families"].spec, dict[str, np.ndarray]()
    for name in spec.ancestors:
        if name in spec.summaries:
            persons = levels["persons"]
            members = _gate_unsettled(persons, name, found)
            found[name] = np.bincount(persons.family, members, levels["families"].size) > 0
        elif name in spec.variables:
            records = next(r for r in levels.values() if name in r.variables)
            found[name] = _gate_unsettled(records, name, found)
            if not spec.variables[name].derive:
                asked = found[name] | records.applicable(name)
                found[name] = np.isnan(records.reported[name]) & asked
    return found


def _gate_unsettled(records: Records, name: str, unsettled: dict[str, np.ndarray]) -> np.ndarray:
    return _any_unsettled(records, records.spec.parents.get(name, ()), unsettled)


def _any_unsettled(
    records: Records, names: tuple[str, ...], unsettled: dict[str, np.ndarray]
) -> np.ndarray:
    found = np.zeros(records.size, dtype=bool)
    for name in names:
        if name in unsettled:
            found |= unsettled[name] if name in records else unsettled[name][records.family]
    return found


def _blank_outside_skips(
    survey: Survey, levels: dict[str, Records], unsettled: dict[str, np.ndarray]
) -> None:
    """Blank the answers that no value of the missing gates would make applicable."""
    spec = survey.spec
    for level, records in levels.items():
        open_gates(records, np.random.default_rng(0))
        for name in spec.ancestors:
            if name in records.reported and records.skip_rule(name):
                summaries = tuple(spec.ancestors[name].intersection(spec.summaries))
                asked = records.holds(records.skip_rule(name))
                asked |= _any_unsettled(records, summaries, unsettled)
                outside = ~asked & ~np.isnan(records.reported[name])
                # A zero is how many files write "none" for a non-earner.
                stray = outside & ((records.reported[name] != 0) | (name != EARNINGS))
                if stray.any():
                    survey.events.append(event("outside_skip", name, int(stray.sum())))
                survey.tables[level][name] = np.where(outside, np.nan, records.reported[name])
                records.reported[name] = survey.tables[level][name]
            records.settle([name])


def _check_derived(file: InputFile, records: Records, name: str, variable: Variable) -> None:
    values = records.current[name]
    stray = ~np.isnan(values) & ~np.isin(values, variable.stored_levels) & bool(variable.levels)
    fault = f"`derive` gives {first_few(np.unique(values[stray]).tolist())}, which is not a level,"
    file.complain(name, stray, fault, "Correct the formula or the levels; true is 1, false is 0.")


def _check_observed(assembly: Assembly, records: Records, name: str, variable: Variable) -> None:
    reported, events = records.reported[name], assembly.survey.events
    count = int((~np.isnan(reported)).sum())
    if count == 0 and variable.method != "interval":
        assembly.problems.append(
            f"{assembly.files[records.level].name}: {name} has no reported value where it "
            "applies, so it cannot be imputed. Check its column, `where` and `missing`, or "
            "remove it from the spec."
        )
    elif count < _FEW_OBSERVED:
        events.append(event("few_observed", name, count))
    for level, stored in zip(variable.levels or [], variable.stored_levels, strict=True):
        if not (reported == stored).any():
            events.append(event("level_unseen", name, detail=str(level)))


def _prepare_amount(
    assembly: Assembly, records: Records, name: str, item: Modelled, needed: np.ndarray
) -> None:
    survey, file = assembly.survey, assembly.files[records.level]
    reported = records.reported[name]
    exact = reported[~np.isnan(reported)]
    chosen = survey.amounts[name] = {"minimum": None, "decimals": None}
    ends = amount_bounds(survey, records, name)
    ends = np.concatenate([ends.lower, ends.upper])
    ends = ends[np.isfinite(ends)]
    chosen["decimals"] = _decimals(exact, ends) if item.decimals is None else item.decimals
    if isinstance(item, Amount):
        lowest = min(exact.min(initial=0), ends.min(initial=0)) if name == INCOME else 0
        chosen["minimum"] = float(lowest if item.minimum is None else item.minimum)

    bounds = amount_bounds(survey, records, name)
    for source, rows in bounds.contradictions.items():
        if source == "lower/upper":
            fault = f"a lower bound of {name} above its upper bound"
            remedy = "Correct the bounds, or leave one blank."
            file.complain(
                f"{item.lower}/{item.upper}", rows & (needed | ~np.isnan(reported)), fault, remedy
            )
        elif (rows & needed).any():
            survey.events.append(event("contradiction", name, int((rows & needed).sum()), source))
    for bracket in item.brackets:
        if bracket.column not in file and bracket.optional:
            survey.events.append(event("bracket_absent", name, detail=bracket.column))
    outside = bounds.informed & ((reported < bounds.lower) | (reported > bounds.upper))
    if outside.any():
        survey.events.append(event("outside_bounds", name, int(outside.sum())))
    if not isinstance(item, Amount):
        return

    if item.top_code is not None and (exact >= item.top_code).any():
        survey.events.append(event("top_coded", name, int((exact >= item.top_code).sum())))
        survey.tables[records.level][name] = np.minimum(reported, item.top_code)
    bracketed = needed & bounds.informed
    lacks_exact = len(exact) < min(bracketed.sum(), max(_FEW_EXACT, bracketed.sum() / 10))
    chosen["method"] = item.method
    if item.method == "auto":
        chosen["method"] = "interval" if lacks_exact else "pmm_redraw"
        if lacks_exact:
            survey.events.append(event("method_chosen", name, len(exact), "interval"))
    cuts = np.concatenate([bounds.lower[bracketed], bounds.upper[bracketed]])
    cuts = cuts[np.isfinite(cuts) & (cuts > chosen["minimum"])]
    # One cut, seen from below and from above, leaves the spread of the amounts unknown.
    has_spread = chosen["method"] == "interval" and len(np.unique(cuts)) > 2
    if needed.any() and not len(exact) and not has_spread:
        assembly.problems.append(
            f"{file.name} has no exact {name}. Check `{name}.amount` and its `missing` codes; or "
            "give brackets with at least two cut points, and `method: interval`."
        )
    if name == EARNINGS and getattr(item, "consistency", None) == "preserve" and not len(exact):
        assembly.problems.append(
            f"{file.name} has no exact earnings, from which `consistency: preserve` learns their "
            "relation to income. Use `consistency: published`."
        )


def _decimals(exact: np.ndarray, bounds: np.ndarray) -> int | None:
    if not len(exact):
        return 0 if np.abs(bounds).max(initial=0) >= 1000 else 4
    for decimals in range(7):
        if np.allclose(exact, exact.round(decimals), rtol=1e-12, atol=0):
            return decimals
    return None


def _check_thresholds(
    assembly: Assembly, families: Records, unsettled: dict[str, np.ndarray]
) -> None:
    survey, poverty = assembly.survey, assembly.survey.spec.poverty
    if poverty is None or survey.thresholds is None:
        return
    settled = ~_any_unsettled(families, names_in(poverty.size, poverty.children), unsettled)
    lacking = np.isnan(poverty_thresholds(survey, families)) & settled
    size = families.numbers(poverty.size)
    minors_only = (size > 0) & (families.numbers(poverty.children) == size)
    if (lacking & minors_only).any():
        survey.events.append(event("no_threshold", INCOME, int((lacking & minors_only).sum())))
    assembly.files["families"].complain(
        f"{poverty.size}/{poverty.children}",
        lacking & ~minors_only,
        "a family size and number of children with no poverty threshold",
        "Check `poverty.size` and `poverty.children`, and any `poverty.table`.",
    )


def _check_family_gates(
    assembly: Assembly, levels: dict[str, Records], unsettled: dict[str, np.ndarray]
) -> None:
    """Step 3 comes after step 1, so it must not reopen a person's question."""
    spec = assembly.survey.spec
    for name in spec.modelled("persons") if spec.persons else ():
        if name in spec.variables and spec.variables[name].derive:
            continue
        for gate in sorted(spec.ancestors[name]):
            if gate in levels["families"] and gate in unsettled and unsettled[gate].any():
                assembly.problems.append(
                    f"The skip rule of the person variable {name} reads the family variable "
                    f"{gate}, which is itself imputed in {unsettled[gate].sum():,} families. "
                    f"Drop {gate} from the rule, or make it a person variable."
                )
