"""The stopping rule that every iterative solve must pass: |b - M x| <= TOLERANCE |b|.

The norm is the maximum norm for M and the 1-norm for M'. In those, the residual bounds the error.
"""

import numpy as np

from opmax.errors import OpmaxError
from opmax.linalg.types import Matrix, Vector

TOLERANCE = 1e-11


class NotConverged(OpmaxError):
    """An iterative solve whose residual stayed too large."""

    def __init__(self, residual: float) -> None:
        super().__init__(residual)

    def __str__(self) -> str:
        return (
            f"The iterative solver stopped at a relative residual of {self.args[0]:.1e}, short of "
            f"{TOLERANCE:.0e}, so there is no result. Choose the direct solver (--solver direct)."
        )


def norm(block: Matrix, transposed: bool) -> Vector:
    """The norm of each column, in which a residual bounds the error."""
    sizes = np.abs(block)
    return sizes.sum(axis=0) if transposed else sizes.max(axis=0, initial=0)


def rounding_floor(diagonal: Vector, solution: Matrix, transposed: bool) -> Vector:
    """The residual that rounding alone leaves. It passes TOLERANCE at hubs of 10,000 or so."""
    return 16 * np.finfo(float).eps * norm((diagonal * solution.T).T, transposed)
