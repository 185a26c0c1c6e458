"""The objective, for internal opinions s and expressed opinions z.

    F = a (overall opinion) - b (polarization) - c (disagreement) - e (internal conflict)
      = linear' z - z' H z + 2 e s' z - e s' s

H is positive semidefinite, so F is concave.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import diags_array

from opmax.linalg.system import System
from opmax.linalg.types import Indices, Mask, Matrix, Sparse, Vector
from opmax.methods.objective_weights import TERMS
from opmax.runtime.threads import serial_blas


class Objective:
    """F for one problem. `adjacency` is the network as given, and `system` has any resistance."""

    def __init__(
        self, weights: dict[str, float], audience: Vector, adjacency: Sparse, system: System
    ) -> None:
        overall, self._polarization, self._disagreement, self.conflict = (
            weights.get(name, 0.0) for name in TERMS
        )
        self.weights, self._linear = weights, overall * audience
        self._adjacency, self._system = adjacency, system
        # For each node, q_ii and the curvature q_i' H q_i of its column of Q, once they are needed.
        self._solved = np.full((2, system.size), np.nan)

    @cached_property
    def _laplacian(self) -> Sparse:
        both_ways = self._adjacency + self._adjacency.T
        sizes = abs(self._adjacency)
        return (diags_array(sizes.sum(axis=0) + sizes.sum(axis=1)) - both_ways).tocsr()

    def hessian_times(self, z: Matrix) -> Matrix:
        """H z, for a vector or for columns. F's second derivative in z is -2 H."""
        product = self._polarization * (z - z.mean(axis=0)) + self.conflict * z
        if self._disagreement:
            product += self._disagreement * (self._laplacian @ z)
        return product

    def least_curvature(self, own: Vector, mean: Vector) -> Vector:
        """Return a lower bound on x' H x, if an entry of x is >= `own` and its mean <= `mean`."""
        return self._polarization * np.maximum(own - mean, 0) ** 2 + self.conflict * own**2

    def value(self, s: Vector, z: Vector) -> float:
        """Return F at the internal opinions `s` and the expressed opinions `z`."""
        return float(z @ (self._linear - self.hessian_times(z)) + self.conflict * s @ (2 * z - s))

    def slope(self, s: Vector, z: Vector) -> Vector:
        """Return F's partial derivative in z."""
        return self._linear - 2 * self.hessian_times(z) + 2 * self.conflict * s

    def gradient(self, s: Vector, z: Vector) -> Vector:
        """Return F's total derivative in s, where z = Q s."""
        through_z = self._system.inverse.solve(self.slope(s, z), transposed=True)
        return through_z + 2 * self.conflict * (z - s)

    def diagonal_and_curvature(self, nodes: Indices) -> Matrix:
        """Return q_ii and q_i' H q_i for `nodes`, as two rows. A new node costs a solve."""
        new, inverse = np.unique(nodes[~self.is_known(nodes)]), self._system.inverse

        def solve(span: slice) -> None:
            some = new[span]
            block = inverse.product(some, np.eye(len(some)))
            self._solved[0, some] = block[some, np.arange(len(some))]
            self._solved[1, some] = np.einsum("ij,ij->j", block, self.hessian_times(block))

        if len(new):
            with serial_blas():
                inverse.each(solve, len(new))
        return self._solved[:, nodes]

    def is_known(self, nodes: Indices) -> Mask:
        """Whether `diagonal_and_curvature` has each node's values cached."""
        return ~np.isnan(self._solved[0, nodes])
