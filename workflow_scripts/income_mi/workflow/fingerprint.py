"""What makes a job out of date: its own settings and the code that it runs."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from income_mi.locations import ENTRY_SCRIPTS, PACKAGE

_IMPORT = re.compile(r"^\s*from income_mi([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def job_settings(script: str, **settings: Any) -> str:
    """One canonical string for a rule's `params`, which Snakemake compares between runs."""
    return json.dumps(settings | {"code": code_digest(script)}, separators=(",", ":"))


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


@cache
def code_digest(script: str) -> str:
    """Of the entry script, each module that it imports at any remove, and their data files."""
    used, waiting = set(), [ENTRY_SCRIPTS / f"{script}.py"]
    while waiting:
        if (module := waiting.pop()) not in used:
            used.add(module)
            waiting += _imported_by(module)
    for folder in {module.parent for module in used} - {ENTRY_SCRIPTS, PACKAGE}:
        used.update(path for path in folder.glob("assets/*") if path.is_file())
    return digest(sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in used))


@cache
def _imported_by(module: Path) -> list[Path]:
    candidates = []
    for dotted, names in _IMPORT.findall(module.read_text(encoding="utf-8")):
        origin = PACKAGE.joinpath(*dotted.split("."))
        candidates += [origin / f"{name}.py" for name in re.findall(r"\w+", names)]
        candidates += [origin.with_suffix(".py")]
    return [path for path in candidates if path.is_file()]
