"""The page of the `validate` target."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from income_mi.reporting import figures
from income_mi.reporting.rendering import render
from income_mi.validation.scores import rank_shares
from income_mi.validation.trial import Trial


def validation_page(
    years: Mapping[str, Mapping[str, Any]], trials: Sequence[Trial], scores: pd.DataFrame
) -> str:
    """`years` has each year's `title`, whether it is `synthetic`, and its `validate` settings."""
    sections = []
    for year, settings in years.items():
        own = [trial for trial in trials if trial.details["year"] == year]
        tried = [trial for trial in own if "skipped" not in trial.details]
        table: dict[str, dict[str, dict[str, Any]]] = {}
        for row in scores[(scores["year"] == year) & (scores["n"] > 0)].to_dict("records"):
            table.setdefault(row["families"], {}).setdefault(row["method"], {})[row["measure"]] = (
                row
            )
        ranks = [
            figures.rank_histogram(
                rank_shares(trial.stacked("draw"), trial.columns["truth"]).mean(axis=1),
                trial.details["method"],
            )
            for trial in tried
        ]
        sections.append(
            {"label": year, "settings": settings, "scores": table, "ranks": ranks}
            | {"about": tried[0].details if tried else None}
            | {"in_use": [t.details["method"] for t in own if t.details["in_use"]]}
            | {"skipped": [t.details for t in own if "skipped" in t.details]}
        )
    synthetic = [year for year, settings in years.items() if settings["synthetic"]]
    return render("validation.html", years=sections, synthetic=synthetic)
