"""Two ways to solve with the core that elimination leaves: by its inverse, or by iteration."""

from contextlib import nullcontext

import numpy as np

from opmax.linalg.residual import TOLERANCE, NotConverged, norm, rounding_floor
from opmax.linalg.threads import serial_blas
from opmax.linalg.types import Matrix, Sparse, Vector

MAX_STEPS = 200
MAX_PASSES = 8
MAX_SWEEPS = 500
BACKGROUND = 1e-18


def _invert(matrix: Matrix) -> None:
    """Invert in place by halves. With no pivoting to do, this is all matrix products."""
    if len(matrix) <= 48:
        matrix[:] = np.linalg.inv(matrix)
        return
    half = len(matrix) // 2
    a, b, c, d = (
        matrix[:half, :half],
        matrix[:half, half:],
        matrix[half:, :half],
        matrix[half:, half:],
    )
    _invert(a)
    right, left = a @ b, c @ a
    d -= c @ right
    _invert(d)
    np.negative(d @ left, out=c)
    np.negative(right @ d, out=b)
    a -= right @ c


class DenseCore:
    """The explicit inverse: one matrix product a block."""

    def __init__(self, coupling: Sparse, diagonal: Vector) -> None:
        matrix = (-coupling).toarray()
        np.fill_diagonal(matrix, diagonal)
        # Idle BLAS threads go on spinning, which costs a small network more than they saved.
        with serial_blas() if len(matrix) < 2000 else nullcontext():
            _invert(matrix)
        self.inverse = matrix

    def solve(self, block: Matrix, transposed: bool, scale: Vector) -> Matrix:
        """The solution for each column of `block`, to rounding whatever the `scale`."""
        return (self.inverse.T if transposed else self.inverse) @ block


class IterativeCore:
    """Corrections from BiCGSTAB in single precision, judged by residuals in double precision."""

    def __init__(self, coupling: Sparse, diagonal: Vector) -> None:
        self._diagonal = diagonal
        self._coupling = {False: coupling, True: coupling.T.tocsr()}
        self._single = {side: self._scaled(side).astype(np.float32) for side in (False, True)}
        # The usual shadow, the first residual, breaks down at once on a unit vector.
        self._shadow = np.random.default_rng(0).uniform(0.5, 1.5, len(diagonal))

    def _scaled(self, transposed: bool) -> Vector:
        coupling = self._coupling[transposed]
        return coupling.data / np.repeat(self._diagonal, np.diff(coupling.indptr))

    def solve(self, block: Matrix, transposed: bool, scale: Vector) -> Matrix:
        """The solution for each column of `block`, with a residual within TOLERANCE * `scale`."""
        from opmax.linalg import kernels  # Numba takes longer to load than a small network takes.

        coupling = self._coupling[transposed]
        rows = coupling.indptr, coupling.indices, coupling.data
        goal = TOLERANCE * scale
        solution, residual = np.zeros_like(block), block
        error = norm(residual, transposed)
        # Each way is slower and surer than the one before. Plain sweeps always converge.
        for way in ("single", "double", "sweeps"):
            for _ in range(MAX_PASSES):
                if (error <= goal).all():
                    return solution
                unit = np.where(error > goal, error, np.inf)
                step = self._correction(residual, unit, goal / unit, transposed, way)
                trial = step * np.where(error > goal, error, 0)
                trial += solution
                left = kernels.residual(*rows, self._diagonal, block, trial)
                after = norm(left, transposed)
                stalled = ~(after <= np.maximum(error / 2, goal))
                if (worse := ~(after <= error)).any():
                    trial[:, worse], left[:, worse] = solution[:, worse], residual[:, worse]
                solution, residual, error = trial, left, np.fmin(after, error)
                if stalled.any():
                    goal = np.maximum(goal, rounding_floor(self._diagonal, solution, transposed))
                    break
        if (error <= goal).all():
            return solution
        raise NotConverged(float((error / np.where(scale > 0, scale, 1)).max()))

    def _correction(
        self, residual: Matrix, unit: Vector, shrink: Vector, transposed: bool, way: str
    ) -> Matrix:
        """An approximate solution for residual / unit."""
        from opmax.linalg import kernels

        coupling = self._coupling[transposed]
        weights = self._single[transposed] if way == "single" else self._scaled(transposed)
        rows = coupling.indptr, coupling.indices, weights
        b = np.divide(residual, unit, out=np.empty(residual.shape, weights.dtype))
        b /= self._diagonal.astype(b.dtype)[:, None]
        # Far from its source a solution fades into denormal numbers, which are very slow.
        b += BACKGROUND
        if way == "sweeps":
            x = np.zeros_like(b)
            for _ in range(MAX_SWEEPS):
                kernels.sweep(*rows, b, x)
            return x
        shrink = np.maximum(shrink / 20, 5 * np.finfo(b.dtype).eps)
        return kernels.bicgstab(*rows, b, self._shadow.astype(b.dtype), shrink, MAX_STEPS)
