"""X'WX of a design matrix that changes in a few rows between one model and the next."""

import numpy as np

# Rows to a block: float32 sums stay short before they go to float64.
_BLOCK = 1024
# What rounding can leave of a sum of squares, with a wide margin.
_ROUNDING = 2e-5


class CrossProducts:
    """Keeps the total over all records, so that a model pays only for the rows that it lacks."""

    def __init__(self, matrix: np.ndarray, weights: np.ndarray) -> None:
        self._matrix, self._summed = matrix, matrix.copy()
        self._weights, self._roots = weights, np.sqrt(weights).astype(matrix.dtype)
        self._total = self._sum(matrix, np.flatnonzero(weights))

    def over(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The products over these rows, and for each column what is mere rounding error."""
        is_other = self._weights > 0
        is_other[rows] = False
        if len(rows) <= len(others := np.flatnonzero(is_other)):
            products = self._sum(self._matrix, rows)
            return products, _ROUNDING * np.diag(products)
        self._follow_changes()
        return self._total - self._sum(self._matrix, others), _ROUNDING * np.diag(self._total)

    def _follow_changes(self) -> None:
        changed = np.flatnonzero((self._matrix != self._summed).any(axis=1))
        if len(counted := changed[self._weights[changed] > 0]):
            self._total += self._sum(self._matrix, counted) - self._sum(self._summed, counted)
        self._summed[changed] = self._matrix[changed]

    def _sum(self, matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
        total = np.zeros((matrix.shape[1], matrix.shape[1]))
        for start in range(0, len(rows), _BLOCK):
            part = rows[start : start + _BLOCK]
            block = matrix.take(part, 0)
            block *= self._roots[part, None]
            total += block.T @ block
        return total
