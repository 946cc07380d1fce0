"""How large a year is, for the memory and time that its jobs ask of a cluster."""

from collections.abc import Sequence
from pathlib import Path

_PLAIN_TEXT = (".csv", ".tsv", ".txt", ".dat")
_PACKING = 12  # the gzipped 2017 NHIS files unpack to this many times their size


def unpacked_mb(paths: Sequence[str]) -> float:
    """Roughly, of those files that exist already."""
    return sum(
        path.stat().st_size / 1e6 * (1 if path.suffix.lower() in _PLAIN_TEXT else _PACKING)
        for path in map(Path, paths)
        if path.exists()
    )


def million_cells(tables: Sequence[str]) -> float:
    """Records by columns of the prepared tables, joined; 0 until they exist.

    Snakemake asks again when it submits a job, and by then they do. A job's other inputs may
    not: a chain is submitted as a whole.
    """
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        shapes = [pq.read_metadata(pa.OSFile(str(path))) for path in tables]
    except (OSError, pa.ArrowInvalid):
        return 0  # the job will say what is wrong with the file
    return max(s.num_rows for s in shapes) * sum(s.num_columns for s in shapes) / 1e6
