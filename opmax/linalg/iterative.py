"""The iterative solver for the core, by iterative refinement.

corrections.py gives an approximate solution, in single precision for speed. Its residual is
computed in double precision, and is solved for in turn, until it is small enough.
"""

import logging
from functools import cached_property
from typing import Any

import numba
import numpy as np
from numba.core import event

from opmax.errors import OpmaxError
from opmax.linalg import kernels
from opmax.linalg.corrections import Scaled, aligned, correction
from opmax.linalg.kernels import Floats
from opmax.linalg.residual import NotConverged
from opmax.linalg.types import AHEAD, Matrix, Sparse, Vector
from opmax.options import setting
from opmax.runtime.threads import in_threads

log = logging.getLogger("opmax")
MAX_PASSES = 8
# The smallest factor by which one correction in single precision reliably multiplies a residual.
ONE_PASS = 1e-6


class _Announcer(event.Listener):
    """Says once that Numba is compiling, which it does not do for kernels that it has on disk."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__ == kernels.__name__:
            self.said = True
            log.info("Compiling the solver. That takes a few seconds, once for each installation.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


class _Operator:
    """The core's matrix or its transpose, in the arrays that the kernels take."""

    def __init__(self, coupling: Sparse, diagonal: Vector) -> None:
        self.diagonal = diagonal
        self.rows = coupling.indptr, np.pad(coupling.indices, (0, AHEAD)), coupling.data
        self.single = self._scaled(np.float32)

    @cached_property
    def double(self) -> Scaled:
        return self._scaled(np.float64)

    def _scaled(self, kind: type[np.floating]) -> Scaled:
        indptr, indices, weights = self.rows
        shares = np.repeat((1 / self.diagonal).astype(kind), np.diff(indptr))
        np.multiply(shares, weights, out=shares, casting="same_kind")
        return Scaled(indptr, indices, shares, self.diagonal.astype(kind))

    def residual(self, b: Matrix, x: Floats, factors: Vector, keep: bool) -> tuple[Matrix, Matrix]:
        """Return b - M (x * factors), and each lane's maximum norm and 1-norm as two rows.

        Unless `keep`, only the norms are of use, and the residual is not stored.
        """
        out = np.empty_like(b if keep else b[:1])
        sizes = np.zeros((2, b.shape[1]))
        kernels.residual(*self.rows, self.diagonal, b, x, factors, np.empty(b.shape[1]), out, sizes)
        return out, np.where(np.isnan(sizes[1]), np.inf, sizes)


class IterativeCore:
    """Solves with the core to a given residual, or raises NotConverged."""

    def __init__(self, coupling: Sparse, diagonal: Vector) -> None:
        if getattr(numba.config, "DISABLE_JIT", False):
            raise OpmaxError(
                "NUMBA_DISABLE_JIT is set, but the iterative solver must be compiled. "
                "Unset it, or choose " + setting("solver", "direct") + "."
            )

        def operator(transposed: bool) -> _Operator:
            return _Operator(coupling.T.tocsr() if transposed else coupling, diagonal)

        self._operators = list(in_threads(operator, [False, True]))

    def solve(self, block: Matrix, transposed: bool, goal: Vector, summed: bool) -> Vector:
        """Overwrite each column with its solution. Returns the residuals' norms, within `goal`.

        They are 1-norms if `summed`, and maximum norms otherwise.
        """
        operator = self._operators[transposed]
        sizes = np.zeros((2, block.shape[1]))
        kernels.lane_norms(block, sizes)
        error = sizes[int(summed)]
        residual = block
        parts = list[tuple[Floats, Vector]]()
        # Each method is slower and surer than the one before. Plain sweeps always converge.
        for method in ("single", "double", "sweeps"):
            for _ in range(MAX_PASSES):
                if not (unfinished := error > goal).any():
                    break
                scaled = operator.single if method == "single" else operator.double
                factors = error * unfinished
                to_unit_norm = np.divide(1, error, out=0 * error, where=unfinished)
                b = aligned(block.shape, scaled.weights.dtype)
                kernels.scale(residual, to_unit_norm, operator.diagonal, b)
                shrink = np.divide(goal, error, out=np.full(len(goal), np.inf), where=unfinished)
                step = correction(scaled, b, shrink, summed, sweeps_only=method == "sweeps")
                del b
                residual, after = self._residual_after(
                    operator, residual, step, factors, error, goal, summed
                )
                parts = _summed_if_many([*parts, (step, factors)])
                stalled, error = (after > np.maximum(error / 2, goal)).any(), after
                if stalled:
                    break
        if (error > goal).any():
            raise NotConverged(float((error / np.where(goal > 0, goal, np.inf)).max()))
        block[:] = 0
        for part in parts:
            kernels.add(block, *part)
        return error

    @staticmethod
    def _residual_after(
        operator: _Operator,
        residual: Matrix,
        step: Floats,
        factors: Vector,
        error: Vector,
        goal: Vector,
        summed: bool,
    ) -> tuple[Matrix, Vector]:
        """Return the residual after `step`, and its norms.

        In a lane that the step makes worse, `step` and `factors` are set to 0, in place. If all
        lanes reach their goal, only the norms are sure to be valid.
        """
        keep = bool((goal < ONE_PASS * error).any())  # The last residual need not be stored.
        while True:
            after, sizes = operator.residual(residual, step, factors, keep)
            if (
                worse := (sizes[int(summed)] > error) & ((factors != 0) | np.isinf(sizes[1]))
            ).any():
                step[:, worse], factors[worse] = 0, 0
            elif keep or (sizes[int(summed)] <= goal).all():
                return after, sizes[int(summed)]
            keep = True


def _summed_if_many(parts: list[tuple[Floats, Vector]]) -> list[tuple[Floats, Vector]]:
    """Return the corrections, added into one if there are more than three, to save memory."""
    if len(parts) <= 3:
        return parts
    lanes = len(parts[0][1])
    total = np.zeros(parts[0][0].shape)
    for part in parts:
        kernels.add(total, *part)
    return [(total, np.ones(lanes))]
