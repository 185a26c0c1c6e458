"""The direct solver: the explicit inverse of the core that elimination leaves."""

from contextlib import nullcontext

import numpy as np

from opmax.linalg.types import Matrix, Sparse, Vector
from opmax.runtime.threads import serial_blas


def _invert(matrix: Matrix) -> None:
    """Invert in place by recursion on 2 x 2 blocks. M needs no pivoting, so this is stable."""
    if len(matrix) <= 48:
        matrix[:] = np.linalg.inv(matrix)
        return
    half = len(matrix) // 2
    a = matrix[:half, :half]
    b = matrix[:half, half:]
    c = matrix[half:, :half]
    d = matrix[half:, half:]
    _invert(a)
    right, left = a @ b, c @ a
    d -= c @ right
    _invert(d)
    np.negative(d @ left, out=c)
    np.negative(right @ d, out=b)
    a -= right @ c


class DenseCore:
    """The core's inverse, with which a block of solves is one matrix product."""

    def __init__(self, coupling: Sparse, diagonal: Vector) -> None:
        matrix = (-coupling).toarray()
        np.fill_diagonal(matrix, diagonal)
        # Idle BLAS threads go on spinning, which costs a small network more than they saved.
        with serial_blas() if len(matrix) < 2000 else nullcontext():
            _invert(matrix)
        # sparse @ dense needs the dense factor in row-major order, so the transpose is stored too.
        self.inverse, self.transposed = matrix, np.ascontiguousarray(matrix.T)

    def solve(self, block: Matrix, transposed: bool, goal: Vector, summed: bool) -> Vector:
        """As `IterativeCore.solve`, but to rounding whatever the goal."""
        block[:] = (self.inverse.T if transposed else self.inverse) @ block
        return np.zeros(block.shape[1])
