"""The objective, for internal opinions s and expressed opinions z.

    F = a (overall opinion) - b (polarization) - c (disagreement) - e (internal conflict)
      = linear' z - z' H z + 2 e s' z - e s' s

H is positive semidefinite, so F is concave.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy.sparse import diags_array

from opmax.errors import OpmaxError, quoted, suggest
from opmax.linalg.system import System
from opmax.linalg.types import Indices, Mask, Matrix, Sparse, Vector
from opmax.option_spec import number
from opmax.runtime.threads import serial_blas

MEASURES = ("polarization", "disagreement", "internal_conflict")
TERMS = ("overall", *MEASURES)


def weights_of(objective: object) -> dict[str, float]:
    """The positive weights in a name, a dict, or text such as "overall=1,polarization=3"."""
    pairs: list[tuple[object, object]]
    if isinstance(objective, Mapping):
        pairs = list(objective.items())
    else:
        pairs = list(map(_term, str("overall" if objective is None else objective).split(",")))
    for name, weight in pairs:
        if not str(name).isidentifier():
            raise OpmaxError(
                f"The objective is {quoted(objective)}. Give a name, or weights as in "
                "overall=1,polarization=3."
            )
        if name not in TERMS:
            raise OpmaxError(f"There is no objective {quoted(name)}. {suggest(str(name), TERMS)}")
        number(weight, f"The weight of {name}", 0, 1e12)
    if len(dict(pairs)) < len(pairs) or not any(weight for _, weight in pairs):
        raise OpmaxError("The objective needs a positive weight, and each name once. Correct it.")
    return {str(name): number(weight, "A weight") for name, weight in pairs if weight}


def _term(text: str) -> tuple[object, object]:
    name, equals, weight = text.partition("=")
    try:
        return name.strip(), float(weight) if equals else 1.0
    except ValueError:
        return name.strip(), weight


def is_plain(objective: object) -> bool:
    """Whether it is the paper's objective, the overall opinion alone."""
    return weights_of(objective) == {"overall": 1}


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
        """Whether `diagonal_and_curvature` has them without a solve."""
        return ~np.isnan(self._solved[0, nodes])
