"""The two triangular passes around a solve with the core."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, vstack

from opmax.linalg.elimination import Reduction
from opmax.linalg.types import Indices, Matrix, Sparse

MOST_CARRIED, CARRY_ALL_AFTER, CARRY_ALL_BELOW = 10**7, 12, 20_000


def _one_a_row(values: Matrix, columns: Indices, width: int) -> Sparse:
    starts = np.arange(len(columns) + 1, dtype=columns.dtype)
    return csr_array((values, columns, starts), shape=(len(columns), width))


class Substitution:
    """The passes for M, or for M'. Rows are in elimination order, so a level is one slice."""

    def __init__(self, reduction: Reduction, position: Indices, transposed: bool) -> None:
        def renumbered(block: Sparse) -> Sparse:
            return csr_array((block.data, position[block.indices], block.indptr), shape=block.shape)

        levels, size = reduction.levels, reduction.size
        ends = np.cumsum([0, *(len(level.nodes) for level in levels), len(reduction.nodes)])
        self.spans = [slice(*span) for span in pairwise(ends)]
        self.upper, down = [], []
        for level in levels:
            pull, push = (
                (level.outward, level.inward) if transposed else (level.inward, level.outward)
            )
            self.upper.append(renumbered(pull + _one_a_row(1 / level.pivots, level.nodes, size)))
            down.append(renumbered(push))
        self.down = vstack([*down, csr_array((len(reduction.nodes), size))], format="csr")
        self._fan_out = np.diff(self.down.indptr)
        self._calls = 0
        self._all: tuple[Sparse, Sparse] | None = None
        lower = self.down.T.tocsr()
        self.lower = [lower[span] for span in self.spans[1:]]

    def forward(self, block: Matrix) -> Matrix:
        """Carry right-hand sides down to the core, in place. Returns the core's rows, a view."""
        for span, lower in zip(self.spans[1:], self.lower, strict=True):
            block[span] += lower @ block
        return block[self.spans[-1]]

    def carried(self, rows: Indices) -> tuple[Sparse, Sparse] | None:
        """`forward` on unit vectors, kept sparse, one a row: the part off the core, and on it.

        None if they spread too far for that.
        """
        # A small network that is planned for again and again is quicker with all of them at hand.
        self._calls += 1
        if self._calls == CARRY_ALL_AFTER and self.down.shape[0] < CARRY_ALL_BELOW:
            self._all = self._carry(np.arange(self.down.shape[0], dtype=rows.dtype))
        return self._carry(rows) if self._all is None else (self._all[0][rows], self._all[1][rows])

    def _carry(self, rows: Indices) -> tuple[Sparse, Sparse] | None:
        total = wave = _one_a_row(np.ones(len(rows)), rows, self.down.shape[0])
        while self._fan_out[wave.indices].any():
            if total.nnz + self._fan_out[wave.indices].sum() > MOST_CARRIED:
                return None
            total = total + (wave := wave @ self.down)
        total.sort_indices()  # So that sums over a row come out the same in any company.
        core = self.spans[-1].start
        return total[:, :core], total[:, core:]

    def backward(self, block: Matrix) -> None:
        """With the core's rows solved, solve all the others, in place."""
        for span, upper in reversed(list(zip(self.spans, self.upper, strict=False))):
            block[span] = upper @ block
