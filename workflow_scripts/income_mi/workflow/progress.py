"""How far a run has come, and how long the rest will take."""

from collections import Counter, defaultdict
from statistics import fmean


class Progress:
    """Times are in seconds, from any origin."""

    def __init__(self, jobs_by_rule: dict[str, int], now: float) -> None:
        self.total = sum(jobs_by_rule.values())
        self.started = now
        self._left = Counter(jobs_by_rule)
        self._running: dict[int, tuple[str, float]] = {}
        self._durations: dict[str, list[float]] = defaultdict(list)

    @property
    def done(self) -> int:
        return self.total - self._left.total()

    def start(self, job: int, rule: str, now: float) -> None:
        if rule in self._left:
            self._running[job] = rule, now

    def finish(self, job: int, now: float) -> None:
        if job in self._running:
            rule, started = self._running.pop(job)
            self._left[rule] -= 1
            self._durations[rule].append(now - started)

    def seconds_left(self, now: float) -> float | None:
        """Each job to come is taken to last as its rule's did, with as many at once as so far."""
        finished = [seconds for of_rule in self._durations.values() for seconds in of_rule]
        if len(finished) < 3 or not sum(finished):
            return None
        under_way = sum(now - started for _, started in self._running.values())
        to_come = sum(n * fmean(self._durations[r] or finished) for r, n in self._left.items())
        at_once = (sum(finished) + under_way) / (now - self.started)
        return max(to_come - under_way, 0) / at_once

    def line(self, now: float) -> str:
        line = f"{100 * self.done // self.total:3d}%  {self.done} of {self.total} jobs"
        left = self.seconds_left(now)
        return f"{line}, about {duration(left)} left" if left else line


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
