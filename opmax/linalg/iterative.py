"""Solving with the core by iteration: corrections in single precision, residuals in double."""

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
from opmax.runtime.threads import in_threads

log = logging.getLogger("opmax")
MAX_PASSES = 8
# What one correction in single precision can be counted on to take off a residual.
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


class _Side:
    """The core or its transpose, as the kernels want it."""

    def __init__(self, coupling: Sparse, diagonal: Vector) -> None:
        self.diagonal = diagonal
        self.rows = coupling.indptr, np.pad(coupling.indices, (0, AHEAD)), coupling.data
        self.single = self._scaled(np.float32)

    @cached_property
    def double(self) -> Scaled:
        return self._scaled(np.float64)

    def _scaled(self, kind: type[np.floating]) -> Scaled:
        starts, heads, weights = self.rows
        shares = np.repeat((1 / self.diagonal).astype(kind), np.diff(starts))
        np.multiply(shares, weights, out=shares, casting="same_kind")
        return Scaled(starts, heads, shares, self.diagonal.astype(kind))

    def residual(self, b: Matrix, x: Floats, factors: Vector, keep: bool) -> tuple[Matrix, Matrix]:
        """b - M x factors, or only a last row unless it is to `keep`, and its norms."""
        out, sizes = np.empty_like(b if keep else b[:1]), np.zeros((2, b.shape[1]))
        kernels.residual(*self.rows, self.diagonal, b, x, factors, np.empty(b.shape[1]), out, sizes)
        return out, np.where(np.isnan(sizes[1]), np.inf, sizes)


class IterativeCore:
    """The iteration is never trusted: each correction is judged by its true residual."""

    def __init__(self, coupling: Sparse, diagonal: Vector) -> None:
        if getattr(numba.config, "DISABLE_JIT", False):
            raise OpmaxError(
                "NUMBA_DISABLE_JIT is set, but the iterative solver must be compiled. "
                "Unset it, or choose --solver direct."
            )

        def side(transposed: bool) -> _Side:
            return _Side(coupling.T.tocsr() if transposed else coupling, diagonal)

        self._sides = list(in_threads(side, [False, True]))

    def solve(self, block: Matrix, transposed: bool, goal: Vector, summed: bool) -> Vector:
        """Overwrite each column with its solution. Returns the residuals' norms, within `goal`.

        They are 1-norms if `summed`, and maximum norms otherwise.
        """
        side, sizes = self._sides[transposed], np.zeros((2, block.shape[1]))
        kernels.measure(block, sizes)
        error, left, parts = sizes[int(summed)], block, list[tuple[Floats, Vector]]()
        # Each way is slower and surer than the one before. Plain sweeps always converge.
        for way in ("single", "double", "sweeps"):
            for _ in range(MAX_PASSES):
                if not (open_ := error > goal).any():
                    break
                factors, scaled = error * open_, side.single if way == "single" else side.double
                b = aligned(block.shape, scaled.weights.dtype)
                kernels.scale(
                    left, np.divide(1, error, out=0 * error, where=open_), side.diagonal, b
                )
                shrink = np.divide(goal, error, out=np.full(len(goal), np.inf), where=open_)
                step = correction(scaled, b, shrink, summed, sweeps_only=way == "sweeps")
                del b
                left, after = self._judge(side, left, step, factors, error, goal, summed)
                parts = _folded([*parts, (step, factors)])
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
    def _judge(
        side: _Side,
        left: Matrix,
        step: Floats,
        factors: Vector,
        error: Vector,
        goal: Vector,
        summed: bool,
    ) -> tuple[Matrix, Vector]:
        """The residual after a step, and its norms. Lanes that it would worsen are left out."""
        keep = bool((goal < ONE_PASS * error).any())  # The last residual need not be stored.
        while True:
            after, sizes = side.residual(left, step, factors, keep)
            if (
                worse := (sizes[int(summed)] > error) & ((factors != 0) | np.isinf(sizes[1]))
            ).any():
                step[:, worse], factors[worse] = 0, 0
            elif keep or (sizes[int(summed)] <= goal).all():
                return after, sizes[int(summed)]
            keep = True


def _folded(parts: list[tuple[Floats, Vector]]) -> list[tuple[Floats, Vector]]:
    """The corrections so far, added up once they would take more memory than their sum."""
    if len(parts) <= 3:
        return parts
    lanes = len(parts[0][1])
    total = np.zeros(parts[0][0].shape)
    for part in parts:
        kernels.add(total, *part)
    return [(total, np.ones(lanes))]
