"""A user's folder with a small synthetic survey, in which the workflow is run as users run it."""

import hashlib
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from income_mi.locations import STARTER, WORKFLOW

INCOME_MI = [sys.executable, "-c", "import sys, income_mi.cli as c; sys.exit(c.main())"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(WORKFLOW / "Snakefile")]


def survey(families=200, seed=1):
    """With the columns that the starter spec names."""
    rng = np.random.default_rng(seed)
    ids, sizes = np.arange(families), rng.integers(1, 4, families)
    persons = pd.DataFrame({"FID": ids.repeat(sizes), "PW": 100})
    count = len(persons)
    persons["PID"] = persons.groupby("FID").cumcount() + 1
    persons["AGE"] = rng.integers(np.where(persons.PID == 1, 18, 0), 85)
    persons["SEX"] = rng.integers(1, 3, count)
    for name, levels in (("EDUC", 4), ("WORKS", 2)):
        answers = np.where(rng.random(count) < 0.1, 9, rng.integers(1, levels + 1, count))
        persons[name] = np.where(persons.AGE >= 18, answers, np.nan)
    income = np.round(rng.lognormal(10.5, 0.8, families))
    table = pd.DataFrame({"FID": ids, "STRATUM": ids % 5, "PSU": ids % 2, "FW": 100})
    table["TENURE"] = rng.choice([1, 2, 3, 9], families)
    return table.assign(INCOME=np.where(ids % 4 == 3, np.nan, income)), persons


class Project:
    """Edit `config` and `spec`; each command saves them first."""

    def __init__(self, folder, families=200):
        self.folder = Path(folder)
        self.config, self.spec = (
            yaml.safe_load((STARTER / name).read_text()) for name in ("config.yaml", "spec.yaml")
        )
        self.year = self.config["years"][2023]
        self.year.update(imputations=2, cycles=2, rounds=1)
        del self.config["analyses"]["poverty_rate"]
        (self.folder / "data").mkdir(parents=True, exist_ok=True)
        for level, table in zip(("families", "persons"), survey(families), strict=True):
            if not (self.folder / self.year[level]).exists():
                table.to_csv(self.folder / self.year[level], index=False)
        self.save()

    def drop_persons(self):
        """One level: a third of the jobs."""
        del self.year["persons"]
        self.spec = {k: self.spec[k] for k in ("design", "families", "income")}
        self.save()

    def save(self):
        for name, content in (("config.yaml", self.config), ("spec.yaml", self.spec)):
            (self.folder / name).write_text(yaml.safe_dump(content, sort_keys=False))

    def call(self, *command, succeeds=True):
        """All that the command printed."""
        done = subprocess.run(
            command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        assert (done.returncode == 0) == succeeds, done.stdout
        assert "Traceback" not in done.stdout, done.stdout
        return done.stdout

    def run(self, *arguments, succeeds=True):
        self.save()
        return self.call(*INCOME_MI, "run", "--cores", "1", *arguments, succeeds=succeeds)

    def planned(self, *arguments):
        """The first output of each job that a run would do, from the results folder."""
        outputs = re.findall(r"^ +output: ([^,\n]+)", self.run("-n", *arguments), re.MULTILINE)
        return {output.partition("results/")[2] for output in outputs}

    def results(self, folder="results"):
        """The checksum of each table."""
        root = self.folder / folder
        return {
            path.relative_to(root).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
            for path in root.rglob("*")
            if path.suffix in (".parquet", ".csv")
        }
