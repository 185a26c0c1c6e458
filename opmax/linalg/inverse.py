"""Q without forming it: sparse elimination, then a dense or an iterative core."""

from collections.abc import Callable

import numpy as np

from opmax.linalg.cores import DenseCore, IterativeCore
from opmax.linalg.elimination import Reduction
from opmax.linalg.memory import fits, require_memory
from opmax.linalg.residual import norm
from opmax.linalg.substitution import Substitution
from opmax.linalg.threads import Result, in_threads
from opmax.linalg.types import LANES, Indices, Matrix, Sparse, Vector
from opmax.options import Solver
from opmax.progress import counting

# Rough costs, of which only the proportions matter. A plan takes about SOLVES solves.
SOLVES = 1000
SECONDS_A_FLOP = 2e-11
SECONDS_AN_ITERATED_ENTRY = 5e-9
SECONDS_TO_START_ITERATING = 0.7
SECONDS_AN_ELIMINATED_ENTRY = 6e-8
THREADS_PAY_FROM_NODES = 2000

_USE_ITERATION = "Choose the iterative solver (--solver iterative)."


def _dense_seconds(size: float) -> float:
    return SECONDS_A_FLOP * 2 * size**2 * (size + SOLVES)


def _dense_bytes(size: float) -> float:
    return 2 * 8 * size**2  # LAPACK may need a copy.


def _prefers_dense(reduction: Reduction) -> bool:
    # Elimination with fill typically removes another quarter before the inverse is taken.
    size = len(reduction.nodes)
    entries = reduction.coupling.nnz + 10 * size
    iterating = SECONDS_TO_START_ITERATING + SOLVES * SECONDS_AN_ITERATED_ENTRY * entries
    return _dense_seconds(0.75 * size) < iterating and fits(_dense_bytes(size))


def _reduce(adjacency: Sparse, diagonal: Vector, solver: Solver) -> tuple[Reduction, bool]:
    """Eliminate while a round saves more than it costs. Also says if the core is to be dense."""
    reduction = Reduction(adjacency, diagonal)
    dense = solver == "direct"
    while (size := len(reduction.nodes)) > 1:
        dense = dense or (solver == "auto" and _prefers_dense(reduction))
        max_fill = min(0.4 * size, 2000) if dense else 8
        gone = reduction.removable(max_fill)[: size - 1]
        if dense:
            saved = _dense_seconds(size) - _dense_seconds(size - len(gone))
            if saved < SECONDS_AN_ELIMINATED_ENTRY * (reduction.coupling.nnz + 10_000):
                break
            room = 60 * (reduction.coupling.nnz + reduction.fill(gone))
            require_memory(room, "The direct solver", _USE_ITERATION)
        elif len(gone) < 0.03 * size:
            break
        reduction.remove(gone)
    if dense:
        require_memory(_dense_bytes(size), "The direct solver", _USE_ITERATION)
    return reduction, dense


class Inverse:
    """Products with Q and Q', and entries of Q. Read-only once built, so threads can share it."""

    def __init__(self, adjacency: Sparse, diagonal: Vector, solver: Solver) -> None:
        reduction, self.direct = _reduce(adjacency, diagonal, solver)
        self.size = len(diagonal)
        order = np.concatenate([*(level.nodes for level in reduction.levels), reduction.nodes])
        self._position = np.empty_like(order)
        self._position[order] = np.arange(self.size)
        self._passes = {
            side: Substitution(reduction, self._position, side) for side in (False, True)
        }
        self._pivots = np.concatenate([np.zeros(0), *(level.pivots for level in reduction.levels)])
        core = reduction.coupling, reduction.diagonal
        self._core = DenseCore(*core) if self.direct else IterativeCore(*core)

    def each(self, work: Callable[[slice], Result], count: int) -> list[Result]:
        """`work` done on each block of `count` right-hand sides, in threads where that pays."""
        spans = [slice(start, min(start + LANES, count)) for start in range(0, count, LANES)]
        small = self.direct and self.size < THREADS_PAY_FROM_NODES
        return list(counting(map(work, spans) if small else in_threads(work, spans), len(spans)))

    def product(
        self, nodes: Indices, weights: Matrix, transposed: bool = False, rows: Indices | None = None
    ) -> Matrix:
        """Q[rows, nodes] @ weights, or the same with Q'. `nodes` are distinct."""
        width = weights.shape[1]
        # Whole vector registers are faster than a remainder loop over fewer lanes.
        lanes = width if self.direct or width == 1 else LANES * -(-width // LANES)
        block = np.zeros((self.size, lanes))
        block[self._position[nodes], :width] = weights
        scale = np.zeros(lanes)
        scale[:width] = norm(weights, transposed)
        passes = self._passes[transposed]
        core = passes.forward(block)
        core[:] = self._core.solve(core, transposed, scale)
        passes.backward(block)
        wanted = self._position if rows is None else self._position[rows]
        return block.take(wanted, axis=0)[:, :width]

    def solve(self, vector: Vector, transposed: bool = False) -> Vector:
        """Q vector, or Q' vector."""
        return self.product(np.arange(self.size), vector[:, None], transposed)[:, 0]

    def entries(
        self, rows: Indices, columns: Indices, pause: Callable[[], None] | None = None
    ) -> Matrix:
        """Q[rows, columns], at no more than one solve for each of the fewer.

        `pause` is called before each block of solves, and may raise to give up.
        """
        if isinstance(self._core, DenseCore) and self.size * max(len(rows), len(columns)) < 3e7:
            # Q = U^-1 diag(1 / pivots, core^-1) L^-1, and a few columns of L^-1 are sparse.
            left, left_core = self._passes[True].carried(self._position[rows])
            right, right_core = self._passes[False].carried(self._position[columns])
            left.data /= self._pivots[left.indices]
            return (right_core @ (left_core @ self._core.inverse).T + (right @ left.T).toarray()).T
        transposed = len(rows) < len(columns)
        solved, read = (rows, columns) if transposed else (columns, rows)
        out = np.empty((len(read), len(solved)))

        def solve(span: slice) -> None:
            if pause:
                pause()
            out[:, span] = self._columns(solved[span], transposed, read)

        self.each(solve, len(solved))
        return out.T if transposed else out

    def diagonal(self, nodes: Indices) -> Vector:
        """q_ii for each of `nodes`."""

        def solve(span: slice) -> Vector:
            return self._columns(nodes[span], False, nodes[span]).diagonal()

        return np.concatenate([np.zeros(0), *self.each(solve, len(nodes))])

    def _columns(self, nodes: Indices, transposed: bool, rows: Indices) -> Matrix:
        return self.product(nodes, np.eye(len(nodes)), transposed, rows)
