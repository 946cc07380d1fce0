"""Opening the workflow's completed files from Python."""

from pathlib import Path

import pandas as pd

from income_mi.tables.storage import read_details, read_frame


def read_completed(path: str | Path) -> pd.DataFrame:
    """One completed file, with its keys and design in `attrs`, ready for `analyze`."""
    frame = read_frame(path)
    frame.attrs = read_details(path)
    return frame
