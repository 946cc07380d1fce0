"""What makes a job out of date: its own settings, its data and the code that it runs."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from income_mi.locations import ENTRY_SCRIPTS, PACKAGE, RECORDS

_IMPORT = re.compile(r"^\s*from income_mi([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def job_settings(script: str, **settings: Any) -> str:
    """One canonical string for a rule's `params`, which Snakemake compares between runs."""
    return json.dumps(settings | {"code": code_digest(script)}, separators=(",", ":"))


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


@cache
def file_digest(path: str) -> str:
    """Users' files are judged by content: a replacement may be older, and a copy newer."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def records_marker(results: str) -> str:
    """An input of each first job, as old as Snakemake's records of this results folder.

    Without records Snakemake cannot see that settings have changed, and would keep stale results.
    The marker is lost with them, and the new one is newer than those results.
    """
    marker = RECORDS / f"records_{digest(results)}"
    if not marker.exists():
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()
    return str(marker)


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
        for name in re.findall(r"\w+", names):  # a module, or a package to be loaded by name
            candidates += [origin / f"{name}.py", *(origin / name).glob("*.py")]
        candidates += [origin.with_suffix(".py")]
    return [path for path in candidates if path.is_file()]
