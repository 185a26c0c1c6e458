"""Q without forming it: sparse elimination, then a dense or an iterative core."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from opmax.linalg.choice import SOLVES, reduce_system
from opmax.linalg.dense import DenseCore
from opmax.linalg.elimination import Reduction
from opmax.linalg.residual import TOLERANCE, norm
from opmax.linalg.substitution import Substitution
from opmax.linalg.types import LANES, Indices, Matrix, Sparse, Vector
from opmax.options import Solver
from opmax.runtime.progress import counting
from opmax.runtime.threads import Result, in_threads

if TYPE_CHECKING:
    from opmax.linalg.iterative import IterativeCore

THREADS_PAY_FROM_NODES = 2000
DIAGONAL_PIECE = 1024


def _core_of(reduction: Reduction, direct: bool) -> "DenseCore | IterativeCore":
    if direct:
        return DenseCore(reduction.coupling, reduction.diagonal)
    from opmax.linalg.iterative import IterativeCore  # Numba takes a while to load.

    return IterativeCore(reduction.coupling, reduction.diagonal)


def _used_columns(matrix: Sparse) -> tuple[Indices, Sparse]:
    """The columns that have entries, and those columns as rows."""
    columns, places = np.unique(matrix.indices, return_inverse=True)
    used = csr_array((matrix.data, places, matrix.indptr), shape=(matrix.shape[0], len(columns)))
    return columns, used.T


class Inverse:
    """Products with Q and Q', and entries of Q. Read-only once built, so threads can share it."""

    def __init__(
        self, adjacency: Sparse, diagonal: Vector, solver: Solver, solves: int = SOLVES
    ) -> None:
        reduction, self.direct = reduce_system(adjacency, diagonal, solver, solves)
        self.size = len(diagonal)
        self.order = order = np.concatenate(
            [*(level.nodes for level in reduction.levels), reduction.nodes]
        )
        self._position = np.empty_like(order)
        self._position[order] = np.arange(self.size)
        passes = partial(Substitution, reduction, self._position)
        self._passes = list((map if self.size < 10**5 else in_threads)(passes, [False, True]))
        self._pivots = np.concatenate([np.zeros(0), *(level.pivots for level in reduction.levels)])
        self._core = _core_of(reduction, self.direct)

    def each(self, work: Callable[[slice], Result], count: int) -> list[Result]:
        """`work` done on each block of `count` right-hand sides, in threads where that pays."""
        spans = [slice(start, min(start + LANES, count)) for start in range(0, count, LANES)]
        small = self.direct and self.size < THREADS_PAY_FROM_NODES
        return list(counting(map(work, spans) if small else in_threads(work, spans), len(spans)))

    def product(
        self, nodes: Indices, weights: Matrix, transposed: bool = False, rows: Indices | None = None
    ) -> Matrix:
        """Q[rows, nodes] @ weights, or the same with Q'.

        `nodes` are distinct, and `weights` has at most LANES columns.
        """
        block = self.estimate(nodes, weights, transposed)[0]
        return block.take(self._position if rows is None else self._position[rows], axis=0)

    def estimate(
        self, nodes: Indices, weights: Matrix, transposed: bool, within: Vector | float = 0
    ) -> tuple[Matrix, Vector]:
        """`product` with its rows in `order`, and each column's residual in the maximum norm.

        Those are at most `within`. Without that, the product is as tight as ever, and they are 0.
        """
        width = weights.shape[1]
        block = np.zeros((self.size, self._lanes(width)))
        passes, places = self._passes[transposed], self._position[nodes]
        block[places, :width] = weights
        core = passes.forward(block)
        left = self._solve_core(core, transposed, norm(weights, transposed), within)
        passes.backward(block)
        return block[:, :width], left

    def estimator(
        self, nodes: Indices, transposed: bool
    ) -> Callable[[Matrix, float], tuple[Matrix, Vector]]:
        """`estimate` for many sets of weights on the same `nodes`, carried down only once."""
        passes = self._passes[transposed]
        if (carried := passes.carried(self._position[nodes])) is None:
            return lambda weights, within: self.estimate(nodes, weights, transposed, within)
        (off_rows, off), (core_rows, on_core) = map(_used_columns, carried)
        solved = None
        if isinstance(self._core, DenseCore):
            solved = carried[1] @ (self._core.inverse if transposed else self._core.transposed)

        def estimate(weights: Matrix, within: float) -> tuple[Matrix, Vector]:
            width = weights.shape[1]
            block, left = np.zeros((self.size, self._lanes(width))), np.zeros(width)
            block[off_rows, :width], core = off @ weights, block[passes.spans[-1]]
            if solved is None:
                core[core_rows, :width] = on_core @ weights
                left = self._solve_core(core, transposed, norm(weights, transposed), within)
            else:
                used = 1 + np.nonzero(weights)[0].max(initial=-1)
                np.matmul(solved[:used].T, weights[:used], out=core)
            passes.backward(block)
            return block[:, :width], left

        return estimate

    def _lanes(self, width: int) -> int:
        return width if self.direct or width == 1 else LANES

    def _solve_core(
        self, core: Matrix, transposed: bool, sizes: Vector, within: Vector | float
    ) -> Vector:
        """Solve in place, for right-hand sides of these `sizes`. Returns what `estimate` does."""
        goal, rough = np.zeros(core.shape[1]), bool(np.any(within))
        goal[: len(sizes)] = np.maximum(TOLERANCE * sizes, within)
        left = self._core.solve(core, transposed, goal, summed=transposed and not rough)
        return left[: len(sizes)] * rough

    def solve(self, vector: Vector, transposed: bool = False) -> Vector:
        """Q vector, or Q' vector."""
        return self.product(np.arange(self.size), vector[:, None], transposed)[:, 0]

    def entries(
        self, rows: Indices, columns: Indices, pause: Callable[[], None] | None = None
    ) -> Matrix:
        """Q[rows, columns], at no more than one solve for each of the fewer.

        `pause` is called before each block of solves, and may raise to give up.
        """
        if not len(rows) or not len(columns):
            return np.zeros((len(rows), len(columns)))
        if len(rows) < len(columns):
            return self._entries(columns, rows, True, np.zeros(len(rows)), pause)[0].T
        return self._entries(rows, columns, False, np.zeros(len(columns)), pause)[0]

    def rough_entries(
        self, rows: Indices, columns: Indices, within: Vector
    ) -> tuple[Matrix, Vector]:
        """Q[rows, columns], and each column's residual in the maximum norm, which is `within`."""
        return self._entries(rows, columns, False, within)

    def _entries(
        self,
        read: Indices,
        solved: Indices,
        transposed: bool,
        within: Vector,
        pause: Callable[[], None] | None = None,
    ) -> tuple[Matrix, Vector]:
        """Q = U^-1 diag(1 / pivots, core^-1) L^-1, and the outer factors are sparse."""
        left = self._passes[not transposed].carried(self._position[read])
        right = self._passes[transposed].carried(self._position[solved]) if left else None
        out, residuals = np.zeros((len(read), len(solved))), np.zeros(len(solved))
        if left and right:
            left[0].data /= self._pivots[left[0].indices]
            out = (left[0] @ right[0].T).toarray()
            if isinstance(self._core, DenseCore):
                inverse = self._core.transposed if transposed else self._core.inverse
                return out + (right[1] @ (left[1] @ inverse).T).T, residuals

        def solve(span: slice) -> None:
            if pause:
                pause()
            width = len(solved[span])
            if left and right:
                pushes, core = (
                    right[1][span].tocoo(),
                    np.zeros((right[1].shape[1], self._lanes(width))),
                )
                core[pushes.col, pushes.row] = pushes.data
                residuals[span] = self._solve_core(core, transposed, np.ones(width), within[span])
                out[:, span] += (left[1] @ core)[:, :width]
            else:
                block, residuals[span] = self.estimate(
                    solved[span], np.eye(width), transposed, within[span]
                )
                out[:, span] = block[self._position[read]]

        self.each(solve, len(solved))
        return out, residuals

    def diagonal(self, nodes: Indices) -> Vector:
        """q_ii for each of `nodes`."""
        if isinstance(self._core, DenseCore) and len(nodes):
            pieces = np.array_split(nodes, -(-len(nodes) // DIAGONAL_PIECE))
            found = list(in_threads(partial(self._direct_diagonal, self._core.inverse), pieces))
            if all(piece is not None for piece in found):
                return np.hstack(found)  # type: ignore[arg-type]

        def solve(span: slice) -> Vector:
            return self.entries(nodes[span], nodes[span]).diagonal()

        return np.concatenate([np.zeros(0), *self.each(solve, len(nodes))])

    def _direct_diagonal(self, core_inverse: Matrix, nodes: Indices) -> Vector | None:
        """Row i of `_entries`'s left factor times column i of its right one, and no other pairs."""
        left, right = (self._passes[side].carried(self._position[nodes]) for side in (True, False))
        if not left or not right:
            return None
        off_core = left[0].multiply(right[0]) @ (1 / self._pivots)
        return off_core + right[1].multiply(left[1] @ core_inverse).sum(axis=1)
