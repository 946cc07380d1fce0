"""Build hook: copy the Snakemake workflow into the wheel, beside the package's code."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BUNDLED = ["Snakefile", "rules", "config", "profiles", "workflow_scripts/*.py"]


class BundleWorkflow(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # an editable install reads the clone itself
            return
        root = Path(self.root)
        for pattern in BUNDLED:
            for path in root.glob(pattern):
                inside = path.relative_to(root).as_posix()
                build_data["force_include"][str(path)] = f"income_mi/bundled/{inside}"
