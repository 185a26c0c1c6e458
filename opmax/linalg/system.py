"""One network's linear system: the single entry to the solvers."""

from functools import cached_property
from typing import get_args

import numpy as np
from scipy.sparse import csr_array

from opmax.errors import OpmaxError
from opmax.linalg.bounds import UnsignedBounds
from opmax.linalg.inverse import Inverse
from opmax.linalg.krylov import iterate
from opmax.linalg.types import Indices, Mask, Sparse, Vector
from opmax.options import Solver
from opmax.runtime.memory import reserve_blas_buffers
from opmax.runtime.threads import serial_blas
from opmax.wording import quoted, suggest

# Up to this many nodes, a direct solve is as quick as any and exact to rounding.
SMALL = 300


class System:
    """M = I + diag(d) - A for one adjacency matrix, with solvers that are built on first use."""

    def __init__(self, adjacency: Sparse, solver: Solver = "auto") -> None:
        if solver not in get_args(Solver):
            hint = suggest(str(solver), get_args(Solver))
            raise OpmaxError(f"There is no solver {quoted(solver)}. {hint}")
        reserve_blas_buffers()
        self.adjacency = adjacency
        self.solver = solver
        self.size = adjacency.shape[0]
        self.degree: Vector = self.with_weights(np.abs(adjacency.data)) @ np.ones(self.size)
        self.diagonal: Vector = 1 + self.degree

    def with_weights(self, weights: Vector) -> Sparse:
        """The same edges with other weights."""
        pattern = self.adjacency
        return csr_array((weights, pattern.indices, pattern.indptr), shape=pattern.shape)

    @cached_property
    def inverse(self) -> Inverse:
        """The solver for many right-hand sides, which takes a while to set up."""
        return Inverse(self.adjacency, self.diagonal, self.solver)

    @cached_property
    def _fallback(self) -> Inverse:
        """The solver for a single right-hand side on which krylov.py has failed."""
        return Inverse(self.adjacency, self.diagonal, self.solver, solves=10)

    @cached_property
    def bounds(self) -> UnsignedBounds:
        """Bounds on Q that hold under any pins."""
        return UnsignedBounds(self.adjacency, self.diagonal, self.solver)

    def inverse_diagonal(self, nodes: Indices) -> Vector:
        """q_ii for `nodes`. Each takes a solve the first time, and is then kept."""
        known = self._inverse_diagonal
        new = np.unique(nodes[np.isnan(known[nodes])])
        if len(new):
            known[new] = self.inverse.diagonal(new)
        return known[nodes]

    def has_inverse_diagonal(self, nodes: Indices) -> Mask:
        """Whose q_ii is known without a solve."""
        return ~np.isnan(self._inverse_diagonal[nodes])

    @cached_property
    def _inverse_diagonal(self) -> Vector:
        return np.full(self.size, np.nan)

    def multiply(self, vector: Vector, transposed: bool = False) -> Vector:
        """M vector, or M' vector."""
        coupling = self.adjacency.T if transposed else self.adjacency
        return self.diagonal * vector - coupling @ vector

    def solve(self, vector: Vector, transposed: bool = False) -> Vector:
        """Q vector, or Q' vector, for a caller who needs just the one."""
        with serial_blas():
            if self.solver == "direct" or self.size <= SMALL:
                return self.inverse.solve(vector, transposed)
            solution = iterate(self.adjacency, self.diagonal, vector, transposed)
            return self._fallback.solve(vector, transposed) if solution is None else solution
