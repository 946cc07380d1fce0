"""Donors for ordered targets: inside the hard boundaries, those with the nearest predictions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

NOBODY = -1


@dataclass(frozen=True)
class Matcher:
    """Its arrays have one entry for each record; donors and recipients are row numbers."""

    predictions: np.ndarray
    resample: np.ndarray
    cells: np.ndarray
    """A hard boundary: donor and recipient have the same."""
    min_donors: int
    rng: np.random.Generator

    def match(
        self,
        donors: np.ndarray,
        recipients: np.ndarray,
        within: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None,
    ) -> np.ndarray:
        """Each recipient's donor, or NOBODY. `within` is a second hard boundary: the donors'
        values, and the recipients' lower and upper bounds on them."""
        values, lower, upper = within or (np.zeros(len(donors)), *np.zeros((2, len(recipients))))
        # Searches run several times faster when what they seek is in order too.
        chosen, waiting = np.full(len(recipients), NOBODY), self.predictions[recipients].argsort()
        # Donors that the resample left out serve only where it has nobody.
        for weights in (self.resample[donors], np.ones(len(donors), dtype=int)):
            if not len(waiting):
                break
            order = np.flatnonzero(weights > 0)
            order = order[np.argsort(self.predictions[donors[order]])]
            pool, own_weights, asking = donors[order], weights[order], recipients[waiting]
            predictions, wanted = self.predictions[pool], self.predictions[asking]
            for inside, members in _hard_cells(
                self.cells[pool], values[order], self.cells[asking], lower[waiting], upper[waiting]
            ):
                position = nearest(
                    predictions[inside],
                    own_weights[inside],
                    wanted[members],
                    self.min_donors,
                    self.rng,
                )
                chosen[waiting[members]] = pool[inside[position]]
            waiting = np.flatnonzero(chosen == NOBODY)
        return chosen


def nearest(
    sorted_predictions: np.ndarray,
    weights: np.ndarray,
    wanted: np.ndarray,
    min_donors: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """For each of `wanted`, the position of one of the nearest donors, drawn by their weights."""
    count = len(sorted_predictions)
    size = min(min_donors, count)
    # The nearest are adjacent. A window starting at i + 1 beats one at i past this midpoint.
    doubled_midpoints = sorted_predictions[: count - size] + sorted_predictions[size:]
    first = doubled_midpoints.searchsorted(2 * wanted)
    edges = np.concatenate([[0], weights.cumsum()])
    chosen = draw_between(edges, first, first + size, rng)
    if (sorted_predictions[1:] > sorted_predictions[:-1]).all():
        return chosen
    # Tied donors are equally near, so all of them are in the cell.
    found = sorted_predictions[chosen]
    first, after = (sorted_predictions.searchsorted(found, side) for side in ("left", "right"))
    return draw_between(edges, first, after, rng)


def draw_between(
    edges: np.ndarray, first: np.ndarray, after: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Positions from `first` to before `after`. `edges` sums whole-number weights from 0."""
    start = edges[first]
    copy = start + (rng.random(len(first)) * (edges[after] - start)).astype(int)
    return edges.searchsorted(copy, "right") - 1


def _hard_cells(
    donor_cells: np.ndarray,
    values: np.ndarray,
    cells: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Positions of the donors and of the recipients in each cell that has both."""
    if not len(values):
        return
    key = cells
    if lower.max() > values.min() or upper.min() < values.max():
        # Bounds that enclose the same donors are one bracket, however they differ in between.
        ordered, span = np.sort(values), len(values) + 1
        key = (key * span + ordered.searchsorted(lower)) * span
        key += ordered.searchsorted(upper, "right")
    order = np.argsort(key, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
        one = members[0]
        is_inside = (values >= lower[one]) & (values <= upper[one]) & (donor_cells == cells[one])
        if len(inside := is_inside.nonzero()[0]):
            yield inside, members
