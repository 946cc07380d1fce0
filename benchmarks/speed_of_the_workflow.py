"""Wall time and peak memory of whole workflow runs."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from income_mi.locations import WORKFLOW

# Scheduled as our own workflow is.
EMPTY_DAG = """
onstart:
    workflow.scheduler.job_rate_limiter = None

rule all:
    input: expand("done/{job}", job=range(config["jobs"]))

rule start_up:
    output: touch("done/{job}")
    params: python=config["python"]
    shell: "{params.python:q} -c 'import pandas, pyarrow.parquet, scipy.linalg, scipy.special'"
"""


class Cost(NamedTuple):
    seconds: float
    peak_gb: float
    """Of the largest process."""


def whole_year(data: Path, scratch: Path) -> Iterator[str]:
    ours = _run(scratch, _real_year(data), cores=2)
    jobs = len(list((scratch / "results" / "logs").rglob("*.log")))
    (scratch / "empty").mkdir()
    (scratch / "empty" / "Snakefile").write_text(EMPTY_DAG)
    settings = ["--config", f"jobs={jobs}", f"python={sys.executable}"]
    empty = _snakemake(scratch / "empty", ["--cores", "2", "--scheduler", "greedy", *settings])
    yield f"2017 at 10 x 6 x 5, {jobs} jobs on 2 cores: {ours.seconds:.0f} s, {ours.peak_gb:.2f} GB"
    yield f"as many empty jobs: {empty.seconds:.0f} s; ratio {ours.seconds / empty.seconds:.2f}"


def cores(data: Path, scratch: Path) -> Iterator[str]:
    one, two = (_run(scratch / str(count), _real_year(data), count) for count in (1, 2))
    ratio = one.seconds / two.seconds
    yield f"2017 on 1 core {one.seconds:.0f} s, on 2 {two.seconds:.0f} s; ratio {ratio:.2f}"


def scaling(data: Path, scratch: Path) -> Iterator[str]:
    """One replicate, from the simulated files to its imputed incomes."""
    seconds = []
    for families in (30_000, 300_000):
        year = {"spec": "nhis_2023", "simulate": {"families": families}, "imputations": 1}
        config, folder = {"years": {"2023": year}}, scratch / str(families)
        targets = ["simulated/families.parquet", "imputed_income.parquet"]
        costs = [_run(folder, config, 1, f"results/2023/{target}") for target in targets]
        costs.append(_run(folder, config, 1))
        seconds.append(costs[1].seconds)
        yield (
            f"{families:,} families: {seconds[-1]:.0f} s, {costs[1].peak_gb:.2f} GB (simulating "
            f"them {costs[0].peak_gb:.2f} GB; release and report {costs[2].peak_gb:.2f} GB)"
        )
    yield f"ratio {seconds[1] / seconds[0]:.1f}"


def _real_year(data: Path) -> dict[str, Any]:
    config = yaml.safe_load((WORKFLOW / "config" / "examples" / "nhis_2017.yaml").read_text())
    (year,) = config["years"].values()
    for level in ("families", "persons"):
        year[level] = str(data / "nhis2017" / Path(year[level]).name)
    return config


def _run(folder: Path, config: dict[str, Any], cores: int, *targets: str) -> Cost:
    folder.mkdir(exist_ok=True)
    (folder / "bench.yaml").write_text(yaml.safe_dump(config))
    workflow = ["--snakefile", str(WORKFLOW / "Snakefile"), "--configfile", "bench.yaml"]
    return _snakemake(folder, [*targets, *workflow, "--cores", str(cores)])


def _snakemake(folder: Path, arguments: list[str]) -> Cost:
    command, log = [sys.executable, "-m", "snakemake", *arguments], folder / "terminal.txt"
    started = time.perf_counter()
    with log.open("w") as terminal:
        process = subprocess.Popen(command, cwd=folder, stdout=terminal, stderr=terminal)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(log.read_text()[-3000:])
    unit = 1e9 if sys.platform == "darwin" else 1e9 / 1024
    return Cost(time.perf_counter() - started, usage.ru_maxrss / unit)
