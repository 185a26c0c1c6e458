"""One network's linear system: the single entry to the solvers."""

from functools import cached_property
from typing import get_args

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from opmax.errors import OpmaxError, quoted, suggest
from opmax.linalg.inverse import Inverse
from opmax.linalg.krylov import iterate
from opmax.linalg.memory import reserve_blas_buffers
from opmax.linalg.threads import serial_blas
from opmax.linalg.types import LANES, Indices, Sparse, Vector
from opmax.options import Solver

# Up to this many nodes, a direct solve is as quick as any and exact to rounding.
SMALL = 300


class System:
    """M = I + diag(d) - A for one adjacency matrix, with what has been worked out about it."""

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
        """The set-up that pays when there are many solves to do."""
        return Inverse(self.adjacency, self.diagonal, self.solver)

    @cached_property
    def stiffness_ceiling(self) -> Vector:
        """A bound on 1 / q_ii that holds whatever is pinned.

        1 / q_ii = 1 + d_i - sum_j a_ij h_j, where h_j = q_ji / q_ii is j's response to i. It is 0
        unless j and i share a cycle, at most d_j / (1 + d_j) in size, and never negative in a
        network without distrust.
        """
        edges = self.adjacency
        if edges.data.min(initial=0) >= 0:
            return self.diagonal
        _, component = connected_components(edges, connection="strong")
        cyclic = np.repeat(component, np.diff(edges.indptr)) == component[edges.indices]
        echo = self.with_weights(np.abs(edges.data) * cyclic) @ (self.degree / self.diagonal)
        return self.diagonal + echo

    @cached_property
    def _unsigned(self) -> Inverse:
        return Inverse(self.with_weights(np.abs(self.adjacency.data)), self.diagonal, self.solver)

    def probe_ceiling(self, nodes: Indices) -> Vector:
        """Another such bound for `nodes`, tight for those on few short cycles, at few solves.

        With all edges made positive, Q has no negative entry. So one solve for a whole group of
        nodes gives each an x_i >= (1 + d_i) q_ii there, which limits its cycles' total weight to
        (1 + d_i) (1 - 1 / x_i). At worst, all those cycles are negative.
        """
        if self.adjacency.data.min(initial=0) >= 0:
            return self.diagonal[nodes]
        groups = int(np.clip(len(nodes) // 16, LANES, 16 * LANES))
        group, unsigned = np.arange(len(nodes)) % groups, self._unsigned
        x = np.empty(len(nodes))

        def probe(span: slice) -> None:
            members = np.flatnonzero((group >= span.start) & (group < span.stop))
            places = np.arange(len(members)), group[members] - span.start
            pushes = np.zeros((len(members), span.stop - span.start))
            pushes[places] = self.diagonal[nodes[members]]
            x[members] = unsigned.product(nodes[members], pushes, rows=nodes[members])[places]

        unsigned.each(probe, groups)
        return self.diagonal[nodes] * (2 - 1 / x)

    def multiply(self, vector: Vector, transposed: bool = False) -> Vector:
        """M vector, or M' vector."""
        coupling = self.adjacency.T if transposed else self.adjacency
        return self.diagonal * vector - coupling @ vector

    def solve(self, vector: Vector, transposed: bool = False) -> Vector:
        """Q vector, or Q' vector, for a caller who needs just the one."""
        with serial_blas():
            if self.solver != "direct" and self.size > SMALL:
                solution = iterate(self.adjacency, self.diagonal, vector, transposed)
                if solution is not None:
                    return solution
            return self.inverse.solve(vector, transposed)
