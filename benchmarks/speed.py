"""`make bench`: the figures of docs/performance.md, each a ratio within this one run."""

import argparse
import os
import platform
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))

from acs import data_folder
from speed_of_a_round import one_round
from speed_of_the_workflow import cores, scaling, whole_year

PARTS = {"round": one_round, "year": whole_year, "cores": cores, "scaling": scaling}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=f"of {', '.join(PARTS)}; or all")
    parser.add_argument("--data", help="the folder of public-use files, or set INCOME_MI_DATA")
    asked = parser.parse_args()
    if unknown := set(asked.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    data = data_folder(asked.data).resolve()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in asked.parts or PARTS:
        with TemporaryDirectory() as folder:
            for line in PARTS[name](data, Path(folder)):
                print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()
