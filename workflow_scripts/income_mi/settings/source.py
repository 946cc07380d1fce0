"""Settings of one input file."""

from typing import Any

from pydantic import model_validator

from income_mi.settings.base import Settings, Text


class Source(Settings):
    """An input file: its path alone, or the path with what the file does not say of itself."""

    path: Text
    """Relative to the working directory."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str) else given
