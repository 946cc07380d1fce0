"""Formats whose columns have names and types of their own: Parquet, SAS, Stata and SPSS."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from income_mi.errors import InputError
from income_mi.settings.source import Source
from income_mi.tables.header import RawTable, locate
from income_mi.tables.limits import check_shape, check_unzipped_size
from income_mi.tables.packed import name_of

_XPORT_RECORD_BYTES = 80


def read_parquet(source: Source, path: Path, asked: Sequence[str] | None) -> RawTable:
    name = name_of(source)
    with pa.OSFile(str(path)) as handle:
        file = pq.ParquetFile(handle)
        header, about = file.schema_arrow.names, file.metadata
        check_shape(name, rows=about.num_rows)
        groups = map(about.row_group, range(about.num_row_groups))
        check_unzipped_size(name, sum(group.total_byte_size for group in groups))
        located = locate(name, header, asked)
        table = file.read(sorted({header[at] for at in located.values()}), use_threads=False)
    columns = {column: table[header[at]] for column, at in located.items()}
    if nested := [column for column, cells in columns.items() if pa.types.is_nested(cells.type)]:
        raise InputError(f"{name}: {', '.join(nested)} must hold one value to a cell, not lists.")
    return RawTable(header, columns, np.arange(1, about.num_rows + 1))


def read_statistical(
    source: Source, path: Path, asked: Sequence[str] | None, kind: str
) -> RawTable:
    """Codes are read, not their labels. Special and user-defined missing values become blanks."""
    import pyreadstat

    name, read = name_of(source), getattr(pyreadstat, f"read_{kind}")
    if kind == "xport" and path.stat().st_size % _XPORT_RECORD_BYTES:  # It has no row count.
        raise InputError(f"{name} is cut short. Copy it again.")
    _, about = read(str(path), metadataonly=True, encoding=source.encoding)
    header = about.column_names
    check_shape(name, rows=about.number_rows or 0)
    located = locate(name, header, asked)
    frame, _ = read(
        str(path),
        usecols=[header[at] for at in sorted(set(located.values()))] or header[:1],
        encoding=source.encoding,
        disable_datetime_conversion=True,
    )
    check_shape(name, rows=len(frame))
    columns = {}
    for column, at in located.items():
        cells = pa.table({column: pa.array(frame[header[at]], from_pandas=True)})[column]
        is_single = about.readstat_variable_types[header[at]] == "float"
        columns[column] = cells.cast(pa.float32()) if is_single else cells
    return RawTable(header, columns, np.arange(1, len(frame) + 1))
