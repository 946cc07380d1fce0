"""Products with the rows of a design that a model is fitted on."""

import numpy as np
from scipy.sparse import csc_array

from income_mi.models.task import Design

# Rows to a block: it stays in cache, and float32 sums stay short before they go to float64.
_BLOCK = 1024
# Below this share of the records, copying the rows costs less than multiplying all of them.
_COPY_BELOW = 0.5


class Regressors:
    """Every array given or returned has one entry per fitted row, and only the used columns."""

    def __init__(self, design: Design, rows: np.ndarray) -> None:
        self.columns = design.columns
        self.psu_count = design.psu_count
        self.psu = design.psu.take(rows)
        self.dtype = design.matrix.dtype
        self._rows: np.ndarray | None = rows
        self._matrix, self._matrix_psu = design.matrix, design.psu
        if len(rows) < _COPY_BELOW * len(design.matrix):
            self._rows, self._matrix, self._matrix_psu = None, design.matrix.take(rows, 0), self.psu

    def __len__(self) -> int:
        return len(self.psu)

    def predict(self, coefficients: np.ndarray, psu_effects: np.ndarray) -> np.ndarray:
        """X b + u, for each row of the two arguments."""
        padded = np.zeros((len(coefficients), self._matrix.shape[1]), self.dtype)
        padded[:, self.columns] = coefficients
        linear = (self._matrix @ padded.T).T
        if self._rows is not None:
            linear = linear.take(self._rows, axis=1)
        if self.psu_count:
            return linear + psu_effects.astype(self.dtype).take(self.psu, axis=1)
        return linear

    def project(self, values: np.ndarray) -> np.ndarray:
        """X'v, for each row v of `values`."""
        return (self._spread(values) @ self._matrix)[:, self.columns].astype(float)

    def psu_sums(self, values: np.ndarray) -> np.ndarray:
        if not self.psu_count or not len(values):
            return np.zeros((len(values), self.psu_count))
        return np.array([np.bincount(self.psu, row, self.psu_count) for row in values])

    def cross_products(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """X'WX, and the weighted column sums in each PSU. The weights are not negative."""
        spread = self._spread(weights[None])[0]
        root = np.sqrt(spread)[:, None]
        records, width = self._matrix.shape
        gram = np.zeros((width, width))
        buffer = np.empty((_BLOCK, width), self.dtype)
        for start in range(0, records, _BLOCK):
            block = self._matrix[start : start + _BLOCK]
            scaled = np.multiply(block, root[start : start + _BLOCK], out=buffer[: len(block)])
            gram += scaled.T @ scaled
        sums = np.zeros((0, width))
        if self.psu_count:
            one_each = np.arange(records + 1)
            membership = csc_array((spread, self._matrix_psu, one_each), (self.psu_count, records))
            sums = membership @ self._matrix
        return gram[np.ix_(self.columns, self.columns)], sums[:, self.columns].astype(float)

    def _spread(self, values: np.ndarray) -> np.ndarray:
        if self._rows is None:
            return values.astype(self.dtype, copy=False)
        spread = np.zeros((len(values), len(self._matrix)), self.dtype)
        for target, source in zip(spread, values, strict=True):
            target[self._rows] = source
        return spread
