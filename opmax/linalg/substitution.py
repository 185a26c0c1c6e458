"""Forward and backward substitution: from the whole system to the core, and back."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, vstack

from opmax.linalg.elimination import Reduction
from opmax.linalg.types import Indices, Matrix, Sparse

MOST_SPARSE_ENTRIES, CACHE_AFTER_CALLS, CACHE_BELOW_NODES = 10**7, 12, 20_000


def _one_a_row(values: Matrix, columns: Indices, width: int) -> Sparse:
    starts = np.arange(len(columns) + 1, dtype=columns.dtype)
    return csr_array((values, columns, starts), shape=(len(columns), width))


class Substitution:
    """Both passes for M, or for M'. Rows are in elimination order, so each round is one slice."""

    def __init__(self, reduction: Reduction, position: Indices, transposed: bool) -> None:
        def renumbered(block: Sparse) -> Sparse:
            return csr_array((block.data, position[block.indices], block.indptr), shape=block.shape)

        levels, size = reduction.levels, reduction.size
        ends = np.cumsum([0, *(len(level.nodes) for level in levels), len(reduction.nodes)])
        self.spans = [slice(*span) for span in pairwise(ends)]
        self.upper, down = [], []
        for level in levels:
            row_part, column_part = (
                (level.outward, level.inward) if transposed else (level.inward, level.outward)
            )
            self.upper.append(
                renumbered(row_part + _one_a_row(1 / level.pivots, level.nodes, size))
            )
            down.append(renumbered(column_part))
        self.down = vstack([*down, csr_array((len(reduction.nodes), size))], format="csr")
        self._row_lengths = np.diff(self.down.indptr)
        self._calls = 0
        self._all: tuple[Sparse, Sparse] | None = None
        lower = self.down.T.tocsr()
        self.lower = [lower[span] for span in self.spans[1:]]

    def forward(self, block: Matrix) -> Matrix:
        """Apply L^-1 to `block` in place. Return a view of its rows for the core."""
        for span, lower in zip(self.spans[1:], self.lower, strict=True):
            block[span] += lower @ block
        return block[self.spans[-1]]

    def forward_sparse(self, rows: Indices) -> tuple[Sparse, Sparse] | None:
        """Apply L^-1 to the unit vectors at `rows`, and return the results as sparse rows.

        They come in two parts: the columns of the eliminated nodes, and those of the core. Returns
        None if they would have too many entries.
        """
        # For a small network that gets many plans, it is quicker to do all rows once.
        self._calls += 1
        if self._calls == CACHE_AFTER_CALLS and self.down.shape[0] < CACHE_BELOW_NODES:
            self._all = self._forward_unit_vectors(np.arange(self.down.shape[0], dtype=rows.dtype))
        if self._all is None:
            return self._forward_unit_vectors(rows)
        return self._all[0][rows], self._all[1][rows]

    def _forward_unit_vectors(self, rows: Indices) -> tuple[Sparse, Sparse] | None:
        total = term = _one_a_row(np.ones(len(rows)), rows, self.down.shape[0])
        while self._row_lengths[term.indices].any():
            if total.nnz + self._row_lengths[term.indices].sum() > MOST_SPARSE_ENTRIES:
                return None
            term = term @ self.down
            total = total + term
        total.sort_indices()  # So that a row's rounding does not depend on the other rows.
        core = self.spans[-1].start
        return total[:, :core], total[:, core:]

    def backward(self, block: Matrix) -> None:
        """Solve for the eliminated nodes in place, given the solution in the core's rows."""
        for span, upper in reversed(list(zip(self.spans, self.upper, strict=False))):
            block[span] = upper @ block
