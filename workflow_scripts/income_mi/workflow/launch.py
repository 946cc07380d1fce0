"""`income-mi run`: Snakemake, on our workflow wherever it is installed."""

import sys
from importlib.util import find_spec
from pathlib import Path

from snakemake.cli import args_to_api, parse_args, parse_cores
from snakemake.exceptions import CliException, WorkflowError

from income_mi.errors import InputError
from income_mi.locations import WORKFLOW
from income_mi.workflow.config_files import chosen_files, read_config, write_pointer

_CONFIG_SUFFIXES = (".yaml", ".yml", ".json")


def launch(arguments: list[str]) -> bool:
    """Whether the run succeeded."""
    ours = ["--workflow-profile", str(WORKFLOW / "profiles" / "default")]
    ours += ["--snakefile", str(WORKFLOW / "Snakefile")]
    try:
        parser, asked = parse_args([*ours, *_with_shipped_profile(arguments)])
        # Snakemake takes every word after --configfile for a config, targets too.
        first, others = asked.configfile[:1], asked.configfile[1:]
        targets = [path for path in others if path.suffix.lower() not in _CONFIG_SUFFIXES]
        asked.targets = [*asked.targets, *map(str, targets)]
        folder = Path(asked.directory or ".")
        files = chosen_files([*first, *(path for path in others if path not in targets)], folder)
        read_config(files)  # so that a mistyped name is reported as it was typed
        asked.configfile = [write_pointer(files, folder)] if files else []
        if asked.cores is None and asked.jobs is None and asked.executor in (None, "local"):
            asked.cores = parse_cores("all")
        return args_to_api(asked, parser)
    except (CliException, WorkflowError) as error:
        raise InputError(str(error)) from None


def _with_shipped_profile(arguments: list[str]) -> list[str]:
    """`--profile slurm` is ours, unless the working directory has one of that name."""
    words = [
        part
        for word in arguments
        for part in (word.split("=", 1) if word.startswith("--profile=") else [word])
    ]
    for place in range(1, len(words)):
        if words[place - 1 : place + 1] == ["--profile", "slurm"] and not _has_own_profile():
            if not find_spec("snakemake_executor_plugin_slurm"):
                install = f"{sys.executable} -m pip install snakemake-executor-plugin-slurm"
                raise InputError(f"The SLURM profile needs a plugin. Install it: {install}")
            words[place] = str(WORKFLOW / "config" / "profiles" / "slurm")
    return words


def _has_own_profile() -> bool:
    return any(Path("slurm").glob("*.yaml"))
