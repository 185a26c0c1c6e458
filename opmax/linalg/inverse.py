"""Q without forming it: sparse elimination, then a dense or an iterative core."""

from collections.abc import Callable, Iterator, Sequence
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
from opmax.runtime.threads import Item, Result, in_threads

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
    """Return the numbers of the non-empty columns, and those columns as the rows of a matrix."""
    columns, places = np.unique(matrix.indices, return_inverse=True)
    used = csr_array((matrix.data, places, matrix.indptr), shape=(matrix.shape[0], len(columns)))
    return columns, used.T


class Inverse:
    """Products with Q and Q', and entries of Q.

    Threads can share it. Only caches change once it is built, and filling one twice does no harm.
    """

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
        """Call `work` on each slice of LANES out of range(count), and return the results."""
        spans = [slice(start, min(start + LANES, count)) for start in range(0, count, LANES)]
        return list(counting(self.side_by_side(work, spans), len(spans)))

    def side_by_side(
        self, work: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[Result]:
        """Map solves over `items`, in threads unless the system is too small for those to pay."""
        small = self.direct and self.size < THREADS_PAY_FROM_NODES
        return map(work, items) if small else in_threads(work, items)

    def product(
        self, nodes: Indices, weights: Matrix, transposed: bool = False, rows: Indices | None = None
    ) -> Matrix:
        """Return Q[rows, nodes] @ weights, or the same with Q'. By default all rows are returned.

        `nodes` must be distinct, and `weights` has at most LANES columns.
        """
        block = self.estimate(nodes, weights, transposed)[0]
        return block.take(self._position if rows is None else self._position[rows], axis=0)

    def estimate(
        self, nodes: Indices, weights: Matrix, transposed: bool, within: Vector | float = 0
    ) -> tuple[Matrix, Vector]:
        """Return a rough `product`, with its rows in the order `self.order`, and its residuals.

        Each column's solve stops once its residual is at most `within`, in the maximum norm. With
        the default of 0, the solves are tight, and the residuals are reported as 0.
        """
        width = weights.shape[1]
        block = np.zeros((self.size, self._lanes(width)))
        passes, places = self._passes[transposed], self._position[nodes]
        block[places, :width] = weights
        core = passes.forward(block)
        residuals = self._solve_core(core, transposed, norm(weights, transposed), within)
        passes.backward(block)
        return block[:, :width], residuals

    def estimator(
        self, nodes: Indices, transposed: bool
    ) -> Callable[[Matrix, float], tuple[Matrix, Vector]]:
        """Return `estimate` as a function of the weights and `within`, for fixed `nodes`.

        The forward substitution is then done only once.
        """
        passes = self._passes[transposed]
        if (reduced := passes.forward_sparse(self._position[nodes])) is None:
            return lambda weights, within: self.estimate(nodes, weights, transposed, within)
        (off_rows, off), (core_rows, on_core) = map(_used_columns, reduced)
        solved = None
        if isinstance(self._core, DenseCore):
            solved = reduced[1] @ (self._core.inverse if transposed else self._core.transposed)

        def estimate(weights: Matrix, within: float) -> tuple[Matrix, Vector]:
            width = weights.shape[1]
            block, residuals = np.zeros((self.size, self._lanes(width))), np.zeros(width)
            block[off_rows, :width], core = off @ weights, block[passes.spans[-1]]
            if solved is None:
                core[core_rows, :width] = on_core @ weights
                residuals = self._solve_core(core, transposed, norm(weights, transposed), within)
            else:
                used = 1 + np.nonzero(weights)[0].max(initial=-1)
                np.matmul(solved[:used].T, weights[:used], out=core)
            passes.backward(block)
            return block[:, :width], residuals

        return estimate

    def _lanes(self, width: int) -> int:
        return width if self.direct or width == 1 else LANES

    def _solve_core(
        self, core: Matrix, transposed: bool, sizes: Vector, within: Vector | float
    ) -> Vector:
        """Solve with the core in place, and return the residuals as `estimate` reports them.

        `sizes` are the norms of the right-hand sides, which set the tolerance of a tight solve.
        """
        goal, rough = np.zeros(core.shape[1]), bool(np.any(within))
        goal[: len(sizes)] = np.maximum(TOLERANCE * sizes, within)
        residuals = self._core.solve(core, transposed, goal, summed=transposed and not rough)
        return residuals[: len(sizes)] * rough

    def solve(self, vector: Vector, transposed: bool = False) -> Vector:
        """Q vector, or Q' vector."""
        return self.product(np.arange(self.size), vector[:, None], transposed)[:, 0]

    def entries(
        self, rows: Indices, columns: Indices, checkpoint: Callable[[], None] | None = None
    ) -> Matrix:
        """Return Q[rows, columns], by one solve for each row or each column, whichever are fewer.

        `checkpoint` is called before each block of solves, and may raise to give up.
        """
        if not len(rows) or not len(columns):
            return np.zeros((len(rows), len(columns)))
        if len(rows) < len(columns):
            return self._entries(columns, rows, True, np.zeros(len(rows)), checkpoint)[0].T
        return self._entries(rows, columns, False, np.zeros(len(columns)), checkpoint)[0]

    def rough_entries(
        self, rows: Indices, columns: Indices, within: Vector
    ) -> tuple[Matrix, Vector]:
        """Return Q[rows, columns], solved to the residuals `within`, and the actual residuals."""
        return self._entries(rows, columns, False, within)

    def _entries(
        self,
        read: Indices,
        solved: Indices,
        transposed: bool,
        within: Vector,
        checkpoint: Callable[[], None] | None = None,
    ) -> tuple[Matrix, Vector]:
        """Return Q[read, solved], or the same of Q', and the residuals.

        Elimination gives Q = U^-1 diag(1 / pivots, core^-1) L^-1. The wanted rows of U^-1 (`left`)
        and columns of L^-1 (`right`) are sparse as a rule, and then only the core needs solves.
        """
        left = self._passes[not transposed].forward_sparse(self._position[read])
        right = self._passes[transposed].forward_sparse(self._position[solved]) if left else None
        out, residuals = np.zeros((len(read), len(solved))), np.zeros(len(solved))
        if left and right:
            left[0].data /= self._pivots[left[0].indices]
            out = (left[0] @ right[0].T).toarray()
            if isinstance(self._core, DenseCore):
                inverse = self._core.transposed if transposed else self._core.inverse
                return out + (right[1] @ (left[1] @ inverse).T).T, residuals

        def solve(span: slice) -> None:
            if checkpoint:
                checkpoint()
            width = len(solved[span])
            if left and right:
                rhs = right[1][span].tocoo()
                core = np.zeros((right[1].shape[1], self._lanes(width)))
                core[rhs.col, rhs.row] = rhs.data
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
        """Return q_ii by the formula of `_entries`, or None if its factors are not sparse."""
        left, right = (
            self._passes[side].forward_sparse(self._position[nodes]) for side in (True, False)
        )
        if not left or not right:
            return None
        off_core = left[0].multiply(right[0]) @ (1 / self._pivots)
        return off_core + right[1].multiply(left[1] @ core_inverse).sum(axis=1)
