"""Excel workbooks."""

import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pyarrow as pa

from income_mi.errors import InputError, first_few
from income_mi.settings.source import Source
from income_mi.tables.header import (
    SEARCHED_ROWS,
    RawTable,
    filled,
    find_header,
    folded,
    locate,
    matches,
)
from income_mi.tables.limits import check_shape, check_unzipped_size
from income_mi.tables.packed import name_of


def read_workbook(source: Source, path: Path, asked: Sequence[str] | None) -> RawTable:
    name = name_of(source)
    with zipfile.ZipFile(path) as archive:
        check_unzipped_size(name, sum(part.file_size for part in archive.infolist()))
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            sheet = _choose_sheet(source, book, asked)
            top, at = _top(source, sheet, asked)
            header = top[at]
            located = locate(name, header, asked)
            numbers, blanks = [], set()
            columns: dict[str, list[str]] = {column: [] for column in located}
            for number, row in enumerate(islice(_rows(sheet), at + 1, None), at + 2):
                check_shape(name, rows=number)
                if any(_text(cell, None).strip() for cell in row):
                    numbers.append(number)
                    for column, place in located.items():
                        cell = row[place] if place < len(row) else None
                        columns[column].append(_text(cell, source.decimal))
                blanks |= {(number, p) for p in located.values() if _lacks_value(row, p)}
        if blanks:
            with closing(openpyxl.load_workbook(file, read_only=True)) as book:
                _refuse_uncalculated(name, book[sheet.title], blanks)
    arrays = {column: pa.chunked_array([cells], pa.string()) for column, cells in columns.items()}
    return RawTable(header, arrays, np.array(numbers, dtype=np.int64))


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the table.
    return sheet.iter_rows()


def _text(cell: Any, decimal: str | None) -> str:
    value = getattr(cell, "value", None)
    if isinstance(value, int | float):
        text = str(int(value)) if value % 1 == 0 else repr(value)
        return text.replace(".", decimal or ".")
    return "" if value is None else str(value)


def _top(source: Source, sheet: Any, asked: Sequence[str] | None) -> tuple[list[list[str]], int]:
    """The first rows, padded with empty ones, and the header's position among them."""
    rows = islice(chain(_rows(sheet), iter(tuple, None)), source.header_row or SEARCHED_ROWS)
    top = [[_text(cell, None) for cell in row] for row in rows]
    return top, source.header_row - 1 if source.header_row else find_header(top, asked)


def _choose_sheet(source: Source, book: Any, asked: Sequence[str] | None) -> Any:
    name = name_of(source)
    scores = {}
    for sheet in book.worksheets:
        if source.sheet is None or folded(source.sheet) == folded(sheet.title):
            top, at = _top(source, sheet, asked)
            if filled(top[at]):
                scores[sheet.title] = matches(top[at], asked)
    titles = first_few(book.sheetnames)
    if not scores:
        raise InputError(
            f"{name} has no table where expected. Check `sheet` (it has {titles}) and `header_row`."
        )
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise InputError(f"{name} has several sheets ({first_few(best)}). Name one as `sheet`.")
    return book[best[0]]


def _lacks_value(row: Sequence[Any], place: int) -> bool:
    """Whether a cell is stored but has no value, not even a formula's empty text."""
    if place >= len(row) or not hasattr(row[place], "coordinate"):
        return False
    return row[place].value is None and row[place].data_type == "n"


def _refuse_uncalculated(name: str, sheet: Any, blanks: set[tuple[int, int]]) -> None:
    formulas = [
        cell.coordinate
        for number, row in enumerate(_rows(sheet), 1)
        for place, cell in enumerate(row)
        if cell.data_type == "f" and (number, place) in blanks
    ]
    if formulas:
        raise InputError(
            f"{name}: {len(formulas):,} formula(s) have no stored result ({first_few(formulas)}). "
            "Open the workbook in a spreadsheet program and save it again."
        )
