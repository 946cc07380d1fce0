"""Settings of the public release files."""

from income_mi.settings.base import Settings, Text


class Release(Settings):
    """Files in an agency's public layout, written to `{year}/release`."""

    layout: Text
    """Which layout."""
