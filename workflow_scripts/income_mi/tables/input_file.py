"""One input table while it is being checked. Problems are collected, to be reported together."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from income_mi.errors import InputError, first_few, suggestion
from income_mi.settings.base import as_code
from income_mi.settings.expression import parse
from income_mi.settings.source import Source
from income_mi.tables.header import folded
from income_mi.tables.reader import read_table

Input: TypeAlias = Source | str | pd.DataFrame


@dataclass
class InputFile:
    name: str
    frame: pd.DataFrame
    header: list[str]
    key: Sequence[str]
    problems: list[str]

    @classmethod
    def load(
        cls,
        given: Input,
        level: str,
        key: Sequence[str],
        columns: Sequence[str],
        text: Collection[str],
        problems: list[str],
    ) -> "InputFile":
        if isinstance(given, pd.DataFrame):
            frame = _as_if_read(given, columns, text)
            return cls(f"the {level} table", frame, list(map(str, given.columns)), key, problems)
        frame = read_table(given, columns, text=text)
        header = frame.attrs.pop("header")
        return cls(
            given.path if isinstance(given, Source) else str(given), frame, header, key, problems
        )

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, column: str) -> bool:
        return column in self.frame.columns

    def require(self, column: str, purpose: str) -> bool:
        if column not in self:
            self.problems.append(
                f"{self.name} has no column {column}, which the spec needs for {purpose}."
                + (suggestion(column, self.header) or " Add it, or correct the spec.")
            )
        return column in self

    def keys(self, rows: np.ndarray, most: int = 5) -> str:
        """Example keys of the rows at these positions, or where this mask is true."""
        chosen = self.frame.iloc[np.arange(len(self))[rows][: most + 1]]
        parts = [chosen[column] for column in self.key if column in self]
        return first_few(["/".join(map(str, key)) for key in zip(*parts, strict=True)], most)

    def complain(self, column: str, rows: np.ndarray, fault: str, remedy: str) -> None:
        """Record a problem, if `rows` is true anywhere."""
        if count := int(rows.sum()):
            numbers = first_few(sorted(self.frame.index[rows].tolist()))
            keys = self.keys(rows)
            self.problems.append(
                f"{self.name}, column {column}: {fault} in {count:,} row{'s' * (count > 1)} "
                f"(row {numbers}{f'; key {keys}' if keys else ''}). {remedy}"
            )

    def codes(self, column: str) -> tuple[np.ndarray, list[int | float | str]]:
        """Each row's position among the column's distinct codes; -1 for a blank."""
        return distinct_codes(self.frame[column].to_numpy())

    def values(self, column: str) -> np.ndarray:
        """Numbers if every cell is one; else all as text."""
        if self.frame[column].dtype == float:
            return self.frame[column].to_numpy(copy=True)
        positions, codes = self.codes(column)
        if all(not isinstance(code, str) for code in codes):
            return np.array([*codes, np.nan], dtype=float)[positions]
        return np.array([*map(str, codes), None], dtype=object)[positions]

    def evaluate(self, text: str, purpose: str) -> np.ndarray | None:
        """An expression over the file's own columns."""
        names = parse(text).names
        if sum(self.require(name, purpose) for name in names) < len(names):
            return None
        try:
            return parse(text).values({name: self.values(name) for name in names}, len(self))
        except InputError as error:
            self.problems.append(f"{self.name}, {purpose}: {error}")
            return None


def distinct_codes(cells: np.ndarray) -> tuple[np.ndarray, list[int | float | str]]:
    positions, distinct = pd.factorize(cells)
    return positions, [as_code(cell) for cell in distinct.tolist()]


def _as_if_read(given: pd.DataFrame, columns: Sequence[str], text: Collection[str]) -> pd.DataFrame:
    """What `read_table` would make of this frame, had it come from a file."""
    by_folded = {folded(str(name)): name for name in given.columns}
    index, found = pd.RangeIndex(1, len(given) + 1), {}
    for name in columns:
        if (own := name if name in given.columns else by_folded.get(folded(name))) is None:
            continue
        if given[own].dtype.kind in "iuf" and name not in text:
            cells = given[own].to_numpy(dtype=float, na_value=np.nan)
        else:
            positions, distinct = pd.factorize(given[own])
            words = [
                c.strip() if isinstance(c, str) else str(as_code(c)) for c in distinct.tolist()
            ]
            cells = np.array([*(word or None for word in words), None], dtype=object)[positions]
        found[name] = pd.Series(cells, index, dtype=cells.dtype)
    return pd.DataFrame(found, index=index)
