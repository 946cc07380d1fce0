"""The closing words of a run: where its results are."""

import re
from collections.abc import Iterable
from pathlib import Path

from income_mi.errors import first_few
from income_mi.settings.plan import Plan


def results_summary(plan: Plan, results: str, gathered: Iterable[str], named: Iterable[str]) -> str:
    """Of `gathered`, completed files are shown by their folder, and internal ones not at all."""
    lines = ["Results:", *(f"  {path}" for path in named)]
    for target in map(Path, gathered):
        if not re.fullmatch(r"cycle\d+", target.parent.name) and target.name != "diagnostics.json":
            lines.append(f"  {target.parent if target.parent.name == 'completed' else target}")
    for label in plan.config.years:
        folder = Path(results, label, "completed")
        numbers = {int(n) for f in folder.glob("m*") for n in re.findall(r"^m(\d+)_", f.name)}
        if stale := [f"m{m}" for m in sorted(numbers) if m > plan.imputations(label)]:
            lines.append(
                f"Note: {folder} also holds {first_few(stale)} of an earlier, larger run. "
                "No result uses them, and nor should you."
            )
    return "\n".join(dict.fromkeys(lines))
