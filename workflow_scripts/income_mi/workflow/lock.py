"""One run at a time on a results folder, by a lock that the system drops when the run ends."""

import fcntl
import os
from pathlib import Path

from income_mi.errors import InputError


class ResultsLock:
    """Make it before the jobs are planned: a plan made during another run is out of date."""

    def __init__(self, results: str) -> None:
        self._path = Path(results, ".lock")
        self._was_held = False
        try:
            with self._path.open() as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            self._was_held = True
        except OSError:
            pass  # no run yet, or a fault that `take` will report

    def take(self) -> None:
        """Hold the lock until this process ends."""
        results = self._path.parent
        refusal = InputError(f"Another run is writing to {results}. Wait for it, or stop it.")
        if self._was_held:
            raise refusal
        results.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise refusal from None
        except OSError as error:
            raise InputError(
                f"Cannot lock {results} ({error.strerror}). Choose a `results` folder on a file "
                "system with locks, or pass --no-hooks and see to it that only one run is live."
            ) from None
