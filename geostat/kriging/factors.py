"""Two ways to factorise symmetric matrices as K = L D L', behind one interface.

Right-hand sides have the shape (rows, columns, batch).
"""

from __future__ import annotations

from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy.linalg import blas, lapack

from ..arrays import Array, slices
from ..execution import DEFAULT_EXECUTION, Execution

_SMALLEST_PIVOT = 1e-13
_BLOCK = 256
_WORTH_THINNING = 100_000


class Factor(Protocol):
    #: 1 / D, of shape (rows, 1, batch or 1).
    inverse_pivots: Array
    #: Which matrices of the batch cannot be solved.
    singular: Array

    def forward(self, right: Array, same_data: bool = False) -> Array:
        """L^-1 right. May overwrite `right`. `same_data`: it depends on the samples alone, not on the target."""

    def backward(self, right: Array) -> Array:
        """L'^-1 right. May overwrite `right`."""


@lru_cache(maxsize=128)
def packed_indices(size: int) -> tuple[Array, Array]:
    """Row and column of each entry of a lower triangle stored column after column."""
    columns, rows = np.triu_indices(size)
    return rows, columns


class StackedFactor:
    """Many small matrices at once, given as packed lower triangles of shape (entries, batch).

    Each step runs over the whole batch. That is several times faster than one LAPACK call a matrix, and unlike
    OpenBLAS it scales across threads.
    """

    def __init__(
        self,
        packed: Array,
        size: int,
        smallest_pivot: float = _SMALLEST_PIVOT,
        eliminate: int | None = None,
        scale: Array | None = None,
    ) -> None:
        """With `eliminate`, only so many columns of L are computed.

        A pivot counts as zero below `smallest_pivot` times `scale`, by default the largest diagonal entry.
        """
        batch, steps = packed.shape[1], size if eliminate is None else eliminate
        rows, columns = packed_indices(size)
        #: L', above the diagonal.
        self.upper = upper = np.empty((steps, size, batch))
        self.scale = np.abs(packed[rows == columns]).max(axis=0, initial=0.0) if scale is None else scale
        self.pivots = pivots = np.empty((steps, batch))
        start = 0
        with np.errstate(all="ignore"):
            for j in range(steps):
                row = upper[j, j:]
                np.einsum("kib,kb->ib", upper[:j, j:], upper[:j, j] * pivots[:j], out=row)
                np.subtract(packed[start : start + size - j], row, out=row)
                start += size - j
                pivots[j] = row[0]
                row /= pivots[j]
            self.singular: Array = ~np.asarray((np.abs(pivots) > smallest_pivot * self.scale).all(axis=0))
            self.inverse_pivots = 1 / pivots[:, None]
        if self.singular.any():
            upper[:, :, self.singular] = self.inverse_pivots[:, :, self.singular] = pivots[:, self.singular] = 0.0

    def forward(self, right: Array, same_data: bool = False) -> Array:
        for j in range(1, len(right)):
            right[j] -= np.einsum("kb,kcb->cb", self.upper[:j, j], right[:j])
        return right

    def backward(self, right: Array) -> Array:
        for j in range(len(right) - 2, -1, -1):
            right[j] -= np.einsum("kb,kcb->cb", self.upper[j, j + 1 : len(right)], right[j + 1 :])
        return right


class SharedFactor:
    """One large matrix that many targets share. L is inverted once, so each target costs one triangular product."""

    def __init__(self, matrix: Array, execution: Execution = DEFAULT_EXECUTION) -> None:
        """`matrix` is overwritten."""
        diagonal = matrix.diagonal().copy()
        self._is_triangular = _invert_cholesky_in_place(matrix, execution)
        if self._is_triangular:
            self._inverse, pivots = matrix, np.ones(len(matrix))
            smallest = matrix.diagonal().max() ** -2
        else:
            # Not positive definite, as with a bounded linear model. The upper triangle is still intact.
            np.fill_diagonal(matrix, diagonal)
            pivots, vectors = np.linalg.eigh(matrix, UPLO="U")
            self._inverse, smallest = vectors.T, np.abs(pivots).min()
        self.singular = np.array([not smallest > _SMALLEST_PIVOT * np.abs(diagonal).max()])
        self.inverse_pivots = np.zeros((len(pivots), 1, 1)) if self.singular[0] else 1 / pivots[:, None, None]

    def forward(self, right: Array, same_data: bool = False) -> Array:
        if right.size > _WORTH_THINNING:
            # Beyond a true range covariances vanish, and so do most rows for targets that lie together.
            flat = right.reshape(len(right), -1)
            sizes = np.maximum(flat.max(axis=1), -flat.min(axis=1))
            rows = np.flatnonzero(sizes > 1e-15 * sizes.max())
            if len(rows) < 0.4 * len(right):
                return (self._inverse.take(rows, axis=1) @ flat[rows]).reshape(right.shape)
        return self._multiply(right, transposed=False)

    def backward(self, right: Array) -> Array:
        return self._multiply(right, transposed=True)

    def _multiply(self, right: Array, transposed: bool) -> Array:
        if not right.size:
            return right
        flat = right.reshape(len(right), -1)
        if not self._is_triangular:
            return ((self._inverse.T if transposed else self._inverse) @ flat).reshape(right.shape)
        # The transposes turn numpy's row order into the column order of BLAS without a copy.
        product = blas.dtrmm(1.0, self._inverse.T, flat.T, side=1, lower=0, trans_a=transposed, overwrite_b=1)
        return product.T.reshape(right.shape)


def _invert_cholesky_in_place(matrix: Array, execution: Execution) -> bool:
    """Replace the lower triangle by L^-1, block by block so that it can be cancelled. False if K is not definite."""
    blocks = list(slices(len(matrix), _BLOCK))
    inverses = []
    for block in blocks:
        execution.report(block.start / len(matrix) / 2)
        done, width = slice(block.start), block.stop - block.start
        panel = matrix[block.start :, block] - matrix[block.start :, done] @ matrix[block, done].T
        factor, failed = lapack.dpotrf(panel[:width], lower=1, clean=1)
        if failed:
            return False
        inverses.append(lapack.dtrtri(factor, lower=1)[0])
        matrix[block.stop :, block] = panel[width:] @ inverses[-1].T
    for block, inverse in zip(blocks, inverses):
        execution.report(0.5 + block.start / len(matrix) / 2)
        done = slice(block.start)
        matrix[block, done] = -inverse @ (matrix[block, done] @ matrix[done, done])
        matrix[block, block] = inverse
        matrix[block, block.stop :] = 0.0
    return True
